site_name: prcd
exclude_docs: |
  *.py
  __pycache__/
use_directory_urls: false
theme:
  name: material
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
  - Your own data:
      - Tutorial: tutorial.md
      - your-data.md
      - priors.md
      - effects.md
      - what-if.md
      - incidents.md
      - questions.md
  - Methods: [methods.md, prcd-bayes.md, prcd-map.md]
  - The benchmark: [workflow.md, config.md, data.md, bring-your-own.md]
  - Measurements: [robustness.md, sizes.md, results.md, performance.md, appendix.md]
  - The code: [api.md, architecture.md]
extra_css: [tables.css]
