# Priors on the size of an effect (docs/size-priors.md). Seeds below 1000 are for development.
shared:
  # The tables have no other column, so there are no controls for a graph to choose.
  - &methods
    - {method: prcd_effect, graph: false, label: learned trust}
    - {method: prcd_effect, graph: false, trust: blind, label: blind trust}
    - {method: prcd_effect, graph: false, ignore_prior: true, label: no prior}
    - {method: stated_size, label: prior alone}

experiments:
  beliefs:
    description: a belief that is right to within a quarter, biased, or of the wrong sign
    task: effect
    data: {source: adverts, T: [40, 600]}
    priors: {model: size, bias: [-2, -1, -0.5, 0, 0.5, 1, 2]}
    methods: *methods
    seeds: {first: 1000, count: 50}
    analyses: prior_bias
  confident_beliefs:
    description: the same, with a stated error that is three times too small
    task: effect
    data: {source: adverts, T: [40, 600, 2000]}
    priors: {model: size, overconfidence: 3, bias: [-2, 0, 1]}
    methods: *methods
    seeds: {first: 1000, count: 50}
    analyses: prior_bias
  experiments:
    description: a sound experiment, beside data that a hidden cause inflates
    task: effect
    data: {source: adverts, T: 300, hidden: [0.25, 0.5, 1]}
    priors: {model: size, spread: 0.15, source: experiment}
    methods: *methods
    seeds: {first: 1000, count: 80}
    analyses: prior_bias
