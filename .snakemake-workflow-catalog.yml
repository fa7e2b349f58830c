usage:
  software-stack-deployment:
    conda: true
  report: true
  mandatory-flags:
    desc: >-
      Snakemake plans with the prcd package, so first install it beside Snakemake, with
      `pip install .` in a clone of this repository.
