# Every experiment of the PRCD-MAP paper, and the audit of its claims (docs/results.md).
#   snakemake --cores 2 download
#   snakemake --cores 2 --configfile config/paper.yaml
#   ... --config only=ablation      one experiment
#   ... --config tier=large         also the cells that need a cluster
audit: paper_reported.yaml

shared:
  - &pcmci {method: pcmci_plus, tune: true, large_beyond: {d: 50}}
  - &dynotears {method: dynotears, tune: true, large_beyond: {d: 50}}
  - &varlingam {method: varlingam, tune: true, large_beyond: {d: 50}}
  - &nulls [prior_only, correlation]
  - &bayes {method: prcd_bayes, large_beyond: {d: 100}}
  - &no_prior {method: prcd_map_no_prior, large_beyond: {d: 100}}
  # What every comparison has.
  - &rivals [*bayes, *no_prior, *pcmci, *dynotears, *varlingam, *nulls]
  - &table1_priors {model: random, accuracy: [0.4, 0.6, 0.9]}
  - &three_priors {model: random, accuracy: [0.3, 0.6, 0.9]}
  - &wide_priors {model: random, accuracy: [0.2, 0.6, 1]}
  - &usual_prior {model: random, accuracy: 0.6}
  - &statistical [pearson, spearman, pearson_top, pearson_squared, partial_correlation]
  - &usual {source: svar, T: 500}
  - &tuning {seeds: {first: 10000, count: 2}}
  # Measured data has one truth, so its baselines are tuned on simulated data.
  - &tuned_on_svar {<<: *tuning, data: *usual}
  - &hubs {source: svar, graph: barabasi_albert, d: [20, 30], mechanism: [linear, tanh], label: BA}
  - &hub_priors
    - {model: hub, accuracy: 0.95, periphery_accuracy: 0.2, label: hub .95/.2}
    - {model: hub, accuracy: 0.9, periphery_accuracy: 0.3, label: hub .9/.3}
    - {model: hub, accuracy: 0.85, periphery_accuracy: 0.35, label: hub .85/.35}
  - &joined
    - {source: causaltime, subset: pm25, protocol: joined, label: AQI, optional: true}
    - {source: causaltime, subset: medical, protocol: joined, label: Medical}
    - {source: causaltime, subset: traffic, protocol: joined, label: Traffic}
  - &separate
    - {source: causaltime, subset: pm25, label: AQI, optional: true}
    - {source: causaltime, subset: medical, label: Medical}
    - {source: causaltime, subset: traffic, label: Traffic}
  - &oracle {model: random, accuracy: 1, label: oracle}
  - &edge_gain {per-edge trust: [prcd_map_edge, prcd_map]}
  - &bayesdag {method: bayesdag, max_lag: 0, label: bayesdag, tune: true, large_beyond: {seeds: 3}}
  - &independent_rows {source: svar, lags: 0, T: 500}

