# yaml-language-server: $schema=../workflow/schemas/config.schema.yaml
# Table 1 of the paper, with a no-prior row and the null methods. See docs/config.md.
experiments:
  table1:
    description: sample size against prior accuracy, on a simulated SVAR with 20 variables
    data:
      - {source: svar, T: [50, 100, 200, 500]}
    priors:
      - {model: random, accuracy: [0.4, 0.6, 0.9]}
    methods:
      - prcd_map
      - prcd_bayes
      - {method: prcd_bayes, ignore_prior: true, label: prcd_bayes_no_prior}
      - prcd_map_fixed
      - prcd_map_no_prior
      - pcmci_plus
      - dynotears
      - varlingam
      - prior_only
      - correlation
    seeds: 8
