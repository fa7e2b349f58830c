# The seconds are those of one core, since `--cores` may leave the job no more.
TRAINING_SECONDS = 1800
# Each of the eight processes takes up to 800 MB.
TRAINING_MB = 8000


rule train_combination:
    """Train PRCD-Bayes's combination of evidence on simulated worlds. Nothing else asks for this
    rule; `make train` runs it, and puts its weights into the package."""
    output:
        "results/training/combination.csv",
    log:
        "results/logs/training.log",
    conda:
        "../../envs/workflow.yaml"
    threads: 8
    resources:
        **requests(lambda wildcards: (TRAINING_SECONDS, TRAINING_MB, False)),
    params:
        paths=search_paths,
    script:
        "../scripts/training.py"
