"""The tuning stage: picks a method's settings from its fits on the tuning seeds."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from prcd.evaluate.metrics import METRICS
from prcd.files import write_text
from prcd.pipeline.cache.recipe import Recipe
from prcd.pipeline.cache.store import Store, provenance
from prcd.pipeline.stages.scoring import Scorer
from prcd.pipeline.stored_fit import ChunksOrStore


def choose_settings(job: Mapping[str, Any], inputs: Sequence[str], output: str) -> None:
    for recipe in job["recipes"].values():
        Recipe(**recipe).verified()
    groups = job["tasks"][0]["groups"]
    first = groups[0][0]
    # The trials' priors are no inputs of this job, and only a user's metric reads them.
    scorer = Scorer(ChunksOrStore(inputs, Store()), {first["metric"]: first["metric_code"]})
    rows = [row for candidates in groups for row in _judged(scorer, candidates)]
    write_text(Path(output), json.dumps(provenance("tuning") | {"candidates": rows}))


def _judged(scorer: Scorer, candidates: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """A candidate with a failed fit has no mean and cannot be chosen. After a tie, or where none
    has a mean, the first is chosen."""
    metric, rows = candidates[0]["metric"], []
    for candidate in candidates:
        trials = [scorer.row(key) for key in candidate["trials"]]
        values = np.array([trial[metric] for trial in trials if trial["status"] == "ok"])
        failed, defined = len(trials) - len(values), values[~np.isnan(values)]
        mean = defined.mean() if len(defined) and not failed else np.nan
        shown = {name: value for name, value in candidate.items() if name != "metric_code"}
        rows.append(shown | {"n": len(trials), "n_failed": failed, "mean": mean})
    merit = np.array([row["mean"] for row in rows]) * METRICS[metric].sign
    best = np.nan_to_num(merit, nan=-np.inf).argmax()
    return [row | {"chosen": bool(number == best)} for number, row in enumerate(rows)]
