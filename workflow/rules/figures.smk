rule figures:
    """Draw one figure."""
    input:
        plan=plan("figures"),
        metrics="results/{experiment}/metrics.csv",
        tests="results/{experiment}/paired_tests.csv",
        chunks=lambda w: all_chunks("data", "priors", "fits")(w) if figure(w).analysis else [],
    output:
        report(
            "results/{experiment}/figures/{name}.png",
            caption="../report/figure.rst",
            category="{experiment}",
            labels={"item": "{name}"},
        ),
        "results/{experiment}/figures/{name}.pdf",
    log:
        "results/logs/figures/{experiment}-{name}.log",
    wildcard_constraints:
        name=r"\w+",
    conda:
        "../../envs/workflow.yaml"
    resources:
        **requests(table_size),
    params:
        paths=search_paths,
        caption=caption,
    script:
        "../scripts/figures.py"


rule analysis:
    """Make the table for a paper, or that of one further analysis."""
    input:
        plan=plan("analysis"),
        metrics="results/{experiment}/metrics.csv",
        chunks=all_chunks("data", "priors", "fits"),
        choices=all_chunks("choices"),
    output:
        table="results/{experiment}/{name}.csv",
        markdown="results/{experiment}/{name}.md",
        latex="results/{experiment}/{name}.tex",
        section="results/{experiment}/sections/{name}.json",
    log:
        "results/logs/analysis/{experiment}-{name}.log",
    wildcard_constraints:
        name="|".join(ANALYSES),
    conda:
        "../../envs/workflow.yaml"
    resources:
        **requests(table_size),
    params:
        paths=search_paths,
    script:
        "../scripts/analysis.py"
