"""The levels of separate series, pooled as far as the data allows.

Centring a short series on its own mean biases every lagged weight (Nickell, Econometrica 1981),
and ignoring levels that differ makes them look like memory and links. So each series is a vector
autoregression about a random level, fitted by EM. The levels that are removed are draws from their
posterior, which leave the covariances right where the means would not.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from prcd.data.series import Series
from prcd.findings import Findings
from prcd.regression.autoregression import interpolated

_EM_ROUNDS_FOR_LEVELS = 120
"""EM is slow to tell a level from a long memory."""
_HIGHEST_ORDER = 2
"""Each lag of the autoregression uses up a row of every series."""
_FEWEST_ROWS_AFTER_LAGS = 3
"""The order is lowered until a series of middling length has this many rows left."""
_ROWS_PER_JOINT_COLUMN = 10
"""With fewer, each variable is fitted by itself."""
_MOST_JOINT_COLUMNS = 200
"""Bounds the time of fitting all variables together."""
_NOTABLE_LEVEL_SHARE = 0.15
"""The user is told of levels that make up this share of a variable's variance."""


class _Levels(NamedTuple):
    drawn: np.ndarray
    """The level of each series in each variable."""
    variances: np.ndarray
    """Of each variable's levels."""


class _Posterior(NamedTuple):
    """Of the levels."""

    means: np.ndarray
    """[group, series, variable]."""
    covariances: np.ndarray
    """[group, length, variable, variable]. Series of one length have the same."""


class _Covariances(NamedTuple):
    """The parameters of the model, for each group."""

    of_levels: np.ndarray
    of_rows: np.ndarray
    """Of a row together with its past, about the series' level."""
    of_starts: np.ndarray
    """Of the past of a series' first row, about that level."""


def without_levels(series: Series, max_lag: int, findings: Findings) -> Series:
    """No cause competes with a level, since an edge is found from the changes within a series."""
    filled = [interpolated(part) for part in series.segments]
    levels = _draw_levels(filled, max_lag, np.random.default_rng(0))
    differ = levels.variances > _NOTABLE_LEVEL_SHARE * np.nanvar(series.values, axis=0)
    text = "Each series has a level of its own in {variables}, which was removed."
    findings.add("levels", np.flatnonzero(differ), text)
    return replace(series, segments=tuple(map(np.subtract, series.segments, levels.drawn)))


