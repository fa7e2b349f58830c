claims:
  - claim: The prior helps
    checks:
      - {name: lead, experiment: simulated, dataset: small, method: prior_only, above: 0.1}
tables:
  - source: Table 1
    select: {experiment: simulated}
    columns: {small: {dataset: small}}
    rows: {prior: [{method: prior_only}, [0.8]]}
