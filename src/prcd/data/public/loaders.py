"""Loaders for public benchmarks, from a folder that the user has filled.

Each loader takes the paths that the catalogue lists for it, and returns its default slice.
"""

from collections.abc import Iterable
from io import StringIO
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy.io import loadmat

from prcd.data.dataset import Dataset, combined_graph, numbered_series
from prcd.data.series import Series
from prcd.data.tables.frames import as_series
from prcd.errors import InputError, unknown
from prcd.parameters import Count

_DREAM_STEPS = 21
_US_TOTALS = (
    *("nonfarm", "nonfarm_change", "private", "goods_producing", "service_providing"),
    *("private_service_providing", "manufacturing", "trade_transportation_utilties"),
)


def load_causaltime(
    data: Path,
    truth: Path,
    *,
    subset: Literal["medical", "traffic", "pm25"],
    samples: Count = 10,
    protocol: Literal["separate", "joined"] = "separate",
) -> Dataset:
    """`joined` is the paper's protocol: samples end to end, with lags running across the seams."""
    graph, generated = np.load(truth), np.load(data)
    d = len(graph)
    if generated.ndim != 3 or generated.shape[2] != 2 * d:
        raise InputError(
            f"{data} has shape {generated.shape}; CausalTime {subset} is (samples, steps, {2 * d})."
        )
    parts = _first(generated, samples, "samples")[:, :, :d]
    series = numbered_series(*([parts.reshape(-1, d)] if protocol == "joined" else parts))
    return Dataset(series, combined_graph(graph))


def load_aqi36(data: Path, truth: Path, *, rows: Count = 400) -> Dataset:
    """The measured input of CausalTime's generator, which is not the paper's AQI set."""
    values = _first(np.load(data), rows, "rows")
    return Dataset(numbered_series(values), combined_graph(np.load(truth)))


def load_netsim(data: Path, truth: Path, *, simulation: Count, subjects: Count = 1) -> Dataset:
    networks = loadmat(truth)["net"]
    recordings = loadmat(data)["ts"].reshape(len(networks), -1, networks.shape[1])
    series = numbered_series(*_first(recordings, subjects, "subjects"))
    return Dataset(series, combined_graph(networks[:subjects]))


def load_rivers(data: Path, truth: Path, *, stride: Count = 4) -> Dataset:
    series = _as_given(pd.read_csv(data, index_col=0).iloc[::stride])
    if truth.suffix == ".npy":  # as its origin has it: [effect, cause]
        return Dataset(series, combined_graph(np.load(truth).T))
    return with_edges(series, pd.read_csv(truth, dtype=str).to_numpy())


def load_it_monitoring(data: Path, truth: Path, *, rows: Count | None = None) -> Dataset:
    edges = [line.split() for line in truth.read_text(encoding="utf-8").splitlines()]
    table = pd.read_csv(data, index_col=0)
    return with_edges(_as_given(_first(table, rows or len(table), "rows")), filter(None, edges))


def load_web(data: Path, truth: Path, *, rows: Count = 3000) -> Dataset:
    return load_it_monitoring(data, truth, rows=rows)


def load_finance(data: Path, truth: Path) -> Dataset:
    """The truth lists cause, effect and lag, by the numbers of the columns."""
    series = _as_given(pd.read_csv(data))
    edges = pd.read_csv(truth, header=None).to_numpy()
    layers = np.zeros((1 + edges[:, 2].max(), series.n_variables, series.n_variables))
    layers[edges[:, 2], edges[:, 0], edges[:, 1]] = 1.0
    return Dataset(series, combined_graph(layers), layers)


def load_petshop(data: Path, truth: Path) -> Dataset:
    """The average latency of the services in the call graph that vary and lack under a fifth of
    their values. Latency passes from the callee to the caller, against the graph's arrows."""
    calls = pd.read_csv(truth, index_col=0)
    latency = petshop_averages(data, "latency")
    usable = latency.columns.isin(calls.index) & (latency.isna().mean() < 0.2) & (latency.std() > 0)
    names = latency.columns[usable]
    return Dataset(_as_given(latency[names]), combined_graph(calls.loc[names, names].to_numpy().T))


def petshop_averages(path: Path, metric: str) -> pd.DataFrame:
    """One metric of each service, from a file with three rows of headings."""
    table = pd.read_csv(path, header=[0, 1, 2], index_col=0)
    return pd.DataFrame(table.xs((metric, "Average"), level=(1, 2), axis=1), dtype=float)


def load_sachs(data: Path, truth: Path) -> Dataset:
    return with_edges(_as_given(pd.read_csv(data)), pd.read_csv(truth).to_numpy())


def load_dream3(data: Path, truth: Path, *, genes: Count = 10) -> Dataset:
    header, _, body = data.read_text(encoding="utf-8").partition("\n")
    trajectories = [
        pd.read_csv(StringIO(f"{header}\n{block}"), sep="\t", index_col=0)
        for block in body.split("\n\n")
        if block.strip()
    ]
    return with_edges(_as_given(trajectories), _regulations(truth))


def load_dream4(data: Path, truth: Path, *, network: Count = 1) -> Dataset:
    stacked = loadmat(data)["data"]
    names = tuple(f"G{number + 1}" for number in range(stacked.shape[1]))
    runs = stacked.reshape(-1, _DREAM_STEPS, len(names)).astype(float)
    return with_edges(Series(tuple(runs), names), _regulations(truth))


def load_us_sectors(data: Path) -> Dataset:
    """Monthly growth of employment in the sectors that are not sums of others. It has no truth."""
    levels = pd.read_csv(data, index_col="month").drop(columns=list(_US_TOTALS))
    return Dataset(_as_given(np.log(levels).diff()[1:]))


def _as_given(tables: pd.DataFrame | list[pd.DataFrame]) -> Series:
    """A benchmark's rows keep their published order and spacing."""
    return as_series(tables, timed=False)


def _regulations(truth: Path) -> np.ndarray:
    pairs = pd.read_csv(truth, sep="\t", header=None)
    return pairs[pairs[2] == 1][[0, 1]].to_numpy()


def _first(array: Any, count: int, what: str) -> Any:
    if count > len(array):
        raise InputError(f"{what}={count} is more than the {len(array)} that the file has.")
    return array[:count]


def with_edges(series: Series, edges: Iterable[Iterable[str]]) -> Dataset:
    position = {name: j for j, name in enumerate(series.names)}
    graph = np.zeros((series.n_variables,) * 2, dtype=bool)
    for cause, effect in edges:
        for name in (cause, effect):
            if name not in position:
                raise unknown("variable in the true graph", name, position)
        graph[position[cause], position[effect]] = True
    return Dataset(series, combined_graph(graph))
