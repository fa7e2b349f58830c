# Priors that err as a language model does (docs/tasks.md). `snakemake --cores 2 download` fetches
# GPT-4's recorded answers. Seeds below 1000 are for development.
shared:
  - &rival {tune: true, plus_prior: true}
  - &methods
    - prcd_bayes
    - {method: prcd_map, tune: true}
    - {method: prcd_map, indirect: true, tune: true, label: prcd_map_indirect}
    - {method: pcmci_plus_prior, tune: true, max_conds_dim: 3, collider_rule: none, label: pcmci_plus_prior}
    - {method: pcmci_plus, max_conds_dim: 3, collider_rule: none, label: pcmci_plus, <<: *rival}
    - {method: dynotears, <<: *rival}
    - {method: varlingam, <<: *rival}  # it fails on barley, which has too few rows for it
    - {method: var, <<: *rival}
    - prior_only
  - &stand_in {source: svar, T: 60, d: 20, expected_degree: 2, lag_strength: 1, own_past: 0.3, label: svar}

experiments:
  recorded:
    description: GPT-4's recorded answers about four networks, on 60 rows simulated on each
    data: gpt4_answers
    priors: [none, {model: recorded, label: GPT-4}, ancestral]
    methods: *methods
    metric: best_f1
    seeds: {first: 1000, count: 10}
    tuning: {data: *stand_in}
    analyses: [families, sets]
  ancestral:
    description: priors that claim indirect causes, on simulated systems of three lengths
    data: {<<: *stand_in, T: [60, 200, 500]}
    priors: [none, ancestral]
    methods: *methods
    metric: best_f1
    seeds: {first: 1000, count: 10}
    analyses: sets