def _draw_levels(parts: list[np.ndarray], max_lag: int, rng: np.random.Generator) -> _Levels:
    """Draws the levels of centred series without gaps, as [series, variable]. The variables are
    fitted as one group where there are rows enough, and else each as its own."""
    d = parts[0].shape[1]
    lengths = np.array([len(part) for part in parts])
    affordable_order = max(np.median(lengths) - _FEWEST_ROWS_AFTER_LAGS, 1)
    order = int(min(max_lag, _HIGHEST_ORDER, affordable_order))
    most_columns = min(_MOST_JOINT_COLUMNS, (lengths - order).sum() / _ROWS_PER_JOINT_COLUMN)
    n_groups = 1 if d * (order + 1) <= most_columns else d

    tables = [_with_past(part, order, n_groups) for part in parts if len(part) > order]
    by_group = _fit(tables, d // n_groups, rng)
    drawn = np.zeros((len(parts), d))
    drawn[lengths > order] = by_group.drawn.transpose(1, 0, 2).reshape(-1, d)
    return _Levels(drawn, by_group.variances.ravel())


def _with_past(part: np.ndarray, order: int, n_groups: int) -> np.ndarray:
    """[group, row, column]. The columns are the group's variables at lag 0, then at lag 1, and so
    on."""
    n_rows = len(part) - order
    lagged = np.stack([part[order - lag : len(part) - lag] for lag in range(order + 1)], axis=1)
    by_group = lagged.reshape(n_rows, order + 1, n_groups, -1).transpose(2, 0, 1, 3)
    return by_group.reshape(n_groups, n_rows, -1)


def _fit(tables: list[np.ndarray], group_size: int, rng: np.random.Generator) -> _Levels:
    """Runs EM on one table for each series. The arrays of the result lead with the group."""
    model = _RandomLevels(tables, group_size)
    posterior = model.own_means()
    for _ in range(_EM_ROUNDS_FOR_LEVELS):
        covariances = model.covariances_given(posterior)
        posterior = model.posterior_given(covariances)
    variances = np.diagonal(covariances.of_levels, axis1=1, axis2=2)
    return _Levels(model.draw(posterior, rng), variances)


class _RandomLevels:
    """The steps of EM, from the sums that they need. All arrays of data lead with the group."""

    def __init__(self, tables: list[np.ndarray], group_size: int) -> None:
        self._past = slice(group_size, None)
        """The columns that hold a row's past."""
        self._n_rows = np.array([table.shape[1] for table in tables])
        self._lengths, self._length_of, self._series_of_length = np.unique(
            self._n_rows, return_inverse=True, return_counts=True
        )
        self._sums = np.stack([table.sum(axis=1) for table in tables], axis=1)
        self._starts = np.stack([table[:, 0, self._past] for table in tables], axis=1)
        rows = np.concatenate(tables, axis=1)
        self._gram = rows.mT @ rows
        self._to_columns = np.tile(np.eye(group_size), rows.shape[2] // group_size)
        """Repeats a level at every lag."""
        self._to_past = self._to_columns[:, self._past]

    def own_means(self) -> _Posterior:
        """Where EM starts: each level is its series' mean, for certain."""
        n_values = self._n_rows[:, None] * self._to_columns.sum(axis=1)
        means = self._sums @ self._to_columns.T / n_values
        n_groups, _, size = means.shape
        return _Posterior(means, np.zeros((n_groups, len(self._lengths), size, size)))

    def covariances_given(self, posterior: _Posterior) -> _Covariances:
        """The M step."""
        means = posterior.means
        n_series = len(self._n_rows)
        rows_of_length = self._series_of_length * self._lengths
        over_series = np.einsum("l,glij->gij", self._series_of_length, posterior.covariances)
        over_rows = np.einsum("l,glij->gij", rows_of_length, posterior.covariances)

        level_squares = (means.mT * self._n_rows) @ means + over_rows
        cross = self._sums.mT @ means @ self._to_columns
        of_rows = self._gram - cross - cross.mT
        of_rows += self._to_columns.T @ level_squares @ self._to_columns

        starts = self._starts - means @ self._to_past
        of_starts = starts.mT @ starts + self._to_past.T @ over_series @ self._to_past
        return _Covariances(
            of_levels=_shrunk_covariance(means.mT @ means + over_series, n_series),
            of_rows=_shrunk_covariance(of_rows, self._n_rows.sum()),
            of_starts=_shrunk_covariance(of_starts, n_series),
        )

    def posterior_given(self, covariances: _Covariances) -> _Posterior:
        """The E step. A level's precision adds those of its prior, of the start of its series, and
        of each row given its past."""
        past = self._past
        given_past = np.linalg.inv(covariances.of_rows)
        given_past[:, past, past] -= np.linalg.inv(covariances.of_rows[:, past, past])
        from_row = given_past @ self._to_columns.T
        from_start = np.linalg.inv(covariances.of_starts) @ self._to_past.T

        for_series = np.linalg.inv(covariances.of_levels) + self._to_past @ from_start
        for_each_row = self._to_columns @ from_row
        precisions = for_series[:, None] + self._lengths[:, None, None] * for_each_row[:, None]
        of_posterior = np.linalg.inv(precisions)
        information = self._sums @ from_row + self._starts @ from_start
        return _Posterior(self._times_by_length(of_posterior, information), of_posterior)

    def draw(self, posterior: _Posterior, rng: np.random.Generator) -> np.ndarray:
        known = np.concatenate([self._sums, self._starts], axis=2)
        noise = _uncorrelated_noise(posterior.means.shape, known, rng)
        roots = np.linalg.cholesky(posterior.covariances)
        return posterior.means + self._times_by_length(roots, noise)

    def _times_by_length(self, matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
        """Multiplies each series' vector by the matrix of its length."""
        products = np.empty_like(vectors)
        for number in range(len(self._lengths)):
            own = self._length_of == number
            products[:, own] = vectors[:, own] @ matrices[:, number].mT
        return products


def _uncorrelated_noise(
    shape: tuple[int, ...], known: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Standard normal draws. Where the series are many, they are exactly uncorrelated with one
    another and with what is `known` of each series, as a chance correlation looks like a link."""
    noise = rng.standard_normal(shape)
    _, n_series, group_size = shape
    columns = np.concatenate([known, noise], axis=2)
    if n_series < 2 * columns.shape[2]:
        return noise
    return np.sqrt(n_series) * np.linalg.qr(columns).Q[..., -group_size:]


def _shrunk_covariance(products: np.ndarray, count: int) -> np.ndarray:
    """A covariance that is shrunk towards its diagonal as far as the count is small for it."""
    size = products.shape[-1]
    identity = np.eye(size)
    shrinkage = (size / (size + count)) ** 2
    shrunk = products * (1 - shrinkage * (1 - identity))
    return (shrunk + 1e-8 * count * identity) / count
