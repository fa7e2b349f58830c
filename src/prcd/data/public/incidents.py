"""Faults that were injected into two running web shops, as questions about an origin."""

from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from prcd.data.dataset import Dataset, combined_graph, posed
from prcd.data.public.loaders import petshop_averages
from prcd.data.public.plain_tables import as_downloaded
from prcd.data.questions import OriginQuestion, TrueOrigin
from prcd.data.series import MIN_ROWS
from prcd.errors import InputError
from prcd.parameters import Count

_CALLS, _DOES_NOT_CALL = 0.9, 0.1
_QUIET_ROWS = 30
_PETSHOP_QUIET_ROWS = 5
_PETSHOP_HISTORY = 3
"""PetShop's quiet windows are about as short as its incidents."""


def load_sockshop(
    data: Path, faulty: Path, *, service: str, fault: Literal["cpu", "mem"], run: Count
) -> Dataset:
    """The faulty rows follow the normal ones, which are also their history. The origin is a
    service, which is a metric's name up to its first underscore."""
    normal = pd.read_csv(data, index_col="time")
    during = pd.read_csv(faulty, index_col="time")
    shared = normal.columns.intersection(during.columns)
    # The files leave out the seconds between the two periods.
    rows = pd.concat([normal[shared], during[shared]], ignore_index=True).astype(float)
    question = OriginQuestion(rows.iloc[: len(normal)], rows, start=len(normal))
    services = {name: name.partition("_")[0] for name in shared}
    return posed(question, TrueOrigin(service, services), traits={"fault": fault})


def load_sockshop_quiet(
    data: Path, *, service: str, fault: Literal["cpu", "mem"], run: Count
) -> Dataset:
    """The last normal rows before a fault, in which nothing was injected."""
    rows = pd.read_csv(data, index_col="time").reset_index(drop=True).astype(float)
    start = len(rows) - _QUIET_ROWS
    return posed(OriginQuestion(rows.iloc[:start], rows, start), TrueOrigin(None))


def load_petshop_quiet(
    data: Path, *, metric: Literal["latency", "availability"], window: Count
) -> Dataset:
    """The first two thirds of the normal rows are fitted, and the rest is cut into windows."""
    rows = petshop_averages(data, metric)
    n_normal = 2 * len(rows) // 3
    rows = rows.loc[:, rows.iloc[:n_normal].count() > 2 * MIN_ROWS]
    length = _PETSHOP_HISTORY + _PETSHOP_QUIET_ROWS
    first = n_normal + (window - 1) * length
    if first + length > len(rows):
        raise InputError(f"{data} has too few rows for window={window}.")
    later = rows.iloc[first : first + length]
    return posed(OriginQuestion(rows.iloc[:n_normal], later, _PETSHOP_HISTORY), TrueOrigin(None))


def load_petshop_incident(
    data: Path, truth: Path, listed: Path, faulty: Path, *, incident: str
) -> Dataset:
    """The averages of the metric that raised the alarm, with the call graph as the recorded
    prior."""
    with as_downloaded(listed):
        faults = pd.read_csv(listed, index_col="file")[["target", "metric", "start", "root_cause"]]
    if faulty.name not in faults.index:
        raise InputError(f"{listed} has no line for the incident {incident!r}.")
    fault = faults.loc[faulty.name].to_dict()
    normal = petshop_averages(data, fault["metric"])
    normal = normal.loc[:, normal.count() > 2 * MIN_ROWS]
    rows = petshop_averages(faulty, fault["metric"]).reindex(columns=normal.columns)
    start = int(rows.index.searchsorted(fault["start"]))
    # Trouble passes from the callee to the caller.
    calls = pd.read_csv(truth, index_col=0).T.reindex(normal.columns, columns=normal.columns)
    prior = _DOES_NOT_CALL + (_CALLS - _DOES_NOT_CALL) * calls.to_numpy(float)
    return posed(
        OriginQuestion(normal, rows, start, fault["target"]),
        TrueOrigin(fault["root_cause"]),
        truth=combined_graph(np.nan_to_num(calls.to_numpy(float))),
        prior=prior,
    )
