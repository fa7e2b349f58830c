"""Fits one method to one data set. The method gets the series and the prior, never the truth."""

import time
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from prcd.data.series import Series
from prcd.errors import recorded_warnings
from prcd.methods.estimate import NonFiniteResultError
from prcd.pipeline.cache.recipe import Recipe
from prcd.pipeline.cache.store import Entry

_OPTIONAL_ARRAYS = ("trust", "lag_trust")
_MOST_WARNINGS = 5


class Fit(NamedTuple):
    recipe: Recipe
    max_lag: int
    seed: int | None
    series: Series
    prior: np.ndarray | None


def make_estimator(recipe: Recipe, max_lag: int, seed: int | None) -> Any:
    """Builds the estimator, imports its libraries and compiles its kernels, to keep that out of the
    timings."""
    estimator = replace(recipe, paths={}).call(max_lag=max_lag, random_state=seed or 0)
    getattr(estimator, "prepare", lambda: None)()
    return estimator


def fit_once(fit: Fit) -> Entry:
    estimator = make_estimator(fit.recipe, fit.max_lag, fit.seed)
    X = fit.series.as_input()
    caught: list[warnings.WarningMessage] = []
    with recorded_warnings(caught):
        start = time.perf_counter()
        estimator.fit(X, prior=fit.prior)
        seconds = time.perf_counter() - start
    return _entry(estimator, fit.series, seconds, caught)


def fit_batch(fits: Sequence[Fit]) -> list[Entry]:
    """Runs the fits as one tensor program, and gives each an equal share of the time."""
    batch = [(make_estimator(f.recipe, f.max_lag, f.seed), f.series, f.prior) for f in fits]
    start = time.perf_counter()
    caught = batch[0][0]._fit_batch(batch)
    seconds = (time.perf_counter() - start) / len(fits)
    return [
        _entry(estimator, series, seconds, own)
        for (estimator, series, _), own in zip(batch, caught, strict=True)
    ]


def _entry(
    estimator: Any, series: Series, seconds: float, caught: list[warnings.WarningMessage]
) -> Entry:
    messages = list(dict.fromkeys(str(warning.message) for warning in caught))
    converged = getattr(estimator, "converged_", None)
    record = {
        "seconds": seconds,
        "converged": None if converged is None else bool(converged),
        "probabilistic": hasattr(estimator, "probability_"),
        "model_trust": getattr(estimator, "model_trust_", None),
        "findings": " ".join(dict.fromkeys(getattr(estimator, "findings_", {}).get("kind", ()))),
        "device": str(getattr(estimator, "device_", "")) or None,
        "message": " | ".join(messages[:_MOST_WARNINGS]),
    }
    return record, _arrays(estimator, series.n_variables)


def _arrays(estimator: Any, d: int) -> dict[str, np.ndarray]:
    weights = np.asarray(estimator.weights_, dtype=float)
    arrays = {
        "weights": weights,
        "scores": np.asarray(estimator.scores_, dtype=float),
        "graph": np.asarray(estimator.graph_, dtype=float),
        "lag_scores": np.asarray(getattr(estimator, "lag_scores_", np.abs(weights)), dtype=float),
    }
    for name, array in arrays.items():
        expected = (d, d) if name == "scores" else (len(weights), d, d)
        if array.shape != expected:
            raise RuntimeError(f"{name}_ has shape {array.shape}, not {expected}.")
        if not np.isfinite(array).all():
            raise NonFiniteResultError(f"{name}_ contains NaN or infinity.")
    arrays["graph"] = arrays["graph"] != 0
    arrays["best_graph"] = np.asarray(getattr(estimator, "best_graph_", arrays["graph"])) != 0
    for name in _OPTIONAL_ARRAYS:
        if (extra := getattr(estimator, f"{name}_", None)) is not None:
            arrays[name] = np.asarray(extra, dtype=float)
    if hasattr(history := getattr(estimator, "history_", None), "to_records"):
        arrays["history"] = np.asarray(history.select_dtypes("number").to_records(index=False))  # type: ignore[union-attr]
    return arrays
