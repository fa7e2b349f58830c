rule paired_tests:
    """Compare each reference method with its rivals."""
    input:
        plan=plan("paired_tests"),
        metrics="results/{experiment}/metrics.csv",
    output:
        table=report(
            "results/{experiment}/paired_tests.csv",
            caption="../report/paired_tests.rst",
            category="{experiment}",
            labels={"item": "paired_tests.csv"},
        ),
        markdown="results/{experiment}/paired_tests.md",
        latex="results/{experiment}/paired_tests.tex",
    log:
        "results/logs/paired_tests/{experiment}.log",
    conda:
        "../../envs/workflow.yaml"
    resources:
        **requests(table_size),
    params:
        paths=search_paths,
    script:
        "../scripts/paired_tests.py"
