rule train_combination:
    """Train PRCD-Bayes's combination of evidence on simulated worlds. Nothing else asks for this
    rule; `make train` runs it, and puts its weights into the package."""
    output:
        "results/training/combination.csv",
    log:
        "results/logs/training.log",
    conda:
        "../../envs/workflow.yaml"
    threads: 64
    params:
        paths=search_paths,
    script:
        "../scripts/training.py"
