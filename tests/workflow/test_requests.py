"""What the rules would ask of a cluster."""

import json

from tests.workflow.project import Project

PARTITION = "short"
# A rule's resources are functions of its job, so each rule is given a job of this config.
LISTING = """
import json

include: "workflow/Snakefile"

from snakemake.iocontainers import Wildcards

wildcards = Wildcards(fromdict={"experiment": "tiny", "chunk": next(iter(STUDY.chunks))})
asked = {}
for one in workflow.rules:
    if not one.norun and one.name not in workflow._localrules:
        asked[one.name] = dict(one.expand_resources(wildcards, input=[], attempt=1).items())
Path("asked.json").write_text(json.dumps(asked))
"""


def test_every_rule_that_is_submitted_asks_for_what_a_small_node_has(tmp_path):
    project = Project.create(tmp_path)
    experiments = {"tiny": {"data": "svar", "methods": "correlation"}}
    project.configure({"experiments": experiments, "cpu_partition": PARTITION})
    (project.checkout / "Snakefile").write_text(LISTING)
    project.snakemake("--dry-run", "train_combination", cores=128)
    asked = json.loads((project.work / "asked.json").read_text())
    assert {"data", "fit_correlation", "report", "train_combination"} <= asked.keys()
    assert asked["train_combination"]["_cores"] > 1  # so nothing here has capped the cores
    for rule, request in asked.items():
        assert request.keys() >= {"slurm_partition", "runtime", "mem_mb"}, rule
        assert request["slurm_partition"] == PARTITION, rule
        assert 1 <= request["_cores"] <= 8, rule
        assert 5 <= request["runtime"] <= 4 * 60, rule
        assert 500 <= request["mem_mb"] <= 16_000, rule
