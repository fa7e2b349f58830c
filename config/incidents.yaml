# The origin of an incident (docs/tasks.md). `snakemake --cores 2 download` fetches the faults, and
# DoWhy runs where its extra is installed. Seeds below 1000 are for development.
shared:
  - &methods [prcd_bayes, z_score, baro, target_correlation, dowhy_scores, dowhy_attribution]

experiments:
  sockshop:
    description: 20 faults injected into a web shop, scored by service
    task: origin
    data: {source: sockshop, max_lag: 1}
    methods: *methods
    analyses: traits
  petshop:
    description: 26 faults injected into another web shop, with and without its call graph
    task: origin
    data:
      - {source: petshop_latency, max_lag: 1}
      - {source: petshop_availability, max_lag: 1}
    priors: [none, {model: recorded, label: call graph}]
    methods: *methods
  simulated_incidents:
    description: a spike, a level shift, a changed coefficient or nothing, in a simulated system
    task: origin
    data: {source: svar, d: [10, 50], max_lag: 1}
    methods: *methods
    seeds: {first: 1000, count: 30}
    analyses: traits
