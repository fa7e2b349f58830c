# The size of one named effect (docs/tasks.md). `snakemake --cores 2 download` fetches the tables.
# Seeds below those used here are for development, and those from 10000 on for tuning.
shared:
  - &rivals
    - method: distributed_lags
      tune: &of_lags {lags: [aic, bic], trend: [1, 3, 6], control_lags: [null, 0, 1]}
    - {method: ardl, tune: *of_lags}
    - {method: local_projections, tune: {steps: [2, 5, 8], trend: [1, 3, 6], control_lags: [null, 0]}}
    - method: linear_mediation
      lags: 5
      label: linear_mediation
      tune: {alpha: [0.05, 0.3, 0.8], unoriented: [away, drop], trend: [1, 3, 6]}
  - &panel_rivals
    - method: two_way_fixed_effects
      tune: &of_panel_lags {lags: [0, 1, 2, 3, aic, bic], trend: [0, 1]}
    - {method: distributed_lags, tune: *of_panel_lags}
    - {method: ardl, tune: *of_panel_lags}
    - {method: local_projections, tune: {steps: [0, 1, 3], lags: [1, 2], trend: [0, 1]}}
    - method: linear_mediation
      lags: 2
      label: linear_mediation
      tune: {alpha: [0.05, 0.3, 0.8], unoriented: [away, drop], trend: [0, 1]}
  - &plain {method: distributed_lags, lags: 3, label: plain_regression}
  - &on_planted {data: planted, metric: error, seeds: {first: 10000, count: 40}}

experiments:
  published: &published
    description: 21 published questions, against the span of a few model-chosen regressions
    task: effect
    data: published
    methods: [prcd_effect, prcd_bayes, *rivals, *plain, no_effect]
    metric: agrees
    tuning: *on_planted
    analyses: traits
  published_with_tiers:
    <<: *published
    description: the same questions, told which columns are exogenous and that the target causes none
    data: {source: published, tiers: true, label: published}
  planted:
    description: effects of 2, 4 and 6 standard errors planted in real series, and none in half
    task: effect
    data: {source: planted, tiers: true, label: planted}
    methods: [prcd_effect, prcd_bayes, *rivals, *plain, no_effect]
    seeds: {first: 1000, count: 360}
    tuning: *on_planted
    analyses: traits
  planted_panels:
    description: made-up staggered laws in real panels, half of them without an effect
    task: effect
    data: {source: planted_panel, tiers: true, label: planted_panel}
    methods: [prcd_effect, prcd_bayes, *panel_rivals, no_effect]
    seeds: {first: 1000, count: 180}
    tuning: {data: planted_panel, seeds: {first: 10000, count: 24}}
    analyses: traits
  worlds:
    description: simulated series with strong, weak and no effects, mediators and feedback
    task: effect
    data: ordinary
    methods: [prcd_effect, prcd_bayes, *rivals, *plain, no_effect]
    seeds: {first: 2000, count: 30}
    tuning: {data: ordinary, seeds: {first: 10000, count: 5}}
    analyses: traits
  panel_worlds:
    description: simulated panels with shared shocks, late starts, and unequal sizes, trends and slopes
    task: effect
    data: panel
    methods: [prcd_effect, prcd_bayes, *panel_rivals, no_effect]
    seeds: {first: 1000, count: 20}
    tuning: {data: panel, seeds: {first: 10000, count: 4}}
    analyses: traits
