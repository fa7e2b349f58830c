"""The numbers that the sampler regresses on, and their units."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from prcd.data.series import Series
from prcd.methods.prcd_bayes.terms.term import Term
from prcd.regression.autoregression import interpolated

_LAGS_FOR_SCALE = 2
"""So many of a variable's last values may explain it, before its scale is measured."""
_LEAST_INNOVATION = 0.02
"""A share of a variable's whole spread. One that its past explains exactly still has a scale."""
_LEAST_TERM_SPREAD = 4.0
"""A term of time is scaled up to this, so that the prior on weights does not hold it back."""
_TERM_ROOM = 2.0
"""Or to this many times the largest spread that it has in any variable, if that is more."""


class Table(NamedTuple):
    """Centred columns, as [row, column]."""

    undamped: np.ndarray
    damping: np.ndarray
    values: np.ndarray
    missing: np.ndarray
    gram: np.ndarray


def centred_table(columns: np.ndarray, damping: np.ndarray, missing: np.ndarray) -> Table:
    undamped = columns - damped_mean(columns, damping)
    values = undamped * damping if (damping < 1).any() else undamped
    gram = values.T @ values
    return Table(undamped=undamped, damping=damping, values=values, missing=missing, gram=gram)


def damped_mean(columns: np.ndarray, damping: np.ndarray) -> np.ndarray:
    return np.average(columns, axis=0, weights=damping[:, 0] ** 2)


class ScaledSeries:
    """The whole series in the sampler's units, which is only worked out if a search asks."""

    def __init__(self, series: Series, scale: np.ndarray) -> None:
        self._series = series
        self._scale = scale

    @cached_property
    def filled(self) -> np.ndarray:
        values = self._series.values / self._scale
        return interpolated(values - np.nanmean(values, axis=0))


def innovation_scale(lagged: np.ndarray, d: int) -> np.ndarray:
    """The spread that a variable's last values leave. The prior on weights is relative to the
    noise, so in units of its whole spread a smooth variable's own past would seem implausible."""
    by_layer = lagged.T.reshape(-1, d, len(lagged))
    own = by_layer[: 1 + _LAGS_FOR_SCALE].transpose(1, 0, 2)
    grams = own @ own.mT / len(lagged)
    total = np.where(grams[:, 0, 0] > 1e-12, grams[:, 0, 0], 1.0)
    ridges = 1e-6 * total[:, None, None] * np.eye(own.shape[1])
    left = 1 / np.linalg.inv(grams + ridges)[:, 0, 0]
    return np.sqrt(np.maximum(left, _LEAST_INNOVATION**2 * total))


def scaled_term(term: Term, variables: np.ndarray, index: np.ndarray) -> Term:
    """A term of time, centred and in the sampler's units. `variables` holds the rows `index` of
    the series. Any other term is in those units already."""
    if term.key is None:
        return term
    fitted = term.columns[index]
    spread = np.maximum(fitted.std(axis=0), 1e-9)
    covariance = np.abs(variables.T @ fitted).max(axis=0) / len(fitted)
    factors = np.maximum(_LEAST_TERM_SPREAD, _TERM_ROOM * covariance / spread) / spread
    centred = term.columns - fitted.mean(axis=0)
    return term._replace(columns=centred * factors * (spread > 1e-9))
