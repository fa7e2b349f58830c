"""The stage that compares each reference method with its rivals."""

from pathlib import Path

from prcd.evaluate.paired import paired_tests
from prcd.evaluate.tables import paired_table, read_table, write_table
from prcd.pipeline.cache.plan_files import following


def write_paired_tests(plan: str, metrics: str, output: str) -> None:
    with following(plan) as wanted:
        fits = read_table(metrics)
        tests = paired_tests(fits, wanted["reference"], wanted["metric"], **wanted["comparisons"])
        write_table(Path(output), tests, paired_table(tests))
