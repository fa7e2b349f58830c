"""The row of one answer, and the table of scores over many."""

from collections.abc import Mapping
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd

from prcd.data.dataset import Dataset
from prcd.data.questions import TaskName
from prcd.evaluate.metric import Metric
from prcd.evaluate.tasks import effect, forecast, origin, what_if

SCORING: dict[TaskName, ModuleType] = {
    "effect": effect,
    "what_if": what_if,
    "forecast": forecast,
    "origin": origin,
}
TRAIT = "trait_"
"""How the columns that describe a question begin."""


def score_answer(dataset: Dataset, answer: Mapping[str, np.ndarray]) -> dict[str, Any]:
    """The metrics, and the figures behind them. `answer` is empty where none was given."""
    scoring = SCORING[dataset.task]
    parts = {name: array if array.ndim else array.item() for name, array in answer.items()}
    found = scoring.Answered(dataset.question, dataset.solution, **parts)
    scores = {name: float(metric.compute(found)) for name, metric in scoring.METRICS.items()}
    return scores | found.details()


def trait_columns(dataset: Dataset) -> dict[str, str]:
    return {TRAIT + name: value for name, value in dataset.traits.items()}


def score_table(fits: pd.DataFrame, metrics: Mapping[str, Metric], by: list[str]) -> pd.DataFrame:
    """A row for each group, prior and method, over all the questions that were put to it."""
    fits = fits.assign(failed=fits["status"] != "ok")
    how = {name: (name, "median" if one.by_median else "mean") for name, one in metrics.items()}
    groups = fits.groupby([*by, "prior", "method"], sort=False)
    table = groups.agg(n=("failed", "size"), failed=("failed", "sum"), **how)
    return table.reset_index()
