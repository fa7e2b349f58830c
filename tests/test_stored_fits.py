"""docs/fits/ holds the fits behind what the manual shows, so that a reader can redo any test."""

import re
from pathlib import Path

from docs.refresh import read_audit
from prcd.pipeline.config.schema import read_yaml

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]
TABLE = re.compile(r"<!-- from (\w+)/")
PICTURE = re.compile(r"figures/(\w+)-\w+\.png")
# The audit is made from other experiments' fits, and the others are no runs of the workflow.
NOT_EXPERIMENTS = {"audit", "bench", "guide", "manual", "suites"}


def test_each_experiment_of_the_manual_the_audit_and_the_paper_has_its_fits():
    manual = "".join(page.read_text("utf-8") for page in PAGES)
    shown = {*TABLE.findall(manual), *PICTURE.findall(manual)} - NOT_EXPERIMENTS
    assert {"crossover", "named_storm"} <= shown  # a table and a picture
    audited = {quantity.experiment for quantity in read_audit().quantities()}
    rerun = set(read_yaml(ROOT / "config" / "paper.yaml")["experiments"])
    stored = {path.name.partition(".")[0] for path in (ROOT / "docs" / "fits").glob("*.csv.xz")}
    assert (shown | audited | rerun) - stored == set()


def test_a_check_without_a_pilot_and_seeds_of_its_own_says_so():
    checks = [check for claim in read_audit().claims for check in claim.checks]
    piloted = {path.name.partition(".")[0] for path in (ROOT / "docs/fits/pilot").glob("*.csv.xz")}
    assert [check.name for check in checks if check.seen == (check.experiment in piloted)] == []
