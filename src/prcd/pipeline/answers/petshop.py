"""The injected faults of PetShop (Hardt and others, Amazon; CC BY 4.0), in its low-traffic set."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from prcd.data.series import MIN_ROWS
from prcd.errors import InputError
from prcd.methods.prcd_bayes.estimator import PRCDBayes
from prcd.pipeline.answers.rivals import Case, ranks, shares_found

SEEDS = range(1000, 1001)
CASES = {
    f"{metric}, {prior}": (metric, prior != "no prior")
    for metric in ("latency", "availability")
    for prior in ("no prior", "the call graph as a prior")
}


def trials(case: str, seed: int, folder: Path) -> list[dict[str, Any]]:
    """`folder` has the normal hours, the call graph and the incidents; see docs/incidents.md."""
    if not (folder / "incidents.csv").is_file():
        raise InputError(f"{folder / 'incidents.csv'} is missing; see docs/incidents.md.")
    metric, informed = CASES[case]
    normal = _averages(folder / "metrics.csv", metric)
    normal = normal.loc[:, normal.count() > 2 * MIN_ROWS]
    calls = pd.read_csv(folder / "graph.csv", index_col=0)
    # Trouble passes from the callee to the caller.
    prior = (0.1 + 0.8 * calls.T).reindex(index=normal.columns, columns=normal.columns)
    with warnings.catch_warnings(action="ignore"):
        model = PRCDBayes(random_state=seed).fit(normal, prior if informed else None)
    rows = []
    for fault in (
        pd.read_csv(folder / "incidents.csv").query("metric == @metric").to_dict("records")
    ):
        X = _averages(folder / "incidents" / fault["file"], metric).reindex(columns=normal.columns)
        # On the dense graph that the prior gives, DoWhy takes too long.
        found = ranks(
            Case(model, normal, X, fault["start"], fault["target"]),
            fault["root_cause"],
            not informed,
        )
        rows.append({"incident": fault["file"], **found})
    return rows


def summary(rows: pd.DataFrame) -> pd.DataFrame:
    table = shares_found(rows, ["case"]).drop(columns="explain, on DoWhy's", errors="ignore")
    table = table.replace("nan / nan", "not run")
    table.insert(0, "incidents", rows.groupby("case")["incident"].nunique())
    return table.reset_index()


def _averages(path: Path, metric: str) -> pd.DataFrame:
    table = pd.read_csv(path, header=[0, 1, 2], index_col=0)
    return pd.DataFrame(table.xs((metric, "Average"), level=(1, 2), axis=1), dtype=np.float64)
