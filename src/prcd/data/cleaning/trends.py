"""Finds trends, and shifts to a new level, in one series."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander

from prcd.data.cleaning.own_past import own_log_likelihood
from prcd.data.ridge import ridge_solve

_DEGREES = (0, 1, 3, 6)
_MOST_SHIFTS, _MOST_ROWS = 6, 1500
_SHORTEST_LEVEL = 10
_LEAST_SHIFT_GAIN = 25.0
"""The rows times the share of variance that the best single shift explains."""
_MARGIN = 4.0
_SAME_DATE = 3


class Drift(NamedTuple):
    """The slow movement of one variable."""

    degree: int = 0
    """The degree of its polynomial trend."""
    shifts: tuple[int, ...] = ()
    """The first row of each new level."""

    def terms(self, n: int) -> np.ndarray:
        steps = np.arange(n)[:, None] >= np.array(self.shifts, dtype=int)
        return np.hstack([legvander(np.linspace(-1, 1, n), self.degree), steps])


def find_drifts(values: np.ndarray, trends: bool, shifts: bool) -> list[Drift]:
    """A long series is searched in the means of blocks of rows, and only the dates in full."""
    block = 1 + len(values) // _MOST_ROWS
    whole = len(values) // block * block
    drifts = _search(
        values[:whole].reshape(-1, block, values.shape[1]).mean(axis=1), trends, shifts
    )
    for j, drift in enumerate(drifts):
        if block > 1 and drift.shifts:
            dates = [block * date for date in drift.shifts]
            drifts[j] = _ShiftSearch(values[:, j], drift.degree).redated(dates, len(dates))
    return drifts


def _search(values: np.ndarray, trends: bool, shifts: bool) -> list[Drift]:
    n, d = values.shape
    centred = values - values.mean(axis=0)
    rows = np.arange(n)[:, None]
    explained = _step_gains(_from_each_row(centred), rows * (1 - rows / n)).max(axis=0)
    drifts = [Drift()] * d
    for j in np.flatnonzero(explained > _LEAST_SHIFT_GAIN * (centred**2).mean(axis=0)):
        searches = {
            degree: _ShiftSearch(centred[:, j], degree) for degree in (_DEGREES if trends else (0,))
        }
        tried = [drift for one in searches.values() for drift in one.path(_MOST_SHIFTS * shifts)]
        # A shift pays for the choice of its date too.
        costs = [
            (one.degree / 2 + 1.5 * len(one.shifts)) * np.log(n) + _MARGIN * (one != Drift())
            for one in tried
        ]
        drifts[j] = tried[np.argmax(_likelihoods(searches, tried) - costs)]
    return _with_shared_dates(centred, drifts)


class _ShiftSearch:
    """Finds the dates of shifts in one variable, beside a polynomial trend. The products of two
    steps, and of a step with anything else, are running sums, so no step is ever written out."""

    def __init__(self, column: np.ndarray, degree: int) -> None:
        basis = _polynomials(len(column), degree)
        self._degree, self._rest = degree, column - basis @ (basis.T @ column)
        self._sums = _from_each_row(self._rest)
        self._overlaps = _from_each_row(basis)
        self._lengths = np.arange(len(column), 0, -1.0)
        self._sizes = self._lengths - (self._overlaps**2).sum(axis=1)

    def path(self, most: int) -> list[Drift]:
        """The best drifts with no shift, one shift, two and so on. Each new shift goes where it
        explains the most."""
        path, n = [Drift(self._degree)], len(self._sums)
        for _ in range(min(most, n // (4 * _SHORTEST_LEVEL))):
            dates = list(path[-1].shifts)
            drift = self.redated([*dates, self._best_date(dates)], len(dates))
            if np.diff(sorted(drift.shifts)).min(initial=n) < _SHORTEST_LEVEL:
                break
            path.append(drift)
        return path

    def redated(self, dates: list[int], count: int) -> Drift:
        """Moves each of the first `count` shifts to its best date, given the others."""
        for _ in range(count):
            dates = [*dates[1:], self._best_date(dates[1:])]
        return Drift(self._degree, tuple(dates))

    def residual(self, shifts: Sequence[int]) -> np.ndarray:
        dates, n = list(shifts), len(self._sums)
        sizes = self._inverse(self._products(dates), dates) @ self._sums[dates]
        steps = np.cumsum(np.bincount(np.array(dates, dtype=int), sizes, n))
        return self._rest - steps + _polynomials(n, self._degree) @ (sizes @ self._overlaps[dates])

    def _best_date(self, dates: list[int]) -> int:
        products = self._products(dates)
        slopes = self._inverse(products, dates) @ products
        sums = self._sums - self._sums[dates] @ slopes
        sizes = self._sizes - (slopes * products).sum(axis=0)
        return int(_step_gains(sums, sizes).argmax())

    def _products(self, dates: list[int]) -> np.ndarray:
        """The inner products of the steps at these dates with a step at each row, as [date, row].
        The trend is projected out of both."""
        together = np.minimum(self._lengths[dates, None], self._lengths)
        return together - self._overlaps[dates] @ self._overlaps.T

    @staticmethod
    def _inverse(products: np.ndarray, dates: list[int]) -> np.ndarray:
        return ridge_solve(products[:, dates], np.eye(len(dates)))


@lru_cache(maxsize=len(_DEGREES))
def _polynomials(n: int, degree: int) -> np.ndarray:
    """An orthonormal basis of the polynomials, as (n, degree + 1)."""
    return np.linalg.qr(Drift(degree).terms(n))[0]


def _from_each_row(values: np.ndarray) -> np.ndarray:
    return np.cumsum(values[::-1], axis=0)[::-1].copy()


def _step_gains(sums: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """The sum of squares that a shift at each date explains."""
    gains = sums**2 / np.maximum(sizes, 1e-3)
    gains[:_SHORTEST_LEVEL] = gains[-_SHORTEST_LEVEL:] = 0
    return gains


def _likelihoods(searches: Mapping[int, _ShiftSearch], drifts: list[Drift]) -> np.ndarray:
    return own_log_likelihood(
        np.array([searches[one.degree].residual(one.shifts) for one in drifts]).T
    )


def _with_shared_dates(values: np.ndarray, drifts: list[Drift]) -> list[Drift]:
    """An event that shifts one variable may shift others, and at a known date less proves it."""
    dates = sorted({date for drift in drifts for date in drift.shifts})
    if not 0 < len(dates) <= len(values) // (2 * _SHORTEST_LEVEL):
        return drifts
    result = []
    for column, drift in zip(values.T, drifts, strict=True):
        searches = {drift.degree: _ShiftSearch(column, drift.degree)}
        while True:
            new = [t for t in dates if all(abs(t - own) > _SAME_DATE for own in drift.shifts)]
            tried = [drift, *(Drift(drift.degree, (*drift.shifts, date)) for date in new)]
            costs = _MARGIN * (np.arange(len(tried)) > 0)
            best = np.argmax(_likelihoods(searches, tried) - costs)
            if best == 0:
                break
            drift = tried[best]
        result.append(drift)
    return result
