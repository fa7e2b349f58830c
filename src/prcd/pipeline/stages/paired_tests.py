"""The stage that compares each reference method with each other one."""

from pathlib import Path

from prcd.evaluate.paired import paired_tests
from prcd.evaluate.tables import paired_table, read_table, write_table
from prcd.pipeline.cache.plan_files import following


def write_paired_tests(plan: str, metrics: str, output: str) -> None:
    with following(plan) as wanted:
        tests = paired_tests(read_table(metrics), wanted["reference"], wanted["metric"])
        write_table(Path(output), tests, paired_table(tests))
