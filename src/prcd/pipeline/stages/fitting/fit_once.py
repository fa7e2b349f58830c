"""Fits one method to one data set. The method gets the series and the prior, never the truth."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from prcd.data.questions import Question
from prcd.data.series import Series
from prcd.errors import recorded_warnings
from prcd.methods.estimate import NonFiniteResultError
from prcd.pipeline.cache.recipe import Recipe
from prcd.pipeline.cache.store import Entry
from prcd.pipeline.stages.fitting.any_estimator import offered_by
from prcd.pipeline.stages.fitting.stopwatch import Stopwatch

_MOST_WARNINGS = 5


class Fit(NamedTuple):
    recipe: Recipe
    max_lag: int | None
    """It is None where a question leaves the lags to the method."""
    seed: int | None
    series: Series
    prior: np.ndarray | None
    question: Question | None = None


def make_estimator(recipe: Recipe, max_lag: int | None, seed: int | None) -> Any:
    """Builds the estimator, imports its libraries and compiles its kernels, to keep that out of the
    timings."""
    lag = {} if max_lag is None else {"max_lag": max_lag}
    estimator = replace(recipe, paths={}).call(random_state=seed or 0, **lag)
    offered_by(estimator).prepare()
    return estimator


def fit_once(fit: Fit) -> Entry:
    estimator = make_estimator(fit.recipe, fit.max_lag, fit.seed)
    X = fit.series.as_input(keep_times=True)
    return timed_fit(estimator, fit.series, lambda: estimator.fit(X, prior=fit.prior))[0]


def timed_fit(estimator: Any, series: Series, fitting: Callable[[], Any]) -> tuple[Entry, Any]:
    """What is stored of the estimator once `fitting` has fitted it, and what that returns."""
    record, returned = timed(estimator, fitting)
    return (record, _arrays(estimator, series.n_variables)), returned


def timed(estimator: Any, work: Callable[[], Any]) -> tuple[dict[str, Any], Any]:
    """The estimator's record after `work`, with its time and warnings, and what that returns."""
    caught: list[warnings.WarningMessage] = []
    with recorded_warnings(caught), Stopwatch() as watch:
        returned = work()
    return _record(estimator, watch.seconds, caught), returned


def fit_batch(fits: Sequence[Fit]) -> list[Entry]:
    """Runs the fits as one tensor program, and gives each an equal share of the time."""
    batch = [(make_estimator(f.recipe, f.max_lag, f.seed), f.series, f.prior) for f in fits]
    with Stopwatch() as watch:
        caught = batch[0][0]._fit_batch(batch)
    seconds = watch.seconds / len(fits)
    return [
        (_record(estimator, seconds, own), _arrays(estimator, series.n_variables))
        for (estimator, series, _), own in zip(batch, caught, strict=True)
    ]


def _record(
    estimator: Any, seconds: float, caught: list[warnings.WarningMessage]
) -> dict[str, Any]:
    messages = list(dict.fromkeys(str(warning.message) for warning in caught))
    offered = offered_by(estimator)
    return {
        "seconds": seconds,
        "converged": None if offered.converged_ is None else bool(offered.converged_),
        "probabilistic": offered.probability_ is not None,
        "model_trust": offered.model_trust_,
        "findings": " ".join(dict.fromkeys(offered.findings_.get("kind", ()))),
        "device": str(offered.device_) or None,
        "message": " | ".join(messages[:_MOST_WARNINGS]),
    }


def _arrays(estimator: Any, d: int) -> dict[str, np.ndarray]:
    offered, weights = offered_by(estimator), np.asarray(estimator.weights_, dtype=float)
    lag_scores = np.abs(weights) if offered.lag_scores_ is None else offered.lag_scores_
    arrays = {
        "weights": weights,
        "scores": np.asarray(estimator.scores_, dtype=float),
        "graph": np.asarray(estimator.graph_, dtype=float),
        "lag_scores": np.asarray(lag_scores, dtype=float),
    }
    for name, array in arrays.items():
        expected = (d, d) if name == "scores" else (len(weights), d, d)
        if array.shape != expected:
            raise RuntimeError(f"{name}_ has shape {array.shape}, not {expected}.")
        if not np.isfinite(array).all():
            raise NonFiniteResultError(f"{name}_ contains NaN or infinity.")
    arrays["graph"] = arrays["graph"] != 0
    best = arrays["graph"] if offered.best_graph_ is None else offered.best_graph_
    arrays["best_graph"] = np.asarray(best) != 0
    trusts = {"trust": offered.trust_, "lag_trust": offered.lag_trust_}
    arrays |= {name: np.asarray(x, dtype=float) for name, x in trusts.items() if x is not None}
    if isinstance(offered.history_, pd.DataFrame):
        history = offered.history_.select_dtypes("number")
        arrays["history"] = np.asarray(history.to_records(index=False))
    return arrays
