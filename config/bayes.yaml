# The evidence for PRCD-Bayes (docs/prcd-bayes.md), on seeds that played no part in its design.
experiments:
  bayes_gain:
    description: PRCD-Bayes against the prior alone and the data alone
    data: &sizes {source: svar, T: [50, 100, 200, 500]}
    priors: &accuracies {model: random, accuracy: [0.4, 0.6, 0.9]}
    methods:
      - prcd_bayes
      - {method: prcd_bayes, ignore_prior: true, label: prcd_bayes_no_prior}
      - prior_only
    seeds: &seeds {first: 1000, count: 20}
  bayes_calibration:
    description: how far PRCD-Bayes's probabilities are from frequencies
    data: *sizes
    priors: *accuracies
    methods:
      - prcd_bayes
      - {method: prcd_bayes, ignore_prior: true, label: prcd_bayes_no_prior}
    metric: calibration_error
    seeds: *seeds
  bayes_safety:
    description: PRCD-Bayes under every kind of bad prior
    data: {source: svar, T: [50, 500]}
    priors:
      - {model: random, accuracy: [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1]}
      - {model: systematic, accuracy: [0.2, 0.5, 0.8]}
      - {model: block, accuracy: [0.3, 0.6, 0.9]}
      - {model: adversarial, accuracy: [0.3, 0.5, 0.6, 0.7, 0.9]}
      - {model: hub, accuracy: 0.9, periphery_accuracy: 0.2}
      - {model: hub, accuracy: 0.3, periphery_accuracy: 0.7}
      - {model: degree, accuracy: 0.9, periphery_accuracy: 0.2}
      - {model: degree, accuracy: 0.3, periphery_accuracy: 0.7}
      - {model: silent, accuracy: [0.2, 0.5, 0.9]}
      - {model: transposed, accuracy: [0.6, 0.9]}
      - {model: indirect, accuracy: [0.6, 0.9]}
    methods:
      - prcd_bayes
      - {method: prcd_bayes, ignore_prior: true, label: prcd_bayes_no_prior}
      - prior_only
    seeds: *seeds
  bayes_worlds:
    description: whether PRCD-Bayes's probabilities hold on varied worlds that it was not trained on
    data: {source: varied, max_lag: 3}
    priors: [none, {model: partial, recall: 0.6, precision: 0.6, label: partial}]
    methods:
      - prcd_bayes
      - {method: prcd_bayes, without: views, ignore_prior: true, label: posterior alone}
    seeds: {first: 1000, count: 100}
    analyses: [reliability]
