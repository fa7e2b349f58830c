"""causRCA: logs of a lathe's mostly binary signals, with a file for each run."""

from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from prcd.data.dataset import Dataset
from prcd.data.public.loaders import with_edges
from prcd.data.tables.frames import as_series
from prcd.parameters import Positive

# The signals of each subsystem, as its makers' own evaluation selects them.
_SIGNALS = {"hydraulic": r"Hyd_", "coolant": r"(CLF|CLT|F|HP|LP|LT|Lubr)_"}


def load_causrca(
    truth: Path, *, subsystem: Literal["coolant", "hydraulic"], step: Positive = 0.5, **runs: Path
) -> Dataset:
    """Each value is held until the next, on a grid of `step` seconds. A signal that a run never
    logs has its usual starting value, and one that never varies is left out."""
    tables = [_on_grid(pd.read_csv(path, dtype=str), subsystem, step) for path in runs.values()]
    usual = pd.DataFrame([table.iloc[0] for table in tables]).mode().iloc[0].sort_index()
    tables = [table.reindex(columns=usual.index).fillna(usual) for table in tables]
    names = usual.index[pd.concat([table.nunique() for table in tables], axis=1).max(axis=1) > 1]
    edges = pd.read_csv(truth)[["source_label", "target_label"]]
    series = as_series([table[names] for table in tables])
    return with_edges(series, edges[edges.isin(set(names)).all(axis=1)].to_numpy())


def _on_grid(log: pd.DataFrame, subsystem: str, step: float) -> pd.DataFrame:
    times = log["time_s"].astype(float)
    own = log.assign(time_s=times)[log["node"].str.match(_SIGNALS[subsystem])]
    values = own["value"].replace({"True": "1", "False": "0"}).astype(float)
    changes = own.assign(value=values).pivot_table("value", "time_s", "node", aggfunc="last")
    return changes.ffill().reindex(np.arange(0, times.max(), step), method="ffill")
