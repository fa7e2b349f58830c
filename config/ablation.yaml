# PRCD-Bayes with and without each of its parts, on simulated data of the kind that the part is for.
shared:
  - &clean
    source: svar
    label: svar
    d: 7
    T: 1000
    lags: 2
    edge_probability: 0.12
    lag_probability: 0.1
    lag_strength: 0.6
    own_past: 0.4
  - &paired {metric: best_f1, seeds: {first: 3000, count: 8}}

experiments:
  without_spikes:
    <<: *paired
    description: 6% spikes
    data: {<<: *clean, spikes: 0.06}
    methods: [prcd_bayes, {method: prcd_bayes, without: spikes}]
  without_cycles:
    <<: *paired
    description: cycles
    data: {<<: *clean, cycle: 1.5, cycle_period: 24}
    methods: [prcd_bayes, {method: prcd_bayes, without: cycles}]
  without_trends:
    <<: *paired
    description: trends
    data: {<<: *clean, trend: 15}
    methods: [prcd_bayes, {method: prcd_bayes, without: trends}]
  without_shifts:
    <<: *paired
    description: level shifts
    data: {<<: *clean, level_shifts: 5}
    methods: [prcd_bayes, {method: prcd_bayes, without: shifts}]
  without_levels:
    <<: *paired
    description: 160 short series
    data: {<<: *clean, n_series: 160}
    methods: [prcd_bayes, {method: prcd_bayes, without: levels}]
  without_heavy_tails:
    <<: *paired
    description: Student's t with 1.5 degrees
    data: {<<: *clean, noise: student_t, student_df: 1.5}
    methods: [prcd_bayes, {method: prcd_bayes, without: heavy_tails}]
  without_own_past:
    <<: *paired
    description: an own past of order 6
    data: {<<: *clean, own_past: 0.9, own_order: 6, max_lag: 2}
    methods: [prcd_bayes, {method: prcd_bayes, without: own_past}]
  without_curves:
    <<: *paired
    description: U-shaped links
    data: {<<: *clean, nonlinearity: 1, lagged_link: u_shaped}
    methods: [prcd_bayes, {method: prcd_bayes, without: curves}]
  without_interactions:
    <<: *paired
    description: interactions
    data: {<<: *clean, nonlinearity: 1, lagged_link: interaction}
    methods: [prcd_bayes, {method: prcd_bayes, without: interactions}]
  without_changes:
    <<: *paired
    description: changing weights
    data: {<<: *clean, weight_drift: 3}
    methods: [prcd_bayes, {method: prcd_bayes, without: changes}]
  without_orientation:
    <<: *paired
    description: Laplace noise without lags
    data: {source: svar, d: 10, lags: 0, noise: laplace}
    methods: [prcd_bayes, {method: prcd_bayes, without: orientation}]
  without_hidden_causes:
    <<: *paired
    description: a hidden driver
    data: {<<: *clean, hidden_driver: 1}
    methods: [prcd_bayes, {method: prcd_bayes, without: hidden_causes}]
  without_views:
    <<: *paired
    description: Lorenz-96
    data: {source: lorenz96, d: 12, T: 500, max_lag: 2}
    methods: [prcd_bayes, {method: prcd_bayes, without: views}]
  without_prior_direction:
    <<: *paired
    description: averaged rows with cycles, and a good prior
    data: {<<: *clean, average_over: 8, cycle: 1.5}
    priors: {model: random, accuracy: 0.9}
    methods: [prcd_bayes, {method: prcd_bayes, without: prior_direction}]
  without_caution:
    <<: *paired
    description: every third row
    data: {<<: *clean, sample_every: 3}
    methods: [prcd_bayes, {method: prcd_bayes, without: caution}]
  without_indirect:
    <<: *paired
    description: 60 rows, and a prior that errs as a language model's
    data: {source: svar, T: 60, d: 20, expected_degree: 2, lag_strength: 1, own_past: 0.3}
    priors: ancestral
    methods: [prcd_bayes, {method: prcd_bayes, without: indirect}]
  without_hedge:
    <<: *paired
    description: the paper's simulator, and an adversarial prior
    data: {source: svar}
    priors: {model: adversarial, accuracy: 0.5}
    methods: [prcd_bayes, {method: prcd_bayes, without: hedge}]
