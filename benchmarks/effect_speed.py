"""The time and memory of `estimate_effect` with given controls, beside one fit of pyfixest."""

import time
import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import prcd
from benchmarks.measure import show

_CONTROLS = ["c1", "c2", "c3"]
_SHAPES = (
    (1, 1000),
    (1, 10_000),
    (1, 100_000),
    (100, 1000),
    (1000, 1000),
    (1000, 100),
    (10_000, 100),
)
"""The number of series, and the days of each."""
_REPEATS = 3


def panel(n_series: int, n_days: int) -> pd.DataFrame:
    """x adds 1 to y at once, and 0.5 a day later. Both follow the controls and each day's shock."""
    rng = np.random.default_rng(0)
    noise = lfilter([1], [1, -0.5], rng.normal(size=(5, n_series, n_days)))
    controls = noise[2:]
    shared = rng.normal(size=n_days) if n_series > 1 else 0
    common = controls.sum(axis=0) / 2 + shared + rng.normal(size=(n_series, 1))
    x = common + noise[0]
    y = common + lfilter([1, 0.5], [1], x) + noise[1]
    days = pd.date_range("1900-01-01", periods=n_days)
    index = pd.MultiIndex.from_product([range(n_series), days], names=["series", "date"])
    columns = dict(zip(["x", "y", *_CONTROLS], [x, y, *controls], strict=True))
    return pd.DataFrame({name: values.ravel() for name, values in columns.items()}, index)


def _seconds(work: Callable[[], object]) -> float:
    """The least of a few runs, so that imports and compilation do not count."""
    times = []
    for _ in range(_REPEATS):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def _pyfixest_seconds(table: pd.DataFrame) -> float:
    """Of the right regression, with errors that are clustered by series."""
    import pyfixest

    flat = table.assign(x_before=table["x"].groupby("series").shift()).dropna().reset_index()
    formula = f"y ~ x + x_before + {' + '.join(_CONTROLS)} | series + date"
    return _seconds(lambda: pyfixest.feols(formula, flat, vcov={"CRV1": "series"}))


def main() -> None:
    warnings.simplefilter("ignore")
    rows = []
    for n_series, n_days in _SHAPES:
        table = panel(n_series, n_days)
        estimate = partial(prcd.estimate_effect, table, "x", "y", _CONTROLS)
        seconds = _seconds(estimate)
        tracemalloc.start()
        effect = estimate()
        megabytes = tracemalloc.get_traced_memory()[1] / 2**20
        tracemalloc.stop()
        ratio = f"{seconds / _pyfixest_seconds(table):.1f}" if n_series > 1 else ""
        costs = f"{seconds:.2f}", f"{megabytes:.0f}", ratio
        rows.append((f"{n_series:,}", f"{len(table):,}", *costs, f"{effect.per_unit:.3f}"))
    show(rows, "series", "rows", "seconds", "peak MB", "times pyfixest", "estimate of 1.5")
