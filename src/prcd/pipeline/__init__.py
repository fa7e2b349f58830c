"""What the rules of the Snakefile plan and run. Nothing here knows Snakemake."""
