# A user's config, written against release 0.2, which made results.zip from it. Never edit it.
download_from: https://example.org
gpu_gres: null
experiments:
  broken:
    data:
      - {source: svar, T: 150, d: 5, edge_probability: 0.4, white_noise: 0.3, family: noise}
      - {source: svar, T: 150, d: 5, edge_probability: 0.4, own_past: 0.5, family: memory}
    priors: {model: partial, recall: 0.6, precision: 0.6}
    methods: [var, prior_only]
    seeds: 2
    metric: best_f1
    analyses: families
