# What Shan and Zhou report in "PRCD-MAP: Learning How Much to Trust Imperfect Priors in Causal
# Discovery", and the rule for each of its claims. docs/config.md gives the format.
# Tables are numbered in the paper's order, appendices included.
shared:
  - &a0 random accuracy=0
  - &a2 random accuracy=0.2
  - &a3 random accuracy=0.3
  - &a4 random accuracy=0.4
  - &a5 random accuracy=0.5
  - &a6 random accuracy=0.6
  - &a7 random accuracy=0.7
  - &a8 random accuracy=0.8
  - &a9 random accuracy=0.9
  - &a10 random accuracy=1
  - &map {method: prcd_map}
  - &edge {method: prcd_map_edge}
  - &fixed {method: prcd_map_fixed}
  - &none {method: prcd_map_no_prior}
  - &pcmci {method: pcmci_plus}
  - &dynotears {method: dynotears}
  - &varlingam {method: varlingam}
  - &bayesdag {method: bayesdag}
  - &ngc {method: ngc}
  - &by_T
    T=50: {dataset: svar T=50}
    T=100: {dataset: svar T=100}
    T=200: {dataset: svar T=200}
    T=500: {dataset: svar T=500}
  - &causaltime {AQI: {dataset: AQI}, Medical: {dataset: Medical}, Traffic: {dataset: Traffic}}
  - &edge_or_grouped
    AUROC, per-edge: *edge
    AUROC, grouped: *map
    oracle F1, per-edge: {<<: *edge, metric: oracle_f1}
    oracle F1, grouped: {<<: *map, metric: oracle_f1}
  - &grid {experiment: claim_accuracy, method: prcd_map}
  - &sizes {experiment: claim_sizes, method: prcd_map}
  - &rows {method: prcd_map, minus: *bayesdag, above: 0}
  # CausalTime has one series and five priors, so no fresh samples can be drawn.
  - &five_priors {experiment: causaltime, method: prcd_map_edge, over: prior, seen: true}
  - &random [*a4, *a6, *a9]
  # The smallest differences that matter. In AUROC or F1 it is the lead for which the benchmark's
  # report advises another method, and in τ a twentieth of its range.
  - &in_score 0.02
  - &in_trust 0.1

