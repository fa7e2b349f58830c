# The mean effect of a policy on the treated rows (docs/policies.md). `snakemake --cores 2 download`
# fetches the tables. Seeds below 2000 are for development.
shared:
  # With no lags, both estimate that mean. In one series, the first is an interrupted time series.
  - &rivals
    - {method: distributed_lags, lags: 0, label: plain_regression}
    - {method: two_way_fixed_effects, lags: 0, label: two_way_fixed_effects}

experiments:
  published_policies:
    description: Proposition 99 and the minimum wage, against the span of their published analyses
    task: effect
    data: policies
    methods: [prcd_effect, *rivals, no_effect]
    metric: agrees
  simulated_policies:
    description: a geo test, a campaign beside other regions, and cohorts whose effect grows
    task: effect
    data: policy
    methods: [prcd_effect, *rivals, no_effect]
    seeds: {first: 2000, count: 20}
    analyses: traits
  planted_panel_policies:
    description: made-up policies in real panels, half of them without an effect
    task: effect
    data: {source: planted_policy, design: [many_treated, few_treated]}
    methods: [prcd_effect, *rivals, no_effect]
    seeds: {first: 2000, count: 300}
    analyses: traits
  planted_series_policies:
    description: made-up policies in real series, half of them without an effect
    task: effect
    data: {source: planted_policy, design: [beside_others, alone, switching]}
    methods: [prcd_effect, {method: distributed_lags, lags: 0, label: plain_regression}, no_effect]
    seeds: {first: 2000, count: 300}
    analyses: traits
