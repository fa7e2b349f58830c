rule references:
    """Write what to cite for the run, and for each of its experiments."""
    input:
        plan=lambda wildcards: STUDY.references_plan_file,
    output:
        "results/references.bib",
        expand("results/{experiment}/references.bib", experiment=STUDY.experiments),
    log:
        "results/logs/references.log",
    localrule: True
    conda:
        "../../envs/workflow.yaml"
    params:
        paths=search_paths,
    script:
        "../scripts/references.py"
