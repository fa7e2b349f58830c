# yaml-language-server: $schema=../workflow/schemas/config.schema.yaml
# Metrics and a prior model of your own. From the checkout:
#   .venv/bin/snakemake --cores 2 --directory ~/my-benchmark --configfile examples/own_scoring.yaml
experiments:
  specialists:
    description: priors that know the causes of only some variables
    data: {source: svar, d: 10, T: 100}
    priors: {model: "own_priors:specialist", share: [0.3, 0.7]}
    methods:
      - {method: "ridge_var:RidgeVAR", tune: {strength: [10, 100]}}
      - {method: var, plus_prior: true}
      - prior_only
    metric: "own_metrics:top_precision"
    metrics: [auroc, "own_metrics:top_precision", "own_metrics:reversed_share"]
    seeds: 8
  signs:
    task: effect
    data: {source: panel, kind: shared_shocks}
    methods: [two_way_fixed_effects, distributed_lags]
    metric: "own_metrics:right_sign"
    seeds: 8
