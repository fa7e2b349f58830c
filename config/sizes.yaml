# How near the sizes of effects come to the truth (docs/sizes.md). Seeds below 1000 are for
# development and tuning.
job_seconds: 1000  # the estimate for a class that is not registered is far too long here
experiments:
  sizes:
    description: per-unit effects in small worlds of ordinary business and lab data
    data: ordinary
    methods:
      - prcd_bayes
      - {method: var, label: var, tune: {ridge: [0, 0.01, 0.03, 0.1, 0.2, 0.3]}}
      - {method: var, label: var_more_lags, tune: {max_lag: [6, 9, 12], ridge: [0.03, 0.1]}}
      # A link that PCMCI+ misses costs more here than one too many, so large levels do best.
      - method: &mediation prcd.methods.baselines.support.mediation:Mediation
        label: mediation
        tune: &levels {alpha: [0.6, 0.8, 0.9], unoriented: [away, drop]}
      - method: *mediation
        label: mediation_more_lags
        max_lag: 6
        collider_rule: none  # on graphs this dense it is as good as the default, and much faster
        tune: *levels
    metric: per_unit_error
    analyses: sizes
    seeds: {first: 1000, count: 100}
    tuning: {seeds: {first: 900, count: 20}}
