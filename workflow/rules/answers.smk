rule answers:
    """Another name for the simulated experiments of config/answers.yaml."""
    input:
        expand("results/answers_{name}/trials.csv", name=["what_if", "root_causes", "questions"]),


rule trials:
    """Give an experiment of config/answers.yaml in the columns that release 0.3 wrote."""
    input:
        metrics="results/{experiment}/metrics.csv",
        provenance="results/{experiment}/provenance.json",
    output:
        multiext("results/{experiment}/trials", ".csv", ".md", ".tex"),
    log:
        "results/logs/trials/{experiment}.log",
    localrule: True
    conda:
        "../../envs/workflow.yaml"
    params:
        paths=search_paths,
    script:
        "../scripts/trials.py"
