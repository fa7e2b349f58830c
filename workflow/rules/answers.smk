rule answers:
    """Measure what-if answers, root causes and questions on simulators. Nothing else asks for this
    rule, nor for results/answers_petshop/trials.csv."""
    input:
        expand("results/answers_{name}/trials.csv", name=["what_if", "root_causes", "questions"]),


rule answer_experiment:
    input:
        answers_code,
    output:
        multiext("results/answers_{name}/trials", ".csv", ".md", ".tex"),
    log:
        "results/logs/answers_{name}.log",
    wildcard_constraints:
        name="what_if|root_causes|questions|petshop",
    conda:
        "../../envs/workflow.yaml"
    threads: 64
    params:
        paths=search_paths,
        data=lambda wildcards: str(CONFIG.data_dir),
    script:
        "../scripts/answers.py"
