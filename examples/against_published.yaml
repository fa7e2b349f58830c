# yaml-language-server: $schema=../workflow/schemas/config.schema.yaml
# A method of your own against the published fits of the stress suite. From the checkout:
#   .venv/bin/snakemake --cores 2 --configfile examples/against_published.yaml
experiments:
  mine: {suite: stress, methods: "ridge_var:RidgeVAR"}
