rule metrics:
    """Score an experiment's fits, and summarise the scores."""
    input:
        plan=plan("metrics"),
        data=all_chunks("data", "priors"),
        fits=all_chunks("fits"),
        choices=all_chunks("choices"),
    output:
        metrics="results/{experiment}/metrics.csv",
        fingerprints="results/{experiment}/fingerprints.csv",
        table=report(
            "results/{experiment}/summary.csv",
            caption="../report/summary.rst",
            category="{experiment}",
            labels={"item": "summary.csv"},
        ),
        markdown="results/{experiment}/summary.md",
        latex="results/{experiment}/summary.tex",
    log:
        "results/logs/metrics/{experiment}.log",
    conda:
        "../../envs/workflow.yaml"
    resources:
        **requests(table_size),
    params:
        paths=search_paths,
    script:
        "../scripts/metrics.py"


rule edges:
    """List the edges that were found in measured data."""
    input:
        plan=plan("edges"),
        metrics="results/{experiment}/metrics.csv",
        chunks=all_chunks("data", "fits"),
    output:
        "results/{experiment}/edges.csv",
    log:
        "results/logs/edges/{experiment}.log",
    conda:
        "../../envs/workflow.yaml"
    resources:
        **requests(table_size),
    params:
        paths=search_paths,
    script:
        "../scripts/edges.py"
