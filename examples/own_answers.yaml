# yaml-language-server: $schema=../workflow/schemas/config.schema.yaml
# A method of your own in each task that poses a question. From the checkout:
#   .venv/bin/snakemake --cores 2 --directory ~/my-benchmark --configfile examples/own_answers.yaml
experiments:
  my_effects:
    task: effect
    data: {source: panel, kind: [shared_shocks, own_slopes]}
    methods: ["own_answers:Slope", two_way_fixed_effects]
    seeds: 10
  my_what_ifs:
    task: what_if
    data: svar
    methods: ["own_answers:SameRow", var, no_change]
    seeds: 10
  my_origins:
    task: origin
    data: svar
    methods:
      - {method: "own_answers:MeanShift", tune: {threshold: [0.5, 1.5]}}
      - z_score
    tuning: {metric: false_alarm}
    seeds: 10
