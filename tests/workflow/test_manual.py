"""The workflow's commands in the manual, as dry runs: some would take hours."""

import sys
from itertools import takewhile

import pytest

from docs.run_examples import PAGES, blocks, commands
from tests.workflow.project import Project, run

SHOWN = [
    words
    for page in PAGES
    for words in commands(page)
    if words[0] == "snakemake" or words[:2] == ["prcd", "prune"]
]


@pytest.mark.parametrize("words", SHOWN, ids=" ".join)
def test_it_can_be_planned(words, tmp_path, request):
    checkout = Project.create(tmp_path).checkout
    if {"config/real.yaml", "config/paper.yaml"} & set(words):
        (checkout / "data").symlink_to(request.getfixturevalue("data_dir"))
    if {f"config/{name}.yaml" for name in ("effects", "policies", "incidents", "llm")} & set(words):
        (checkout / "data").symlink_to(request.getfixturevalue("stand_ins"))
    if words[0] == "prcd":
        (checkout / "results" / "_store").mkdir(parents=True)
        assert run([sys.executable, "-m", *words], checkout)
    else:
        arguments = takewhile(lambda word: word != "|", words[1:])
        printed = run([sys.executable, "-m", words[0], "--dry-run", *arguments], checkout)
        assert ("digraph" if "--rulegraph" in words else "Job stats") in printed


def test_the_module_can_be_planned(tmp_path):
    project = Project.create(tmp_path)
    ((_, code),) = [block for page in PAGES for block in blocks(page, "snakemake")]
    (project.work / "Snakefile").write_text(code.replace("path/to/prcd", str(project.checkout)))
    given = "prcd={experiments: {tiny: {data: svar, methods: correlation}}}"
    dry_run = ["--dry-run", "results/tiny/metrics.csv", "--config", given]
    assert "prcd_metrics" in run([sys.executable, "-m", "snakemake", *dry_run], project.work)
