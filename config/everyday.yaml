# Dated tables of the kinds that users bring (docs/data.md). Seeds below 1000 are for development.
experiments:
  everyday_graphs:
    description: whether the true causes are firm, and no others
    data: {source: everyday, max_lag: 3}
    methods: [prcd_bayes, pcmci_plus, var]
    metric: shd
    seeds: {first: 1000, count: 10}
    analyses: sets
  everyday_effects:
    description: the size of the effect that each kind of table is about
    task: effect
    data: everyday
    methods: [prcd_effect, prcd_bayes, distributed_lags, ardl]
    seeds: {first: 1000, count: 10}
    analyses: traits
