# A user's config, written against release 0.1, which made results.zip from it. Never edit it.
only: [simulated, measured]
tier: standard
audit: claims.yaml
data_dir: data
time_limit_s: 600
memory_limit_mb: 4000
retry_failed: false
strict: true
job_seconds: 100
cpu_partition: cpu
gpu_partition: null
shared:
  - &small {source: svar, T: 120, d: 5, edge_probability: 0.5, label: small}
experiments:
  simulated:
    description: every key of an experiment
    data: [*small, {source: lorenz96, large: true}, {source: rivers, optional: true}]
    priors: [{model: random, accuracy: 0.8}]
    methods:
      - {method: prior_only, gpu: false}
      - {method: correlation, tune: {alpha: [0.05, 0.5]}, large_beyond: {seeds: 2, d: 50}}
      - {method: prior_only, ignore_prior: true, label: nothing}
    seeds: {first: 0, count: 3}
    reference: prior_only
    metric: f1
    tuning: {seeds: [50], data: *small}
    analyses: [ranking]
    contrasts: {the prior: [prior_only, nothing]}
  measured:
    data: {source: file, path: greenhouse.csv, truth: greenhouse_truth.csv, detrend: true, max_lag: 1}
    priors: {model: file, path: greenhouse_prior.csv}
    methods: [{method: "ridge_var:RidgeVAR", watch: [greenhouse_prior.csv]}]
  unselected:
    data: svar
    methods: prcd_map
