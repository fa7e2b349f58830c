# yaml-language-server: $schema=../workflow/schemas/config.schema.yaml
# A method in an environment of its own. docs/bring-your-own.md shows how to build causalnex-env.
experiments:
  dynotears:
    description: this project's DYNOTEARS against the official one
    data:
      - {source: svar, T: 500}
    methods:
      - dynotears
      - method: causalnex
        command: [causalnex-env/bin/python, official_dynotears.py]
        parameters: {lambda_w: 0.1, lambda_a: 0.1}
        label: causalnex
        deterministic: true
    seeds: 5
