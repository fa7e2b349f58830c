# yaml-language-server: $schema=../workflow/schemas/config.schema.yaml
# Your own data, prior and method. From the checkout:
#   .venv/bin/snakemake --cores 2 --directory ~/my-benchmark --configfile examples/own.yaml
experiments:
  greenhouse:
    description: a simulated greenhouse, with a model-written prior
    data:
      - {source: file, path: greenhouse.csv, truth: greenhouse_truth.csv}
    priors:
      - {model: file, path: greenhouse_prior.csv}
    methods:
      - prcd_map
      - {method: "ridge_var:RidgeVAR", strength: [10, 100]}
      - correlation