claims:
  - claim: Learned trust beats fixed trust under poor priors
    source: Section 4.2
    quote: >-
      Learned-τ delivers statistically significant gains over fixed-τ=1 at low accuracy
    matters: *in_score
    checks:
      - {name: "lead at accuracy 0.3, T=500", <<: *grid, prior: *a3, minus: *fixed, above: 0}
      - {name: "lead at accuracy 0.4, T=500", <<: *grid, prior: *a4, minus: *fixed, above: 0}
  - claim: A poor prior does no harm against none
    source: Abstract
    quote: >-
      When the prior is uninformative, […] the method recovers a no-prior baseline
    matters: 0.01  # how far its bound lies from no change at all
    checks:
      - {name: "change at accuracy 0.3, T=500", <<: *grid, prior: *a3, minus: *none, above: -0.01}
      - {name: "change at accuracy 0.5, T=500", <<: *grid, prior: *a5, minus: *none, above: -0.01}
      - {name: "change at accuracy 0.4, over T", <<: *sizes, prior: *a4, minus: *none, above: -0.01}
  - claim: τ falls to its floor under an uninformative prior
    source: Abstract
    quote: >-
      When the prior is uninformative, learned trust provably collapses to its floor
    matters: *in_trust
    checks:
      - {name: mean τ at accuracy 0.5, <<: *grid, metric: trust, prior: *a5, below: 0.1}
  - claim: τ rises with accuracy
    source: Section 3.5
    quote: >-
      τ* is componentwise non-decreasing in acc
    matters: *in_trust
    checks:
      - {name: rise from 0.3 to 0.6, <<: *grid, metric: trust, prior: *a6, minus: {prior: *a3}, above: 0}
      - {name: rise from 0.6 to 0.9, <<: *grid, metric: trust, prior: *a9, minus: {prior: *a6}, above: 0}
  - claim: Per-edge beats grouped trust under hub priors
    source: Section 4.4
    quote: >-
      Trust propagation improves F1 in all 10 settings
    matters: *in_score
    checks:
      - {name: lead in AUROC, experiment: claim_hubs, <<: *edge, minus: *map, above: 0}
      - {name: lead in oracle F1, experiment: claim_hubs, <<: *edge, minus: *map, metric: oracle_f1, above: 0}
  - claim: Soft priors beat hard masks
    source: Section 1
    quote: >-
      soft trust dominates rigid binarization in every imperfect-prior cell
    matters: *in_score
    checks:
      - name: lead on the SVAR at accuracy 0.6
        <<: &over_mask {experiment: claim_masks, method: prcd_map, minus: {method: hard_mask}, above: 0}
        dataset: svar T=500
      - {name: lead on Lorenz-96 at accuracy 0.6, <<: *over_mask, dataset: lorenz96}
      - name: lead over masked NOTEARS at accuracy 0.4 and 0.6
        experiment: claim_masked_rows
        method: prcd_map
        minus: {method: notears_mask}
        above: 0
  - claim: The Huber loss gives the robustness to heavy tails
    source: Appendix H
    quote: >-
      the robustness originates from the Huber loss […] rather than the prior
    matters: *in_score
    checks:
      - name: lead over the squared loss, Laplace noise
        <<: &over_squared {experiment: claim_noise, method: prcd_map, minus: {method: squared_loss}, above: 0}
        dataset: svar noise=laplace
      - {name: "lead over the squared loss, Student-t noise", <<: *over_squared, dataset: svar noise=student_t}
  - claim: It leads PCMCI+ from accuracy 0.6
    source: Appendix E.1
    quote: >-
      PRCD-MAP exceeds PCMCI+ from acc≥0.6 onward
    matters: *in_score
    checks:
      - {name: "lead at accuracy 0.6, T=500", <<: *grid, prior: *a6, minus: *pcmci, above: 0}
      - {name: "lead at accuracy 0.9, T=500", <<: *grid, prior: *a9, minus: *pcmci, above: 0}
  - claim: It leads DYNOTEARS
    source: Table 1, in every cell
    matters: *in_score
    checks:
      - {name: "lead at accuracy 0.4, over T", <<: *sizes, prior: *a4, minus: *dynotears, above: 0}
      - {name: "lead at accuracy 0.6, over T", <<: *sizes, prior: *a6, minus: *dynotears, above: 0}
      - {name: "lead at accuracy 0.9, over T", <<: *sizes, prior: *a9, minus: *dynotears, above: 0}
  - claim: It leads BayesDAG
    source: Appendix T
    quote: >-
      PRCD-MAP outperforms BayesDAG on every benchmark family
    matters: *in_score
    checks:
      - {name: "lead on independent rows, accuracy 0.6", <<: *rows, experiment: claim_bayesdag_fair_prior}
      - {name: "lead on independent rows, accuracy 0.9", <<: *rows, experiment: claim_bayesdag_good_prior}
      - name: lead on CausalTime Medical and Traffic
        experiment: causaltime
        dataset: [Medical, Traffic]
        method: prcd_map_edge
        minus: *bayesdag
        over: prior
        seen: true
        above: 0
  - claim: It leads PCMCI+ on CausalTime with language-model priors
    source: Appendix Y
    quote: >-
      The aggregate +0.055 over PCMCI+ is statistically significant
    matters: *in_score
    checks:
      - name: lead on the three sets, with the priors in its repository
        experiment: causaltime
        method: prcd_map_edge
        minus: *pcmci
        over: prior
        seen: true
        above: 0
  - claim: It leads PCMCI+ on the two CausalTime sets that we have
    source: Section 4.3.1
    quote: >-
      AQI/Medical drive the headline (+0.123/+0.043 over PCMCI+); on Traffic […] a safe tie
    matters: *in_score
    checks:
      - {name: lead on Medical, <<: *five_priors, dataset: Medical, minus: *pcmci, above: 0}
      - {name: tie or lead on Traffic, <<: *five_priors, dataset: Traffic, minus: *pcmci, above: -0.01}
  - claim: The prior gains on CausalTime's AQI and Medical
    source: Abstract
    quote: >-
      LLM-prior gain +0.067/+0.089 AUROC on AQI/Medical over a no-prior PRCD-MAP backbone
    matters: *in_score
    checks:
      - {name: gain on AQI, <<: *five_priors, dataset: AQI, minus: *none, above: 0}
      - {name: gain on Medical, <<: *five_priors, dataset: Medical, minus: *none, above: 0}
  - claim: Trust attenuates on Traffic
    source: Section 4.3.1
    quote: >-
      on Traffic the anonymized prior auto-attenuates to τ_min
    matters: *in_trust
    checks:
      - {name: mean τ on Traffic, <<: *five_priors, dataset: Traffic, metric: trust, below: 0.1}
  - claim: Learned trust gains on every CausalTime set
    source: Abstract
    quote: >-
      EB calibration and MLP trust propagation jointly carry the plurality of the gain, with positive sign on
      every dataset
    matters: *in_score
    checks:
      - {name: per-edge over fixed trust on AQI, <<: *five_priors, dataset: AQI, minus: *fixed, above: 0}
      - {name: the same on Medical, <<: *five_priors, dataset: Medical, minus: *fixed, above: 0}
      - {name: the same on Traffic, <<: *five_priors, dataset: Traffic, minus: *fixed, above: 0}
  - claim: Per-edge beats grouped trust on CausalTime
    source: Table 6
    quote: >-
      Trust propagation strictly improves over per-group temperature on all three datasets
    matters: *in_score
    checks:
      - name: lead on AQI, over accuracies
        <<: &over_grouped {experiment: claim_edge_causaltime, <<: *edge, minus: *map, above: 0}
        dataset: AQI
      - {name: the same on Medical, <<: *over_grouped, dataset: Medical}
      - {name: the same on Traffic, <<: *over_grouped, dataset: Traffic}
  - claim: Per-edge beats grouped trust on nonlinear data
    source: Appendix N
    quote: >-
      trust propagation provides larger gains: +0.022 AUROC and +0.025 F1 over per-group
    matters: *in_score
    checks:
      - {name: lead in AUROC, <<: *over_grouped, experiment: claim_edge_nonlinear}
      - {name: lead in oracle F1, <<: *over_grouped, experiment: claim_edge_nonlinear, metric: oracle_f1}
  - claim: Learning the trust costs nothing under a good prior
    source: Section 4.2
    quote: >-
      Learned-τ […] is statistically null at near-oracle priors
    matters: 0.01  # as in the claim of no harm
    checks:
      - {name: "change from fixed trust at accuracy 0.9, T=500", <<: *grid, prior: *a9, minus: *fixed, above: -0.01}
  - claim: The kinds of corruption differ by at most 0.05
    source: Appendix G
    quote: >-
      Differences between corruption types are uniformly ≤ 0.05 AUROC
    matters: *in_score
    # Each is a mean over T=50 and 500, in the direction that Table 10 has in our appendix.
    checks:
      - name: random over adversarial, over accuracies
        <<: &corrupted {experiment: claim_corruption, method: prcd_map, below: 0.05}
        prior: *random
        minus: {prior: [adversarial accuracy=0.4, adversarial accuracy=0.6, adversarial accuracy=0.9]}
      - name: systematic over random, over accuracies
        <<: *corrupted
        prior: [systematic accuracy=0.4, systematic accuracy=0.6, systematic accuracy=0.9]
        minus: {prior: *random}
      - name: random over systematic as in the code, accuracy 0.9
        <<: *corrupted
        prior: *a9
        minus: {prior: block accuracy=0.9}
  - claim: The ℓ1 penalty, its warm-up and learned trust each help
    source: Table 5, on the SVAR
    matters: *in_score
    checks:
      - name: lead over no ℓ1 penalty, accuracy 0.6
        <<: &whole {experiment: claim_parts, method: prcd_map, above: 0}
        minus: {method: no_l1}
      - {name: "lead over no warm-up, accuracy 0.6", <<: *whole, minus: {method: no_schedule}}
      - {name: "lead over fixed trust, accuracy 0.6", <<: *grid, prior: *a6, minus: *fixed, above: 0}
  - claim: It leads the baselines over the kinds of noise
    source: Appendix H
    quote: >-
      PRCD-MAP consistently outperforms all baselines across noise types, achieving an average AUROC of 0.907
    matters: *in_score
    checks:
      - name: mean lead over PCMCI+
        <<: &over_noises {experiment: claim_noise_rivals, method: prcd_map, above: 0}
        minus: *pcmci
      - {name: mean lead over VARLiNGAM, <<: *over_noises, minus: *varlingam}
      - {name: mean lead over DYNOTEARS, <<: *over_noises, minus: *dynotears}
  - claim: It leads PCMCI+ on nonlinear data from d=30
    source: Appendix J
    quote: >-
      Average AUROC flips in PRCD-MAP's favor at d=30 (+0.035) and d=50 (+0.074)
    matters: *in_score
    checks:
      - name: lead at d=30, over accuracies
        <<: &nonlinear {experiment: claim_nonlinear, method: prcd_map, minus: *pcmci, above: 0}
        dataset: tanh d=30
      - {name: "lead at d=50, over accuracies", <<: *nonlinear, dataset: tanh d=50}
  - claim: The neural additive model leads under a poor prior
    source: Section 4.3.1
    quote: >-
      NAM […] overtakes linear at T≥1000 under bad priors
    matters: *in_score
    checks:
      - name: lead at accuracy 0.2, T=1000 and 2000
        experiment: nam
        dataset: [tanh T=1000, tanh T=2000]
        prior: *a2
        method: prcd_nam
        minus: *map
        above: 0
        seen: true
  - claim: It leads NOTEARS and DAGMA on independent rows
    source: Appendix T
    quote: >-
      PRCD-MAP dominates at acc∈{0.4,0.6}
    matters: *in_score
    checks:
      - name: lead over NOTEARS at accuracy 0.4 and 0.6
        experiment: claim_rows
        method: prcd_map
        minus: {method: notears}
        above: 0
      - name: lead over DAGMA at accuracy 0.4 and 0.6
        experiment: cross_sectional
        dataset: rows T=500
        prior: [*a4, *a6]
        method: prcd_map
        minus: {method: dagma}
        above: 0
        seen: true
  - claim: Cross-fitting the trust changes little
    source: Appendix V
    quote: >-
      Downstream AUROC differs by ≤ 0.006, well within seed std
    matters: 0.01  # how far its bounds lie from no change at all
    checks:
      - name: mean change, from below
        <<: &cross_fitted {experiment: claim_cross_fit, method: cross_fit, minus: *map}
        above: -0.01
      - {name: "mean change, from above", <<: *cross_fitted, below: 0.01}
  - claim: It leads DYNOTEARS at d=300, given as much time
    source: Appendix F
    quote: >-
      the gap widens at very large d: […] +0.090–0.091 at d∈{250,300} (DYNOTEARS deteriorates faster than
      PRCD-MAP under the same compute budget)
    matters: *in_score
    checks:
      - name: lead over tuned DYNOTEARS, four rounds
        <<: &at_300 {experiment: claim_scaling, method: prcd_map, above: 0}
        minus: {method: dynotears_four_rounds}
      - {name: "lead over tuned DYNOTEARS, all rounds", <<: *at_300, minus: *dynotears}
      - name: lead over DYNOTEARS with the authors' penalty, one round
        <<: *at_300
        minus: {method: dynotears_authors_penalty}
      - {name: lead over the prior alone, <<: *at_300, minus: {method: prior_only}}
      - {name: lead over correlation, <<: *at_300, minus: {method: correlation}}

