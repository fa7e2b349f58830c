"""How often each edge is selected when the data is resampled in blocks."""

import math
import sys
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from sklearn.base import clone

from prcd.data.seeding import stream
from prcd.data.series import Series
from prcd.data.tables.frames import as_series
from prcd.errors import InputError, listing
from prcd.findings import raise_warning, warning
from prcd.methods.base import Method
from prcd.methods.workers import in_parallel


def bootstrap(
    method: Method,
    X: Any,
    prior: Any = None,
    *,
    n_resamples: int = 100,
    n_jobs: int = 1,
    on_fit: Callable[[], object] = lambda: None,
    **constraints: Any,
) -> np.ndarray:
    """The share of resamples in which each [lag, cause, effect] edge is selected.

    Parameters
    ----------
    method : Method
        It need not be fitted, and is not changed.
    X, prior
        As `fit` takes them. The rows are resampled in blocks of about √T.
    n_resamples : int
        The number of fits.
    n_jobs : int
        Processes, or -1 for all cores. The result does not depend on it.
    on_fit : callable
        It is called after each fit.
    **constraints
        `fit`'s `required`, `forbidden`, `tiers` and `lags`.

    References
    ----------
    Künsch, "The jackknife and the bootstrap for general stationary observations", 1989.
    """
    if n_resamples < 1:
        raise InputError(f"n_resamples={n_resamples} must be at least 1.")
    if n_jobs == 0:
        raise InputError("n_jobs=0 must be at least 1, or -1 for all cores.")
    method.check_parameters()
    series = _stationary(method, as_series(X, timed=method.max_lag > 0))
    seed = np.random.SeedSequence(method.random_state).entropy
    if n_jobs != 1 and "n_jobs" in method.get_params():
        method = clone(method).set_params(n_jobs=1)  # the resamples fill the cores
    method.prepare()
    refit = partial(_refit, method, series, prior, constraints, seed)
    # Neither CUDA nor torch's own threads survive a fork.
    fits = in_parallel(refit, range(n_resamples), n_jobs, may_fork="torch" not in sys.modules)
    counts, refusals = np.zeros(()), []
    for graph in fits:
        if isinstance(graph, InputError):
            refusals.append(graph)
        else:
            counts = counts + graph
        on_fit()
    if len(refusals) > n_resamples / 2:
        raise InputError(f"Most resamples could not be fitted: {refusals[0]}")
    if refusals:
        lost = warning(
            "resamples-lost",
            "{n_lost} of {n_resamples} resamples were left out: {reason}",
            n_lost=len(refusals),
            n_resamples=n_resamples,
            reason=str(refusals[0]),
        )
        raise_warning(lost)
    return counts / (n_resamples - len(refusals))


def _stationary(method: Method, series: Series) -> Series:
    """The codes of labels stay as they are, and so do variables that never vary in a series."""
    measured = ~series.constant_columns() & [name not in series.labels for name in series.names]
    parts = tuple(part.copy() for part in series.segments)
    if measured.any():
        found = method.stationary(series.select(np.flatnonzero(measured)))
        for part, new in zip(parts, found.segments, strict=True):
            part[:, measured] = new
    return replace(series, segments=parts)


def block_resample(series: Series, max_lag: int, rng: np.random.Generator) -> Series:
    """Moving blocks of about √T rows, each with its own history, so that no lag crosses a join."""
    if max_lag == 0:
        values = series.values
        return replace(series, segments=(rng.choice(values, len(values)),), keys=(), times=())
    usable = sum(max(len(part) - max_lag, 0) for part in series.segments)
    length = max_lag + max(math.isqrt(usable), 2 * max_lag + 1)
    parts = [part for part in series.segments if len(part) > max_lag]
    shares = np.array([len(part) - max_lag for part in parts]) / usable
    blocks = []
    while usable > 0:
        part = parts[rng.choice(len(parts), p=shares)]
        start = rng.integers(max(len(part) - length, 0) + 1)
        blocks.append(part[start : start + min(length, usable + max_lag)])
        usable -= len(blocks[-1]) - max_lag
    return replace(series, segments=tuple(blocks), one_level=True, keys=(), times=())


def _refit(
    method: Method, series: Series, prior: Any, constraints: dict[str, Any], seed: Any, number: int
) -> np.ndarray | InputError:
    sample = block_resample(series, method.max_lag, stream(seed, f"bootstrap {number}"))
    if lost := np.flatnonzero(sample.constant_columns() & ~series.constant_columns()).tolist():
        return InputError(f"{listing(series.names[j] for j in lost)} never varies in the resample.")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the fit to the whole data has raised them
        try:
            return clone(method).fit(sample, prior, **constraints).graph_
        except InputError as refusal:
            return refusal
