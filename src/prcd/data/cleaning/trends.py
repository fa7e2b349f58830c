"""Finds trends, and shifts to a new level, in one series."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander

from prcd.data.cleaning.own_past import own_log_likelihood

_DEGREES = (0, 1, 3, 6)
_MOST_SHIFTS, _MOST_ROWS = 6, 1500
_SHORTEST_LEVEL = 10
_WORTH_A_LOOK = 25.0
"""The rows times the share of variance that the best single shift explains."""
_MARGIN = 4.0
_SAME_DATE = 3


class Drift(NamedTuple):
    """The slow movement of one variable."""

    degree: int = 0
    """Of its polynomial trend."""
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
            drifts[j] = _redated(values[:, [j]], drift.degree, dates, len(dates))
    return drifts


def _search(values: np.ndarray, trends: bool, shifts: bool) -> list[Drift]:
    n, d = values.shape
    centred = values - values.mean(axis=0)
    explained = _step_gains(centred, np.full((n, 1), n**-0.5)).max(axis=0)
    drifts = [Drift()] * d
    for j in np.flatnonzero(explained > _WORTH_A_LOOK * (centred**2).mean(axis=0)):
        tried = [
            drift
            for degree in (_DEGREES if trends else (0,))
            for drift in _path(centred[:, [j]], degree, _MOST_SHIFTS * shifts)
        ]
        # A shift pays for the choice of its date too.
        costs = [
            (one.degree / 2 + 1.5 * len(one.shifts)) * np.log(n) + _MARGIN * (one != Drift())
            for one in tried
        ]
        drifts[j] = tried[np.argmax(_likelihoods(centred[:, [j]], tried) - costs)]
    return _with_shared_dates(centred, drifts)


def _path(column: np.ndarray, degree: int, most: int) -> list[Drift]:
    """With no shift, one, two and so on, each where it explains the most."""
    path = [Drift(degree)]
    for _ in range(min(most, len(column) // (4 * _SHORTEST_LEVEL))):
        dates = [*path[-1].shifts, _best_date(column, path[-1])]
        drift = _redated(column, degree, dates, len(dates) - 1)
        if np.diff(sorted(drift.shifts)).min(initial=len(column)) < _SHORTEST_LEVEL:
            break
        path.append(drift)
    return path


def _redated(column: np.ndarray, degree: int, dates: list[int], count: int) -> Drift:
    """With the first `count` shifts each moved to its best date, given the others."""
    for _ in range(count):
        dates = [*dates[1:], _best_date(column, Drift(degree, tuple(dates[1:])))]
    return Drift(degree, tuple(dates))


def _best_date(column: np.ndarray, drift: Drift) -> int:
    basis = np.linalg.qr(drift.terms(len(column)))[0]
    return int(_step_gains(column - basis @ (basis.T @ column), basis).argmax())


def _step_gains(residuals: np.ndarray, basis: np.ndarray) -> np.ndarray:
    """[date, variable]: the sum of squares that a shift explains beyond an orthonormal basis."""
    sums, overlaps = (np.cumsum(part[::-1], axis=0)[::-1] for part in (residuals, basis))
    sizes = np.arange(len(basis), 0, -1) - (overlaps**2).sum(axis=1)
    gains = sums**2 / np.maximum(sizes, 1e-3)[:, None]
    gains[:_SHORTEST_LEVEL] = gains[-_SHORTEST_LEVEL:] = 0
    return gains


def _likelihoods(column: np.ndarray, drifts: list[Drift]) -> np.ndarray:
    bases = (np.linalg.qr(drift.terms(len(column)))[0] for drift in drifts)
    return own_log_likelihood(np.hstack([column - basis @ (basis.T @ column) for basis in bases]))


def _with_shared_dates(values: np.ndarray, drifts: list[Drift]) -> list[Drift]:
    """An event that shifts one variable may shift others, and at a known date less proves it."""
    dates = sorted({date for drift in drifts for date in drift.shifts})
    if not 0 < len(dates) <= len(values) // (2 * _SHORTEST_LEVEL):
        return drifts
    result = []
    for column, drift in zip(values.T, drifts, strict=True):
        while True:
            new = [t for t in dates if all(abs(t - own) > _SAME_DATE for own in drift.shifts)]
            tried = [drift, *(Drift(drift.degree, (*drift.shifts, date)) for date in new)]
            costs = _MARGIN * (np.arange(len(tried)) > 0)
            best = np.argmax(_likelihoods(column[:, None], tried) - costs)
            if best == 0:
                break
            drift = tried[best]
        result.append(drift)
    return result
