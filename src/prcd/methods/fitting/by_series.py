"""Each series' own coefficient for each edge, pooled as far as the data allows.

An edge's coefficients come from one normal law. Its mean and spread are integrated out, as in
Gelman and others, Bayesian Data Analysis, section 5.4.
"""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import chdtrc, softmax

from prcd.methods.fitted.equations import Equations, Observed
from prcd.methods.fitted.pieces import SERIES
from prcd.methods.fitted.result import SERIES_COLUMNS
from prcd.regression.errors import Z_95
from prcd.regression.least_squares import solve_normal_equations

_ROUNDS = 3
"""Each edge is estimated given the others, so all are gone through this often."""
_LEVEL = 0.002
"""Every firm edge is tested for a difference between the series, so the level is strict."""
_PSEUDO_ROWS = 10
"""A short series' noise is drawn to the usual one, as if that had been seen in so many rows."""
_SPREADS = np.geomspace(1e-3, 3, 36)
"""The spreads that are tried, in standard deviations of the effect for one of the cause."""
_USUAL_SPREAD = 0.3
"""The scale of their half-Cauchy prior."""
_MOST_CAUSES_BY_SERIES = 30
"""No one series could tell more of them apart."""


class _Departures(NamedTuple):
    """What each series adds to the shared coefficients, as [series, edge]."""

    mean: np.ndarray
    error: np.ndarray
    p_value: np.ndarray
    """For each edge, that of no difference between the series."""


class _Pooled(NamedTuple):
    mean: np.ndarray
    error: np.ndarray
    """The posterior of each series' value."""
    centre: float
    variance: float
    """Those of the law that all come from."""


def series_coefficients(
    equations: Equations, seen: Observed, graph: np.ndarray, keys: Sequence[Hashable]
) -> pd.DataFrame:
    """`equations` are the mean ones, and `keys` name the segments. Causes and effects are
    columns."""
    codes, names = pd.factorize(pd.Index(keys, tupleize_cols=False), use_na_sentinel=False)
    shared = [
        piece
        for piece in equations.pieces
        if all(factor.along != SERIES for factor in piece.factors)
    ]
    residuals = equations._replace(pieces=shared).residuals(seen)[:, 0]
    lines = equations.lines[equations.lines["lag"] < len(graph)]
    pooled = np.zeros(graph.shape)
    pooled[lines["lag"], lines["cause"], lines["effect"]] = lines["value"]
    spread = np.nanstd(seen.values, axis=0)

    tables = []
    for effect in np.flatnonzero(graph.any(axis=(0, 1))).tolist():
        lag, cause = np.nonzero(graph[:, :, effect])
        rows = np.flatnonzero(seen.position >= lag.max())
        x = seen.values[rows[:, None] - lag, cause] / spread[cause]
        y = residuals[rows, effect] / spread[effect]
        found = _departures(x, y, codes[seen.series[rows]], len(names))
        ratio = spread[effect] / spread[cause]
        coefficient = pooled[lag, cause, effect] + ratio * found.mean
        low = coefficient - Z_95 * ratio * found.error
        high = coefficient + Z_95 * ratio * found.error
        has_both_signs = (low > 0).any(axis=0) & (high < 0).any(axis=0)
        how = np.where(has_both_signs, "sign", "size")
        table = {
            "series": np.tile(np.arange(len(names)), len(lag)),
            "cause": cause.repeat(len(names)),
            "effect": effect,
            "lag": lag.repeat(len(names)),
            "coefficient": coefficient.T.ravel(),
            "low": low.T.ravel(),
            "high": high.T.ravel(),
            "differs": np.where(found.p_value < _LEVEL, how, "").repeat(len(names)),
        }
        tables.append(pd.DataFrame(table))
    if not tables:
        return pd.DataFrame(columns=SERIES_COLUMNS)
    whole = pd.concat(tables, ignore_index=True)
    return whole.assign(series=names[whole["series"]])


def _departures(x: np.ndarray, y: np.ndarray, owner: np.ndarray, n_series: int) -> _Departures:
    """Each edge in turn is estimated given what is known of the others."""
    k = x.shape[1]
    found = _Departures(
        np.full((n_series, k), np.nan), np.full((n_series, k), np.nan), np.full(k, np.nan)
    )
    is_whole = ~np.isnan(x).any(axis=1) & ~np.isnan(y)
    if is_whole.sum() <= k or k > _MOST_CAUSES_BY_SERIES:
        return found
    gram, overlap = _weighted_products(x[is_whole], y[is_whole], owner[is_whole], n_series)
    centre = np.zeros(k)
    variance = np.full(k, 0.1)
    for edge in [*range(k)] * _ROUNDS:
        precision = 1 / variance
        precision[edge] = 1e-4  # its own prior is added in the pooling
        covariance = np.linalg.inv(gram + np.diag(precision))[:, edge]
        own = np.vecdot(covariance, overlap + precision * centre)
        own_variance = covariance[:, edge]
        pooled = _pooled(own, own_variance)
        cochrans_q = ((own - np.average(own, weights=1 / own_variance)) ** 2 / own_variance).sum()
        found.mean[:, edge] = pooled.mean
        found.error[:, edge] = pooled.error
        found.p_value[edge] = chdtrc(n_series - 1, cochrans_q)
        centre[edge] = pooled.centre
        variance[edge] = pooled.variance
    return found


def _weighted_products(
    x: np.ndarray, y: np.ndarray, owner: np.ndarray, n_series: int
) -> tuple[np.ndarray, np.ndarray]:
    """Each series' x'x and x'y, divided by the variance of its noise."""
    k = x.shape[1]
    table = np.column_stack([x - x.mean(axis=0), y - y.mean()])
    counts = np.bincount(owner, minlength=n_series)
    parts = np.split(table[np.argsort(owner)], counts.cumsum()[:-1])
    products = np.array([part.T @ part for part in parts])
    gram = products[:, :k, :k]
    overlap = products[:, :k, k]
    coefficients = solve_normal_equations(gram, overlap[..., None])[..., 0]
    squares = (products[:, k, k] - np.vecdot(overlap, coefficients)).clip(0)
    freedom = (counts - k).clip(0)
    usual = squares.sum() / freedom.sum() if freedom.any() else y.var()
    noise = ((squares + _PSEUDO_ROWS * usual) / (freedom + _PSEUDO_ROWS)).clip(1e-9)
    return gram / noise[:, None, None], overlap / noise[:, None]


def _pooled(own: np.ndarray, own_variance: np.ndarray) -> _Pooled:
    """From each series' own estimate. Arrays here are [spread, series]."""
    weights = 1 / (own_variance + _SPREADS[:, None] ** 2)
    total = weights.sum(axis=1, keepdims=True)
    centres = weights @ own[:, None] / total
    fit = (np.log(weights) - weights * (own - centres) ** 2).sum(axis=1) - np.log(total[:, 0])
    log_prior = np.log(_SPREADS / (1 + (_SPREADS / _USUAL_SPREAD) ** 2))
    chances = softmax(fit / 2 + log_prior)
    pooling = own_variance * weights
    means = pooling * centres + (1 - pooling) * own
    mean = chances @ means
    variances = own_variance * (1 - pooling) + pooling**2 / total + (means - mean) ** 2
    return _Pooled(
        mean=mean,
        error=np.sqrt(chances @ variances),
        centre=chances @ centres[:, 0],
        variance=chances @ _SPREADS**2,
    )
