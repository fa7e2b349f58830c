rule priors:
    """Corrupt, compute or read a chunk of priors."""
    input:
        data=needed("data"),
        files=source_files,
    output:
        "results/_chunks/priors/{chunk}.zip",
    log:
        "results/logs/priors/{chunk}.log",
    priority: FIRST
    conda:
        "../../envs/workflow.yaml"
    resources:
        **requests(chunk_size),
    params:
        paths=search_paths,
        job=chunk_job,
    script:
        "../scripts/priors.py"


rule llm_priors:
    """Ask a language model for priors. A cluster's nodes often cannot reach one."""
    input:
        data=needed("data"),
        files=source_files,
    output:
        "results/_chunks/llm_priors/{chunk}.zip",
    log:
        "results/logs/llm_priors/{chunk}.log",
    priority: FIRST
    localrule: True
    conda:
        "../../envs/workflow.yaml"
    resources:
        **requests(chunk_size),
    params:
        paths=search_paths,
        job=chunk_job,
    script:
        "../scripts/priors.py"
