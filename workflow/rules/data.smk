rule data:
    """Simulate or load a chunk of data sets."""
    input:
        files=source_files,
    output:
        "results/_chunks/data/{chunk}.zip",
    log:
        "results/logs/data/{chunk}.log",
    priority: FIRST
    conda:
        "../../envs/workflow.yaml"
    resources:
        **requests(chunk_size),
    params:
        paths=search_paths,
        job=chunk_job,
    script:
        "../scripts/data.py"
