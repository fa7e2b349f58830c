# What a fitted graph answers (docs/tasks.md). `snakemake answers` runs the first three experiments,
# whose labels and families are the names in their trials.csv. Seeds below 1000 are for development.
shared:
  - &rankings
    - {method: prcd_bayes, label: explain}
    - {method: z_score, label: z-score}
    - {method: baro, label: BARO}
    - {method: target_correlation, label: correlation}
    - {method: dowhy_scores, label: DoWhy}

experiments:
  answers_what_if:
    description: one cause runs higher through the last 100 rows of a simulated series
    task: what_if
    data:
      - {source: ordinary, max_lag: 3, family: ordinary}
      - {source: svar, noise: laplace, max_lag: 1, family: "SVAR, Laplace noise"}
      - {source: svar, noise: gaussian, max_lag: 1, family: "SVAR, Gaussian noise"}
      - {source: svar, noise: laplace, nonlinearity: 1, max_lag: 1, family: "SVAR, saturating links"}
    methods: &replays [prcd_bayes, var, no_change]
    seeds: {first: 1000, count: 40}
  answers_root_causes:
    description: simulated incidents, with and without a known start
    task: origin
    data:
      - {source: svar, d: 10, start_known: [true, false], max_lag: 1, family: 10 variables}
      - {source: svar, d: 50, start_known: [true, false], max_lag: 1, family: 50 variables}
    methods: *rankings
    seeds: {first: 1000, count: 20}
    analyses: traits
  answers_questions:
    description: what ten answers add, to the questions that the fit chooses and to random ones
    data:
      - {source: svar, d: 12, T: 80, family: "12 variables, 80 rows"}
      - {source: svar, d: 20, T: 200, family: "20 variables, 200 rows"}
    priors:
      - none
      - {model: asked, by: prcd_bayes, label: chosen}
      - {model: asked, label: random}
      - {model: asked, by: prcd_bayes, wrong: 2, label: "chosen, 2 answered wrongly"}
    methods: prcd_bayes
    metric: best_f1
    seeds: {first: 1000, count: 60}
  answers_petshop:
    description: the faults of PetShop, with and without its call graph
    task: origin
    data:
      - {source: petshop_latency, max_lag: 1, family: latency, optional: true}
      - {source: petshop_availability, max_lag: 1, family: availability, optional: true}
    priors: [none, recorded]
    methods: *rankings
    seeds: [1000]
  planted_what_if:
    description: a cause that was planted in a real series is otherwise in its last third
    task: what_if
    data: {source: planted, optional: true}
    methods: *replays
    seeds: {first: 1000, count: 80}
    analyses: traits
  intervals:
    description: whether the intervals of total effects cover, on the linear simulator
    task: effect
    data: {source: svar, T: &lengths [100, 500, 2000, 10000], max_lag: 1}
    methods: [prcd_bayes, ardl]
    metric: covered
    seeds: {first: 1000, count: 50}
  verdicts:
    description: how many false claims are contradicted, and how many true ones
    data: {source: svar, T: *lengths}
    methods: prcd_bayes
    metric: false_contradicted
    analyses: sizes
    seeds: {first: 1000, count: 10}
