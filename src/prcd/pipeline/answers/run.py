"""Runs one of the experiments, and writes each trial and the table for reading.

Seeds below 1000 are for development.
"""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from prcd.evaluate.tables import rounded, write_table
from prcd.files import write_text
from prcd.methods.prcd_bayes.estimator import PRCDBayes
from prcd.methods.workers import in_parallel
from prcd.pipeline.answers import petshop, questions, root_causes, what_if
from prcd.pipeline.stages.provenance import PROVENANCE, source_commit

EXPERIMENTS = {
    "what_if": what_if,
    "root_causes": root_causes,
    "petshop": petshop,
    "questions": questions,
}


def run_trials(name: str, seeds: Sequence[int], n_jobs: int = -1, **more: Any) -> pd.DataFrame:
    experiment = EXPERIMENTS[name]
    tasks = [(case, seed) for case in experiment.CASES for seed in seeds]
    PRCDBayes().prepare()
    found = in_parallel(lambda task: experiment.trials(*task, **more), tasks, n_jobs)
    return pd.DataFrame(
        {"case": case, "seed": seed, **row}
        for (case, seed), rows in zip(tasks, found, strict=True)
        for row in rows
    )


def write_experiment(name: str, data: str, output: str, n_jobs: int) -> None:
    more = {"folder": Path(data) / "petshop"} if name == "petshop" else {}
    rows = run_trials(name, EXPERIMENTS[name].SEEDS, n_jobs, **more)
    write_table(Path(output), rows, rounded(EXPERIMENTS[name].summary(rows)))
    write_text(Path(output).with_name(PROVENANCE), json.dumps({"commit": source_commit()}))