tables:
  - source: "Table 1: AUROC by sample size and prior accuracy"
    select: {experiment: sample_size}
    columns: *by_T
    rows:
      learned τ, accuracy 0.4: [{<<: *map, prior: *a4}, [.607, .657, .712, .827]]
      fixed τ, accuracy 0.4: [{<<: *fixed, prior: *a4}, [.553, .591, .650, .761]]
      learned τ, accuracy 0.6: [{<<: *map, prior: *a6}, [.653, .698, .758, .892]]
      fixed τ, accuracy 0.6: [{<<: *fixed, prior: *a6}, [.652, .702, .771, .883]]
      learned τ, accuracy 0.9: [{<<: *map, prior: *a9}, [.765, .812, .870, .948]]
      fixed τ, accuracy 0.9: [{<<: *fixed, prior: *a9}, [.791, .845, .888, .949]]
      PCMCI+: [*pcmci, [.651, .703, .765, .851]]
      DYNOTEARS: [*dynotears, [.562, .585, .622, .738]]
      VARLiNGAM: [*varlingam, [.580, .653, .651, .756]]
  - source: "Table 2: AUROC on CausalTime"
    select: {experiment: causaltime, over: prior}
    columns: *causaltime
    rows:
      per-edge trust: [*edge, [.693, .583, .613]]
      grouped trust (Table 22): [*map, [.644, .517, .612]]
      no prior: [*none, [.626, .494, .611]]
      BayesDAG: [*bayesdag, [.579, .507, .540]]
      PCMCI+: [*pcmci, [.570, .540, .615]]
      RHINO: [{method: rhino}, [.463, .545, .500]]
      VARLiNGAM: [*varlingam, [.541, .505, .458]]
      NGC: [{<<: *ngc, over: seed}, [.530, .535, .496]]
      DYNOTEARS: [*dynotears, [.503, .512, .504]]
      oracle prior:
        - {<<: *map, experiment: causaltime_controlled, prior: oracle, over: seed}
        - [.703, .587, .686]
  - source: "Table 3: the mechanism decomposition on CausalTime"
    select: {experiment: causaltime, over: prior}
    columns: *causaltime
    rows:
      backbone − PCMCI+: [{<<: *none, minus: *pcmci}, [.056, -0.046, -0.004]]
      soft prior (M1): [{<<: *fixed, minus: *none}, [.011, .029, -0.003]]
      learned trust (M2): [{<<: *map, minus: *fixed}, [.020, .020, .005]]
      per-edge trust (M3): [{<<: *edge, minus: *map}, [.011, .019, .013]]
      the prior's content (M4): [{<<: *edge, minus: {method: prcd_map_edge_flat}}, [.025, .021, -0.013]]
  - source: "Tables 4 and 18: hub priors"
    select: {experiment: hubs}
    columns: *edge_or_grouped
    rows:
      d=20, .95/.2, nonlinear: [{dataset: BA d=20 mechanism=tanh, prior: hub .95/.2}, [.875, .845, .718, .666]]
      d=20, .9/.3, linear: [{dataset: BA d=20 mechanism=linear, prior: hub .9/.3}, [.895, .885, .798, .759]]
      d=30, .95/.2, linear: [{dataset: BA d=30 mechanism=linear, prior: hub .95/.2}, [.946, .931, .812, .773]]
      d=30, .9/.3, nonlinear: [{dataset: BA d=30 mechanism=tanh, prior: hub .9/.3}, [.901, .892, .734, .726]]
      d=20, .85/.35, linear: [{dataset: BA d=20 mechanism=linear, prior: hub .85/.35}, [.907, .908, .812, .779]]
      d=20, .85/.35, nonlinear: [{dataset: BA d=20 mechanism=tanh, prior: hub .85/.35}, [.851, .832, .667, .652]]
  - source: "Table 5: the ablation"
    select: {experiment: ablation}
    columns:
      SVAR, AUROC: {dataset: svar T=500}
      SVAR, oracle F1: {dataset: svar T=500, metric: oracle_f1}
      Lorenz-96, AUROC: {dataset: lorenz96}
      Lorenz-96, oracle F1: {dataset: lorenz96, metric: oracle_f1}
    rows:
      Full: [*map, [.829, .664, 1, 1]]
      LagsOnly, as in the text: [{method: lags_only}, [.835, .666, 1, 1]]
      LagsOnly, as in the code: [{method: prior_ridge_on_lags_only}, [.835, .666, 1, 1]]
      NoWarm: [{method: no_warm_start}, [.830, .663, 1, 1]]
      NoPrior: [*none, [.820, .657, .994, .949]]
      FixedTau: [*fixed, [.791, .620, 1, .998]]
      NoLam: [{method: no_schedule}, [.790, .615, .981, .955]]
      NoL1: [{method: no_l1}, [.773, .578, .946, .849]]
      HardMask: [{method: hard_mask}, [.673, .563, .720, .723]]
  - source: "Table 6: AUROC on CausalTime with controlled priors"
    select: {experiment: causaltime_controlled}
    columns: *causaltime
    rows:
      per-edge, accuracy 0.3: [{<<: *edge, prior: *a3}, [.620, .512, .589]]
      grouped, accuracy 0.3: [{<<: *map, prior: *a3}, [.624, .493, .557]]
      per-edge, accuracy 0.6: [{<<: *edge, prior: *a6}, [.605, .545, .616]]
      grouped, accuracy 0.6: [{<<: *map, prior: *a6}, [.614, .547, .617]]
      per-edge, accuracy 0.9: [{<<: *edge, prior: *a9}, [.817, .688, .695]]
      grouped, accuracy 0.9: [{<<: *map, prior: *a9}, [.710, .588, .686]]
  - source: "Table 7: AUROC on the fine accuracy grid"
    select: {experiment: accuracy}
    columns: {"0.3": {prior: *a3}, "0.4": {prior: *a4}, "0.5": {prior: *a5}, "0.6": {prior: *a6},
      "0.7": {prior: *a7}, "0.9": {prior: *a9}}
    rows:
      learned τ: [*map, [.844, .827, .836, .892, .872, .948]]
      fixed τ: [*fixed, [.682, .761, .784, .883, .891, .949]]
  - source: "Table 8: the warm-up factor"
    select: {experiment: warm_up}
    columns:
      AUROC, accuracy 0.4: {prior: *a4}
      AUROC, accuracy 0.6: {prior: *a6}
      AUROC, accuracy 0.9: {prior: *a9}
      τ, accuracy 0.9: {prior: *a9, metric: trust}
    rows:
      1×: [{method: prcd_map warmup_factor=1}, [.750, .800, .917, 1.670]]
      2×: [{method: prcd_map warmup_factor=2}, [.821, .861, .940, 1.721]]
      3×: [{method: prcd_map warmup_factor=3}, [.837, .868, .945, 1.744]]
      5×: [{method: prcd_map warmup_factor=5}, [.826, .874, .942, 1.746]]
      7×: [{method: prcd_map warmup_factor=7}, [.807, .868, .939, 1.722]]
      10×: [{method: prcd_map warmup_factor=10}, [.794, .853, .935, 1.707]]
  - source: "Tables 9 and 23: AUROC by d"
    select: {experiment: scaling}
    columns: {d=20: {dataset: ER d=20}, d=50: {dataset: ER d=50}, d=100: {dataset: ER d=100},
      d=150: {dataset: ER d=150}, d=200: {dataset: ER d=200}, d=250: {dataset: ER d=250},
      d=300: {dataset: ER d=300}}
    rows:
      learned τ: [*map, [.870, .751, .602, .608, .608, .612, .609]]
      fixed τ: [*fixed, [.872, .787, .601, .609, .609, .613, .611]]
      no prior: [*none, [.859, .731, .569, .572, .571, .573, .569]]
      per-edge trust: [*edge, [.861, .823, .617, null, null, null, null]]
      PCMCI+: [*pcmci, [.866, .745, .647, null, null, null, null]]
      DYNOTEARS: [*dynotears, [.738, .598, .581, .558, .546, .522, .521]]
      VARLiNGAM: [*varlingam, [.756, .670, .581, .577, .571, null, null]]
      NGC: [*ngc, [.505, .505, .496, null, null, null, null]]
  - source: "Table 9: AUROC at d=300, on the audit's seeds"
    select: {experiment: claim_scaling}
    columns: {d=300: {}}
    rows:
      learned τ: [*map, [.609]]
      DYNOTEARS, tuned, four rounds: [{method: dynotears_four_rounds}, [.521]]
      DYNOTEARS, tuned, one round: [{method: dynotears_one_round}, [.521]]
      DYNOTEARS with the authors' penalty, one round: [{method: dynotears_authors_penalty}, [.521]]
  - source: "Table 10: AUROC by kind of corruption"
    select: {experiment: corruption, method: prcd_map}
    columns: *by_T
    rows:
      systematic, accuracy 0.4: [{prior: systematic accuracy=0.4}, [.607, .643, .716, .829]]
      adversarial, accuracy 0.4: [{prior: adversarial accuracy=0.4}, [.644, .666, .744, .828]]
      systematic, accuracy 0.6: [{prior: systematic accuracy=0.6}, [.626, .694, .738, .826]]
      adversarial, accuracy 0.6: [{prior: adversarial accuracy=0.6}, [.663, .717, .788, .882]]
      systematic, accuracy 0.9: [{prior: systematic accuracy=0.9}, [.678, .737, .799, .896]]
      systematic as in the code, accuracy 0.9: [{prior: block accuracy=0.9}, [.678, .737, .799, .896]]
      adversarial, accuracy 0.9: [{prior: adversarial accuracy=0.9}, [.778, .827, .886, .944]]
  - source: "Table 11: AUROC by kind of corruption, on nonlinear data"
    select: {experiment: corruption_nonlinear, method: prcd_map}
    columns: {d=10: {dataset: tanh d=10}, d=20: {dataset: tanh d=20}}
    rows:
      systematic, accuracy 0.2: [{prior: systematic accuracy=0.2}, [.642, .794]]
      systematic, accuracy 0.6: [{prior: systematic accuracy=0.6}, [.716, .844]]
      systematic, accuracy 1: [{prior: systematic accuracy=1}, [.857, .922]]
      adversarial, accuracy 0.2: [{prior: adversarial accuracy=0.2}, [.586, .806]]
      adversarial, accuracy 0.6: [{prior: adversarial accuracy=0.6}, [.712, .870]]
      adversarial, accuracy 1: [{prior: adversarial accuracy=1}, [.905, .942]]
  - source: "Table 12: AUROC by kind of noise"
    select: {experiment: noise}
    columns:
      Gaussian: {dataset: svar noise=gaussian}
      Laplace: {dataset: svar noise=laplace}
      Student-t: {dataset: svar noise=student_t}
      heteroscedastic: {dataset: svar noise=heteroscedastic}
      mean: {}
    rows:
      PRCD-MAP: [*map, [.870, .932, .936, .890, .907]]
      no prior: [*none, [.884, .949, .946, .902, .920]]
      PCMCI+: [*pcmci, [.880, .863, .894, .886, .881]]
      VARLiNGAM: [*varlingam, [.759, .913, .911, .811, .849]]
      DYNOTEARS: [*dynotears, [.807, .793, .801, .814, .804]]
      DyCAST (in the text): [{method: dycast}, [null, null, null, null, .559]]
  - source: "Tables 13 and 14: AUROC on nonlinear data"
    select: {experiment: nonlinear}
    columns:
      d=10 and 20: {dataset: [tanh d=10, tanh d=20]}
      d=20: {dataset: tanh d=20}
      d=30: {dataset: tanh d=30}
      d=50: {dataset: tanh d=50}
    rows:
      PRCD-MAP: [*map, [.748, .862, .838, .764]]
      PRCD-MAP, accuracy 0.2: [{<<: *map, prior: *a2}, [null, .776, .769, .644]]
      PRCD-MAP, accuracy 0.6: [{<<: *map, prior: *a6}, [null, .870, .802, .741]]
      PRCD-MAP, accuracy 1: [{<<: *map, prior: *a10}, [null, .940, .943, .909]]
      PCMCI+: [*pcmci, [.877, .872, .803, .690]]
      DYNOTEARS: [*dynotears, [.690, null, null, null]]
      VARLiNGAM: [*varlingam, [.637, null, null, null]]
  - source: "Table 16: AUROC of per-edge and grouped trust, by accuracy"
    select: {experiment: accuracy}
    columns: {"0": {prior: *a0}, "0.2": {prior: *a2}, "0.4": {prior: *a4}, "0.6": {prior: *a6},
      "0.8": {prior: *a8}, "1": {prior: *a10}}
    rows:
      per-edge: [*edge, [.830, .832, .834, .849, .871, .907]]
      grouped: [*map, [.831, .832, .834, .848, .862, .898]]
  - source: "Tables 17 and 21: per-edge and grouped trust on nonlinear data"
    select: {experiment: nonlinear}
    columns: *edge_or_grouped
    rows:
      d=10: [{dataset: tanh d=10}, [.843, .822, .693, .660]]
      d=20: [{dataset: tanh d=20}, [.784, .760, .586, .569]]
      d=30: [{dataset: tanh d=30}, [null, null, .620, .624]]
      d=50: [{dataset: tanh d=50}, [null, null, .489, .479]]
      d=100: [{dataset: tanh d=100}, [null, null, .338, .298]]
  - source: "Tables 19 and 20: the negative controls"
    select: {experiment: hubs_control_degree}
    columns: *edge_or_grouped
    rows:
      degree .95/.2: [{prior: degree .95/.2}, [.870, .859, .744, .700]]
      degree .9/.3: [{prior: degree .9/.3}, [.855, .878, .723, .744]]
      degree .85/.35: [{prior: degree .85/.35}, [.846, .869, .711, .740]]
      hub 1/0: [{experiment: hubs_control_oracle, prior: hub 1/0}, [.893, .908, .797, .821]]
      hub 1/.2: [{experiment: hubs_control_oracle, prior: hub 1/.2}, [.912, .917, .822, .820]]
      hub .98/.1: [{experiment: hubs_control_oracle, prior: hub .98/.1}, [.917, .911, .817, .800]]
  - source: "The appendix on the neural additive model: AUROC"
    select: {experiment: nam}
    columns: {T=500: {dataset: tanh T=500}, T=1000: {dataset: tanh T=1000}}
    rows:
      NAM: [{method: prcd_nam}, [.704, .780]]
      linear: [*map, [.729, .694]]
      NAM, accuracy 0.2: [{method: prcd_nam, prior: *a2}, [null, .777]]
      linear, accuracy 0.2: [{<<: *map, prior: *a2}, [null, .632]]
      PCMCI+: [*pcmci, [null, .892]]
  - source: "Table 25: AUROC on 500 independent rows"
    select: {experiment: cross_sectional, dataset: rows T=500}
    columns: {accuracy 0.4: {prior: *a4}, accuracy 0.6: {prior: *a6}, accuracy 0.9: {prior: *a9}}
    rows:
      NOTEARS: [{method: notears}, [.456, .456, .456]]
      NOTEARS with the mask: [{method: notears_mask}, [.420, .653, .943]]
      DAGMA: [{method: dagma}, [.538, .538, .538]]
      PRCD-MAP: [*map, [.797, .865, .948]]
  - source: "Table 26: the change in AUROC from cross-fitting"
    select: {experiment: cross_fit, method: cross_fit, minus: *map}
    columns: {T=100: {dataset: svar T=100}, T=500: {dataset: svar T=500}}
    rows:
      accuracy 0.4: [{prior: *a4}, [-0.006, -0.002]]
      accuracy 0.6: [{prior: *a6}, [-0.004, -0.001]]
      accuracy 0.9: [{prior: *a9}, [-0.004, .001]]
  - source: "Table 27: AUROC against BayesDAG"
    select: {experiment: cross_sectional}
    columns: {BayesDAG: *bayesdag, PRCD-MAP: *map}
    rows:
      100 rows, accuracy 0.6: [{dataset: rows T=100, prior: *a6}, [.685, .713]]
      500 rows, accuracy 0.6: [{dataset: rows T=500, prior: *a6}, [.756, .864]]
      100 rows, accuracy 0.9: [{dataset: rows T=100, prior: *a9}, [.685, .920]]
      500 rows, accuracy 0.9: [{dataset: rows T=500, prior: *a9}, [.756, .947]]
      Lorenz-96, all lags: [{experiment: bayesdag, dataset: Lorenz-96}, [.577, .905]]
      nonlinear, lag 0: [{experiment: bayesdag, dataset: tanh, metric: auroc_instant}, [.784, .711]]
      nonlinear, all lags: [{experiment: bayesdag, dataset: tanh}, [null, .821]]
  - source: "Table 29: AUROC with weak data"
    select: {experiment: weak_data}
    columns: {T=20: {dataset: svar T=20}, T=50: {dataset: svar T=50}, T=100: {dataset: svar T=100},
      T=200: {dataset: svar T=200}, T=500: {dataset: svar T=500}}
    rows:
      learned τ, accuracy 0.4: [{<<: *map, prior: *a4}, [.498, .588, .729, .820, .893]]
      fixed τ, accuracy 0.4: [{<<: *fixed, prior: *a4}, [.460, .546, .637, .712, .780]]
      learned τ, accuracy 0.6: [{<<: *map, prior: *a6}, [.580, .687, .778, .860, .890]]
      fixed τ, accuracy 0.6: [{<<: *fixed, prior: *a6}, [.584, .676, .755, .829, .885]]
      learned τ, accuracy 0.9: [{<<: *map, prior: *a9}, [.719, .792, .840, .910, .953]]
      fixed τ, accuracy 0.9: [{<<: *fixed, prior: *a9}, [.762, .814, .853, .916, .945]]
      no prior (its row at accuracy 0.6): [*none, [.557, .665, .775, .876, .933]]
  - source: "The appendix on lagged priors: AUROC"
    select: {experiment: lag_priors}
    columns: {PRCD-MAP: *map}
    rows:
      one prior (its accuracy is not given; 0.7 here): [{prior: *a7}, [.812]]
      by lag, accuracies 0.7 and 0.4: [{prior: by_lag accuracy=0.7 lagged_accuracy=0.4}, [.834]]
  - source: "Table 31: τ on Traffic"
    select: {experiment: causaltime, dataset: Traffic, metric: trust, over: prior}
    columns: {per-edge trust: *edge}
    rows:
      mean over the five priors: [{}, [.046]]