experiments:
  sample_size:
    description: sample size against prior accuracy
    data: {source: svar, T: [50, 100, 200, 500]}
    priors: *table1_priors
    methods: [prcd_map, prcd_map_fixed, *rivals]
    seeds: 10
    tuning: *tuning

  accuracy:
    description: the fine accuracy grid, with learned against fixed trust
    data: *usual
    priors: {model: random, accuracy: [0, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1]}
    methods:
      - prcd_map
      - prcd_map_fixed
      - {method: prcd_map_edge, large_beyond: {seeds: 5}}
      - *rivals
    seeds: 10
    tuning: *tuning
    analyses: trust
    contrasts: {learning the trust: [prcd_map, prcd_map_fixed]}

  weak_data:
    description: down to as many rows as variables, which is too few for VARLiNGAM
    data: {source: svar, T: [20, 50, 100, 200, 500]}
    priors: *table1_priors
    methods: [prcd_map, prcd_map_fixed, *rivals]
    seeds: 5
    tuning: *tuning

  crossover:
    description: from which prior accuracy each method beats the best prior-free one
    data:
      - {source: svar, T: [50, 200, 500]}
      - {source: svar, noise: laplace}
      - {source: svar, mechanism: tanh}
    priors: {model: random, accuracy: [0.4, 0.5, 0.6, 0.7, 0.8, 0.9]}
    methods:
      - prcd_map
      - prcd_map_fixed
      - {method: prcd_bayes, ignore_prior: true, label: prcd_bayes_no_prior}
      - *rivals
    seeds: 5
    tuning: *tuning
    analyses: crossover

  corruption:
    description: the kinds of corruption, as the paper describes them and as its code has them (block)
    data: {source: svar, T: [50, 100, 200, 500]}
    priors:
      - *table1_priors
      - {model: systematic, accuracy: [0.4, 0.6, 0.9]}
      - {model: adversarial, accuracy: [0.4, 0.6, 0.9]}
      - {model: block, accuracy: 0.9}
    methods: [prcd_map, *rivals]
    seeds: 5
    tuning: *tuning

  corruption_nonlinear:
    description: the kinds of corruption, on nonlinear data
    data: {source: svar, mechanism: tanh, d: [10, 20], label: tanh}
    priors:
      - {model: systematic, accuracy: [0.2, 0.6, 1]}
      - {model: adversarial, accuracy: [0.2, 0.6, 1]}
    methods: [prcd_map, *rivals]
    seeds: 5
    tuning: *tuning

  noise:
    description: four kinds of noise, with the Huber loss and with the squared loss
    data: {source: svar, noise: [gaussian, laplace, student_t, heteroscedastic]}
    priors: *table1_priors
    methods:
      - prcd_map
      - {method: prcd_map, huber_delta: 1000, label: squared_loss}
      - {method: dycast, large_beyond: {seeds: 1}}
      - *rivals
    seeds: 5
    tuning: *tuning
    contrasts: {the Huber loss: [prcd_map, squared_loss]}

  nonlinear:
    description: the paper's nonlinear mechanisms, by d and accuracy
    data:
      - {source: svar, mechanism: tanh, d: [10, 20, 30, 50], label: tanh}
      - {source: svar, mechanism: tanh, d: 100, weight_scale: 0.3, label: tanh d=100, large: true}
    priors: *wide_priors
    methods: [prcd_map, prcd_map_edge, *rivals]
    seeds: 3
    tuning: {<<: *tuning, data: {source: svar, mechanism: tanh}}

  nam:
    description: the neural additive model by T, and on mechanisms that no line fits
    data:
      - {source: svar, d: 10, mechanism: tanh, T: [500, 1000, 2000], label: tanh}
      - {source: svar, d: 10, mechanism: cosine, T: 1000, label: cosine T=1000}
    priors: *wide_priors
    methods: [prcd_nam, prcd_map, *rivals]
    seeds: 3
    tuning: *tuning

  ablation:
    description: PRCD-MAP without each of its parts
    data: [*usual, lorenz96]
    priors: *usual_prior
    methods:
      - prcd_map
      - prcd_map_fixed
      - {method: prcd_map, instantaneous: false, label: lags_only}
      - {method: prcd_map, instantaneous_ridge: false, label: prior_ridge_on_lags_only}
      - {method: prcd_map, warm_start: random, label: no_warm_start}
      - {method: prcd_map, warmup_factor: 1, label: no_schedule}
      - {method: prcd_map, lambda1: 0, label: no_l1}
      - {method: prcd_map, hard_mask: true, label: hard_mask}
      - *rivals
    seeds: 10
    tuning: *tuning

  hard_priors:
    description: the prior as hard constraints, which is how the baselines can take it
    data: *usual
    priors: *table1_priors
    methods:
      - prcd_map
      - {method: prcd_map, hard_mask: true, label: prcd_map_mask}
      - {<<: *pcmci, hard_mask: true, label: pcmci_plus_mask}
      - {<<: *varlingam, hard_mask: true, label: varlingam_mask}
      - *rivals
    seeds: 5
    tuning: *tuning

  penalties:
    description: PRCD-MAP over the λ1 × λ2 grid
    data: {source: svar, noise: laplace}
    priors: *usual_prior
    methods:
      method: prcd_map
      lambda1: [0.001, 0.0005, 0.003, 0.005, 0.01, 0.05]
      lambda2: [0.01, 0.001, 0.005, 0.05, 0.1]
    metric: oracle_f1
    seeds: 5
    analyses: grid

  warm_up:
    description: PRCD-MAP by the factor on λ1 in the first third of the rounds
    data: *usual
    priors: *table1_priors
    methods: {method: prcd_map, warmup_factor: [5, 1, 2, 3, 7, 10]}
    seeds: 5
    analyses: grid

  convergence:
    description: h, the loss and τ by round, and the constants of the paper's error bound
    data: *usual
    priors: *three_priors
    methods: [prcd_map, prcd_map_fixed]
    seeds: 10
    analyses: [history, constants]

  cross_fit:
    description: trust learned on one half of the series and judged on the other
    data: {source: svar, T: [100, 500]}
    priors: *table1_priors
    methods: [{method: prcd_map, cross_fit: true, label: cross_fit}, prcd_map, *rivals]
    seeds: 5
    tuning: *tuning
    contrasts: {cross-fitting: [cross_fit, prcd_map]}

  lag_priors:
    description: one prior for all lags, against a prior for each
    data: *usual
    priors:
      - {model: random, accuracy: 0.7}
      - {model: by_lag, accuracy: 0.7, lagged_accuracy: [0.4, 0.7]}
    methods: [prcd_map, *rivals]
    seeds: 10
    tuning: *tuning

  hubs:
    description: priors that are good on the hubs and poor elsewhere
    data: *hubs
    priors: *hub_priors
    methods: [prcd_map_edge, prcd_map, *rivals]
    seeds: 5
    tuning: &tuned_on_hubs {<<: *tuning, data: {source: svar, graph: barabasi_albert}}

  hubs_control_degree:
    description: first negative control, in which accuracy follows degree on a graph without hubs
    data: *usual
    priors:
      - {model: degree, accuracy: 0.95, periphery_accuracy: 0.2, label: degree .95/.2}
      - {model: degree, accuracy: 0.9, periphery_accuracy: 0.3, label: degree .9/.3}
      - {model: degree, accuracy: 0.85, periphery_accuracy: 0.35, label: degree .85/.35}
    methods: [prcd_map_edge, prcd_map, *rivals]
    seeds: 5
    tuning: *tuning

  hubs_control_oracle:
    description: second negative control, in which the prior on the hubs is all but perfect
    data: {source: svar, graph: barabasi_albert, label: BA}
    priors:
      - {model: hub, accuracy: 1, periphery_accuracy: 0, label: hub 1/0}
      - {model: hub, accuracy: 1, periphery_accuracy: 0.2, label: hub 1/.2}
      - {model: hub, accuracy: 0.98, periphery_accuracy: 0.1, label: hub .98/.1}
    methods: [prcd_map_edge, prcd_map, *rivals]
    seeds: 5
    tuning: *tuned_on_hubs

  consistency:
    description: neighbourhood consistency against the gain from per-edge trust
    data:
      - *usual
      - {<<: *hubs, d: 20}
      - *joined
    priors: [*usual_prior, {model: random, accuracy: 0.9}, *hub_priors]
    methods: [prcd_map_edge, prcd_map]
    seeds: 5
    analyses: consistency
    contrasts: *edge_gain

  cross_sectional:
    description: independent rows, against NOTEARS, its mask, DAGMA, FLOP and BayesDAG
    data: {source: svar, lags: 0, T: [100, 500], label: rows}
    priors: *table1_priors
    methods:
      - prcd_map
      - prcd_bayes
      - prcd_map_no_prior
      - {method: notears, tune: true}
      - {method: notears_mask, tune: true}
      - {method: dagma, tune: true}
      - {method: flop, tune: true, plus_prior: true}
      - *bayesdag
      - *nulls
    seeds: 5
    tuning: &tuned_on_rows {<<: *tuning, data: *independent_rows}

  bayesdag:
    description: BayesDAG without lags, as in the paper; auroc_instant scores the lag-0 graph alone
    data:
      - {source: lorenz96, d: 10, T: 1000, label: Lorenz-96}
      - {source: svar, mechanism: tanh, T: 1000, label: tanh}
    priors: *usual_prior
    methods:
      - prcd_map
      - *bayesdag
      - {method: prcd_map, max_lag: 0, label: prcd_map_without_lags}
      - *rivals
    seeds: 3
    tuning: *tuned_on_svar

  scaling:
    description: accuracy and run time by d, with the weights scaled down as in the paper's runs
    data:
      - {source: svar, d: [10, 20], label: ER}
      - {source: svar, d: 50, weight_scale: 0.6, label: ER d=50}
      - {source: svar, d: 100, weight_scale: 0.3, label: ER d=100}
      - {source: svar, d: [150, 200, 250], weight_scale: 0.3, label: ER, large: true}
      - {source: svar, d: 300, weight_scale: 0.3, label: ER d=300}
    priors: *usual_prior
    methods:
      - prcd_map
      - {method: prcd_map_fixed, large_beyond: {d: 100}}
      - {method: prcd_map_edge, large_beyond: {d: 100}}
      - {method: ngc, tune: true, large_beyond: {d: 50}}
      - *rivals
    seeds: 3
    tuning: *tuned_on_svar

  causaltime:
    description: >-
      CausalTime under the paper's protocol, with the five statistical priors that its
      repository holds for it
    data: *joined
    priors: *statistical
    methods:
      - prcd_map_edge
      - prcd_map
      - prcd_map_fixed
      - {method: prcd_map_edge, ignore_prior: true, label: prcd_map_edge_flat}
      - {<<: *bayesdag, large_beyond: {seeds: 1}}
      - {method: ngc, tune: true}
      - {method: rhino, ignore_prior: true, label: rhino, tune: true, large_beyond: {seeds: 1}}
      - *rivals
    seeds: 2
    tuning: *tuned_on_svar
    contrasts: &steps
      backbone: [prcd_map_no_prior, pcmci_plus]
      soft prior (M1): [prcd_map_fixed, prcd_map_no_prior]
      learned trust (M2): [prcd_map, prcd_map_fixed]
      per-edge trust (M3): [prcd_map_edge, prcd_map]
      the prior's content (M4): [prcd_map_edge, prcd_map_edge_flat]

  causaltime_controlled:
    description: CausalTime under the paper's protocol, with controlled and oracle priors
    data: *joined
    priors: [*three_priors, *oracle]
    methods: [prcd_map_edge, prcd_map, *rivals]
    seeds: 5
    tuning: *tuned_on_svar

  causaltime_separate:
    description: CausalTime as ten separate series, with no lag across a seam
    data: *separate
    priors: [*three_priors, *oracle, *statistical]
    methods:
      - prcd_map_edge
      - prcd_map
      - prcd_map_fixed
      - {method: prcd_map_edge, ignore_prior: true, label: prcd_map_edge_flat}
      - *rivals
    seeds: 3
    tuning: *tuned_on_svar
    contrasts: *steps

  named_storm:
    description: &named model-written priors, from the variables' names alone (docs/config.md)
    data: {source: storm, label: Storm}
    priors:
      - {model: file, path: priors/storm_conservative.csv, label: conservative (model-written)}
      - {model: file, path: priors/storm_mechanism_first.csv, label: mechanism (model-written)}
      - {model: file, path: priors/storm_literature_anchored.csv, label: literature (model-written)}
      - {model: file, path: priors/storm_permissive.csv, label: permissive (model-written)}
      - {model: file, path: priors/storm_adversarial.csv, label: adversarial (model-written)}
    methods: [prcd_map_edge, prcd_map, *rivals]
    seeds: 3
    tuning: *tuned_on_svar
    analyses: trust

  named_antivirus:
    description: *named
    data: {source: antivirus, label: Antivirus}
    priors:
      - {model: file, path: priors/antivirus_conservative.csv, label: conservative (model-written)}
      - {model: file, path: priors/antivirus_mechanism_first.csv, label: mechanism (model-written)}
      - {model: file, path: priors/antivirus_literature_anchored.csv, label: literature (model-written)}
      - {model: file, path: priors/antivirus_permissive.csv, label: permissive (model-written)}
      - {model: file, path: priors/antivirus_adversarial.csv, label: adversarial (model-written)}
    methods: [prcd_map_edge, prcd_map, *rivals]
    seeds: 3
    tuning: *tuned_on_svar
    analyses: trust

  ranking:
    description: the methods across the public data sets
    data:
      - {source: causaltime, subset: medical, label: Medical}
      - {source: causaltime, subset: traffic, label: Traffic}
      - {source: netsim, simulation: 2, label: NetSim 2}
      - {source: netsim, simulation: 3, label: NetSim 3}
      - {source: rivers, label: Rivers}
      - {source: storm, label: Storm}
      - {source: antivirus, label: Antivirus}
    priors: [none, {model: random, accuracy: [0.6, 0.9]}]
    methods: [prcd_map, prcd_map_edge, *rivals]
    seeds: 3
    tuning: *tuned_on_svar
    analyses: [ranking, crossover]

  case_study:
    description: monthly growth of US employment by sector, in place of the licensed electricity data
    data: {source: us_sectors, label: US sectors}
    priors: {model: file, path: priors/us_sectors.csv, label: mechanism (model-written)}
    methods: [prcd_map, prcd_map_edge, prcd_bayes]
    reference: [prcd_map, prcd_bayes]
    analyses: [graphs, trust]

  # The claims are judged on experiments of their own, whose numbers of seeds come from a pilot on
  # other seeds (docs/results.md).
  claim_accuracy:
    description: the claims on trust, on harm and on PCMCI+
    data: *usual
    priors: {model: random, accuracy: [0.3, 0.4, 0.5, 0.6, 0.9]}
    methods: [prcd_map, prcd_map_fixed, *no_prior, *pcmci]
    seeds: {first: 30000, count: 121}
    tuning: &well_tuned {seeds: {first: 10000, count: 10}}

  claim_sizes:
    description: the claims on harm and on DYNOTEARS, over the sample sizes
    data: {source: svar, T: [50, 100, 200, 500]}
    priors: *table1_priors
    methods: [prcd_map, *no_prior, *dynotears]
    seeds: {first: 30000, count: 14}
    tuning: *well_tuned

  claim_hubs:
    description: the claim on per-edge trust
    data: *hubs
    priors: *hub_priors
    methods: [prcd_map_edge, prcd_map]
    seeds: {first: 30000, count: 26}

  claim_masks:
    description: the claim on hard masks, in time series
    data: [*usual, lorenz96]
    priors: *usual_prior
    methods: [prcd_map, {method: prcd_map, hard_mask: true, label: hard_mask}]
    seeds: {first: 30000, count: 10}

  claim_masked_rows:
    description: the claim on hard masks, in independent rows
    data: &rows {source: svar, lags: 0, T: [100, 500], label: rows}
    priors: {model: random, accuracy: [0.4, 0.6]}
    methods: [prcd_map, {method: notears_mask, tune: true}]
    seeds: {first: 30000, count: 14}
    tuning: {<<: *well_tuned, data: *independent_rows}

  claim_noise:
    description: the claim on the Huber loss
    data: {source: svar, noise: [laplace, student_t]}
    priors: *table1_priors
    methods: [prcd_map, {method: prcd_map, huber_delta: 1000, label: squared_loss}]
    seeds: {first: 30000, count: 10}

  claim_bayesdag_fair_prior:
    description: the claim on BayesDAG, with a fair prior
    data: *rows
    priors: *usual_prior
    methods: &against_bayesdag [prcd_map, {method: bayesdag, max_lag: 0, label: bayesdag, tune: true}]
    seeds: {first: 30000, count: 33}
    tuning: *tuned_on_rows

  claim_bayesdag_good_prior:
    description: the claim on BayesDAG, with a good prior
    data: *rows
    priors: {model: random, accuracy: 0.9}
    methods: *against_bayesdag
    seeds: {first: 30000, count: 39}
    tuning: *tuned_on_rows

  claim_scaling:
    description: the claim on 300 variables
    data: {source: svar, d: 300, weight_scale: 0.3, label: ER d=300}
    priors: *usual_prior
    methods:
      - prcd_map
      # The paper compares "under the same compute budget". Four rounds take at least PRCD-MAP's time.
      - method: dynotears
        label: dynotears_four_rounds
        max_rounds: 4
        # The weights are weak here, so the penalties are lower than its usual three.
        tune: &weak_penalties
          - {lambda_w: 0.05, lambda_a: 0.05}
          - {lambda_w: 0.03, lambda_a: 0.03}
          - {lambda_w: 0.02, lambda_a: 0.02}
      - {method: dynotears, label: dynotears_one_round, max_rounds: 1, tune: *weak_penalties}
      - {<<: *dynotears, tune: *weak_penalties}
      # The authors' code gives DYNOTEARS the λ1 of PRCD-MAP, at which each round is far slower.
      - method: dynotears
        label: dynotears_authors_penalty
        max_rounds: 1
        lambda_w: 0.001
        lambda_a: 0.001
      - *nulls
    seeds: {first: 30000, count: 10}
    tuning: {seeds: {first: 10000, count: 1}}

  claim_corruption:
    description: the claim on the kinds of corruption
    data: {source: svar, T: [50, 500]}
    priors:
      - *table1_priors
      - {model: systematic, accuracy: [0.4, 0.6, 0.9]}
      - {model: adversarial, accuracy: [0.4, 0.6, 0.9]}
      - {model: block, accuracy: 0.9}
    methods: prcd_map
    seeds: {first: 30000, count: 28}

  claim_parts:
    description: the claim on the ℓ1 penalty and its warm-up
    data: *usual
    priors: *usual_prior
    methods:
      - prcd_map
      - {method: prcd_map, warmup_factor: 1, label: no_schedule}
      - {method: prcd_map, lambda1: 0, label: no_l1}
    seeds: {first: 30000, count: 16}

  claim_noise_rivals:
    description: the claim on the baselines, over the kinds of noise
    data: {source: svar, noise: [gaussian, laplace, student_t, heteroscedastic]}
    priors: *table1_priors
    methods: [prcd_map, *pcmci, *dynotears, *varlingam]
    seeds: {first: 30000, count: 10}
    tuning: *tuning

  claim_nonlinear:
    description: the claim on PCMCI+, with many nonlinear variables
    data: {source: svar, mechanism: tanh, d: [30, 50], label: tanh}
    priors: *wide_priors
    methods: [prcd_map, *pcmci]
    seeds: {first: 30000, count: 10}
    tuning: *tuning

  claim_edge_nonlinear:
    description: the claim on per-edge trust, on nonlinear data
    data: {source: svar, mechanism: tanh, d: [10, 20], label: tanh}
    priors: *wide_priors
    methods: [prcd_map_edge, prcd_map]
    seeds: {first: 30000, count: 26}

  claim_edge_causaltime:
    description: the claim on per-edge trust, on CausalTime with controlled priors
    data: *joined
    priors: *three_priors
    methods: [prcd_map_edge, prcd_map]
    seeds: {first: 30000, count: 10}

  claim_rows:
    description: the claim on NOTEARS, in independent rows
    data: *independent_rows
    priors: {model: random, accuracy: [0.4, 0.6]}
    methods: [prcd_map, {method: notears, tune: true}]
    seeds: {first: 30000, count: 10}
    tuning: *well_tuned

  claim_cross_fit:
    description: the claim on cross-fitted trust
    data: {source: svar, T: [100, 500]}
    priors: *table1_priors
    methods: [{method: prcd_map, cross_fit: true, label: cross_fit}, prcd_map]
    seeds: {first: 30000, count: 10}
