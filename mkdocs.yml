site_name: prcd
exclude_docs: |
  *.py
  __pycache__/
use_directory_urls: false
theme:
  font: false
  features: [navigation.sections, content.code.copy]
validation:
  anchors: warn
  omitted_files: warn
  unrecognized_links: warn
markdown_extensions:
  - pymdownx.superfences
  - toc: {permalink: true}
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            docstring_style: numpy
            heading_level: 3
            members_order: source
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
nav:
  - index.md
  - tutorial.md
  - How much does X move Y?: [named-effect.md, size-priors.md]
  - Did the policy work?: [policies.md]
  - What causes what?: [graph.md, priors.md]
  - What went wrong?: [incidents.md]
  - What will happen under this plan?: [forecast.md, what-if.md]
  - How does my method compare?: [bring-your-own.md, suites.md, paper.md, slurm.md]
  - Can I believe it?: [limits.md, other-tools.md]
  - Reference:
      - your-data.md
      - effects.md
      - warnings.md
      - methods.md
      - prcd-bayes.md
      - prcd-map.md
      - workflow.md
      - config.md
      - tasks.md
      - data.md
      - api.md
      - architecture.md
      - glossary.md
  - Measurements: [robustness.md, sizes.md, results.md, performance.md, appendix.md]
extra_css: [tables.css]
