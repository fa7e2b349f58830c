# Public benchmarks. `snakemake --cores 2 download` fetches them into data/ (docs/data.md).
shared:
  - &rival {tune: true, plus_prior: true}
  - &clean
    source: svar
    d: 7
    T: 1000
    lags: 2
    edge_probability: 0.12
    lag_probability: 0.1
    lag_strength: 0.6
    own_past: 0.4

experiments:
  suite:
    description: nineteen public sets in nine families
    data: &suite
      - {source: netsim, simulation: [2, 3, 4, 8, 15], label: NetSim, family: NetSim}
      - {source: dream3, genes: 100, max_lag: 2, label: DREAM3 Ecoli 1, family: DREAM3}
      - {source: dream4, label: DREAM4 network 1, family: DREAM4}
      - {source: finance, max_lag: 3, label: Finance, family: Finance}
      - {source: web, max_lag: 3, label: Web, family: IT}
      - {source: antivirus, max_lag: 3, label: Antivirus, family: IT}
      - {source: storm, max_lag: 3, label: Storm, family: IT}
      - {source: rivers, max_lag: 2, label: Rivers, family: Rivers}
      - {source: petshop, max_lag: 2, label: PetShop, family: PetShop}
      - {source: causrca, subsystem: [coolant, hydraulic], max_lag: 3, label: causRCA, family: causRCA}
      - {source: causaltime, subset: [medical, traffic], label: CausalTime, family: CausalTime}
      - source: causaltime
        subset: [medical, traffic]
        samples: 480
        max_lag: 2
        label: All of CausalTime
        family: CausalTime
    priors: &suite_priors
      - none
      - {model: random, accuracy: 0.9}
      - {model: partial, recall: 0.6, precision: 0.6, label: partial}
      - {model: partial, recall: density, precision: density, label: useless}
    methods:
      - prcd_bayes
      - prcd_map
      - {method: rank_fusion, plus_prior: true}
      # Without these bounds, the searches take exponentially long on the densest sets.
      - &pcmci {method: pcmci_plus, max_conds_dim: 3, collider_rule: none, label: pcmci_plus, <<: *rival}
      - {<<: *pcmci, method: pcmci_plus_prior, label: pcmci_plus_prior, plus_prior: false}
      # Time as a variable would take hours on the long sets.
      - &cdnots {method: cdnots, max_degree: 3, max_subsets: 256, time_node: false, label: cdnots, <<: *rival}
      - {<<: *cdnots, method: cdnots_plus, label: cdnots_plus}
      - {<<: *cdnots, method: lucid, label: lucid}
      - {method: var, <<: *rival}
      - {method: trees, <<: *rival}
      - {method: varlingam, <<: *rival}
      - {method: dynotears, <<: *rival}
      - prior_only
      - {method: correlation, plus_prior: true}
    seeds: 3
    # Measured data has one truth, so the rivals are tuned on simulated data.
    tuning:
      seeds: {first: 10000, count: 2}
      data:
        - {<<: *clean, label: noisy, white_noise: 0.6}
        - {<<: *clean, label: confounded, hidden_causes: 2}
        - {<<: *clean, label: nonlinear, nonlinearity: 0.8}
        - {<<: *clean, label: short, T: 150}
    analyses: [families, sets, reliability]
  suite_ablation:
    description: PRCD-Bayes on the suite, with and without its trained combination
    data: *suite
    methods:
      - prcd_bayes
      - {method: prcd_bayes, without: views, label: without views}
    seeds: 1
    analyses: [families]
  suite_trust:
    description: PRCD-Bayes on the suite with a good prior, when it is told to expect one
    data: *suite
    priors: {model: random, accuracy: 0.9}
    methods: [prcd_bayes, {method: prcd_bayes, expected_trust: high, label: high trust}]
    seeds: 3
    analyses: [families]
  suite_offsets:
    description: whether the one number that was fitted on the suite carries over between families
    data: *suite
    priors: *suite_priors
    methods: prcd_bayes
    seeds: 3
    analyses: [offsets, reliability]
  real:
    description: public data with controlled and statistical priors
    data:
      - {source: causaltime, subset: medical, label: Medical}
      - {source: causaltime, subset: traffic, label: Traffic}
      - {source: netsim, simulation: 2, label: NetSim 2}
      - {source: netsim, simulation: 3, label: NetSim 3}
      - {source: rivers, label: Rivers}
      - {source: storm, label: Storm}
      - {source: antivirus, label: Antivirus}
    priors:
      - none
      - {model: random, accuracy: [0.4, 0.6, 0.9]}
      - pearson
      - partial_correlation
    methods: &methods
      - prcd_map
      - prcd_bayes
      - prcd_map_edge
      - pcmci_plus
      - dynotears
      - varlingam
      - prior_only
      - correlation
    seeds: 5
  causaltime_joined:
    description: the paper's protocol, with ten samples end to end and lags across the seams
    data:
      - {source: causaltime, subset: medical, protocol: joined, label: Medical}
      - {source: causaltime, subset: traffic, protocol: joined, label: Traffic}
    priors: [none, pearson, spearman, pearson_top, pearson_squared, partial_correlation]
    methods: *methods
