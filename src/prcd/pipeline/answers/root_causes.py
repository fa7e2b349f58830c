"""Simulated incidents: whose ranking has the true origin first, and how often quiet rows alarm."""

import warnings
from typing import Any

import pandas as pd

from prcd.data.simulate.incidents import FAULTS, Plant
from prcd.methods.prcd_bayes.estimator import PRCDBayes
from prcd.pipeline.answers.rivals import Case, ranks, shares_found

SEEDS = range(1000, 1040)
CASES = {"10 variables": 10, "50 variables": 50}
_NORMAL_ROWS, _QUIET_WINDOWS = 1000, 5
_LAST_FOR_DOWHY = SEEDS[8]
"""DoWhy takes seconds for each incident, so it gets only the seeds below this."""


def trials(case: str, seed: int) -> list[dict[str, Any]]:
    plant, rows = Plant(CASES[case], seed), []
    normal = pd.DataFrame(plant.normal_times(_NORMAL_ROWS))
    with warnings.catch_warnings(action="ignore"):
        model = PRCDBayes().fit(normal)
        for fault in (*FAULTS[:-1], *FAULTS[-1:] * _QUIET_WINDOWS):
            x, start, origin, target = plant.incident(fault)
            told, sought = (model.explain(x, known) for known in (start, None))
            row = {"fault": fault, "alarm": told["unusual"].any()}
            row["alarm without a start"] = sought["unusual"].any()
            if fault != "none":
                row["first without a start"] = sought["variable"][0] == origin
                row |= ranks(
                    Case(model, normal, pd.DataFrame(x), start, target),
                    origin,
                    seed < _LAST_FOR_DOWHY,
                )
            rows.append(row)
    return rows


def summary(rows: pd.DataFrame) -> pd.DataFrame:
    keys, faulty = ["case", "fault"], rows[rows["fault"] != "none"]
    shares = ["alarm", "alarm without a start", "first without a start"]
    table = rows[shares].astype(float).groupby([rows[key] for key in keys], sort=False).mean()
    table.insert(0, "windows", rows.groupby(keys, sort=False).size())
    return table.join(shares_found(faulty, keys)).astype(object).fillna("–").reset_index()
