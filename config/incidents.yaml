# The origin of an incident (docs/tasks.md). `snakemake --cores 2 download` fetches the faults, and
# DoWhy runs where its extra is installed. Seeds below 1000 are for development.
shared:
  # No one setting of these suits both shops, so all are shown.
  - &distances
    - {method: z_score, constants: [scored, ignored], moves: [any, rises]}
    - {method: baro, constants: [scored, ignored], moves: [any, rises]}
  # On real incidents, a ranking can depend much on the seed of the fit.
  - &fits {first: 1000, count: 3}

experiments:
  sockshop:
    description: 20 faults injected into a web shop, scored by service
    task: origin
    data: {source: sockshop, max_lag: 1}
    methods:
      - prcd_bayes
      - *distances
      # Chosen with this set in view: its constants are symptoms.
      - {method: target_correlation, constants: ignored}
      - {method: dowhy_scores, constants: ignored}
      - {method: dowhy_attribution, constants: ignored}
    seeds: *fits
    analyses: traits
  petshop:
    description: 26 faults injected into another web shop, with and without its call graph
    task: origin
    data:
      - {source: petshop_latency, max_lag: 1}
      - {source: petshop_availability, max_lag: 1}
    priors: [none, {model: recorded, label: call graph}]
    methods: [prcd_bayes, *distances, target_correlation, dowhy_scores, dowhy_attribution]
    seeds: *fits
  simulated_incidents:
    description: a spike, a level shift, a changed coefficient or nothing, in a simulated system
    task: origin
    data: {source: svar, d: [10, 50], max_lag: 1}
    methods: [prcd_bayes, z_score, baro, target_correlation, dowhy_scores, dowhy_attribution]
    seeds: {first: 1000, count: 30}
    analyses: traits
  quiet_windows:
    description: false alarms where every second column is a number, a count, a switch or a label
    task: origin
    data:
      source: svar
      fault: none
      columns: [numbers, counts, switches, labels]
      start_known: [true, false]
      max_lag: 1
    methods: prcd_bayes
    metric: false_alarm
    seeds: {first: 1000, count: 100}
  real_quiet_windows:
    description: false alarms in the last normal rows of both shops, after a fit to the earlier ones
    task: origin
    data:
      - {source: sockshop_quiet, max_lag: 1}
      - {source: petshop_quiet, max_lag: 1}
    methods: prcd_bayes
    metric: false_alarm
    seeds: [1000]
