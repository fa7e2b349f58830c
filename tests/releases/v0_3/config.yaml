# A user's config, written against release 0.3, which made results.zip from it. Never edit it.
experiments:
  fused:
    data: {source: svar, T: 150, d: 5, edge_probability: 0.4}
    priors: {model: random, accuracy: 0.8}
    methods: [prior_only, rank_fusion]
    seeds: 2
