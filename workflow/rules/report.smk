rule provenance:
    """Record what an experiment's folder holds, and the code and libraries behind it."""
    input:
        plan=plan("provenance"),
        files=lambda wildcards: experiment_files(wildcards.experiment),
    output:
        update("results/{experiment}/provenance.json"),
    log:
        "results/logs/provenance/{experiment}.log",
    localrule: True
    conda:
        "../../envs/workflow.yaml"
    resources:
        **requests(table_size),
    params:
        paths=search_paths,
    script:
        "../scripts/provenance.py"


rule report:
    """Gather the experiments into one self-contained page, with the audit if there is one."""
    input:
        plan=lambda wildcards: STUDY.report_plan_file,
        files=[path for name in STUDY.experiments for path in experiment_files(name)],
    output:
        page="results/report.html",
        audit=audit_outputs(),
    log:
        "results/logs/report.log",
    conda:
        "../../envs/workflow.yaml"
    resources:
        **requests(table_size),
    params:
        paths=search_paths,
    script:
        "../scripts/report.py"


rule no_failures:
    """Fail if a fit has failed. With `strict` it runs last, so that the report shows them."""
    input:
        page="results/report.html",
        metrics=expand("results/{experiment}/metrics.csv", experiment=STUDY.experiments),
    output:
        "results/no_failures.txt",
    log:
        "results/logs/no_failures.log",
    retries: 0
    localrule: True
    conda:
        "../../envs/workflow.yaml"
    resources:
        **requests(table_size),
    params:
        paths=search_paths,
    script:
        "../scripts/no_failures.py"
