"""Steps to a new level."""

from collections.abc import Sequence

import numpy as np
from scipy.special import chdtri

from prcd.methods.prcd_bayes.terms.term import Term
from prcd.methods.prcd_bayes.terms.trends import DEGREES, drifting, margin, polynomials
from prcd.regression.autoregression import autoregression, own_log_likelihood
from prcd.regression.least_squares import residual_of, solve_normal_equations

SWITCH = "shifts"

_FEW_STEPS, _MOST_STEPS, _MOST_ROWS = 6, 30, 1500
_SHORTEST_LEVEL, _SHARED_LEVEL = 10, 2e-4
_COST, _SHARP = 1.0, 5.0  # log odds, and standard deviations
_DEARER_THAN_AN_EDGE = 3.5
"""In log odds. Where a measured variable jumps, it is a likelier cause than an unknown event."""


def propose(values: np.ndarray) -> list[Term]:
    """A long series is searched in the means of blocks of rows, and only the dates in full."""
    (n, d), dates = values.shape, dict[int, float]()
    block = 1 + n // _MOST_ROWS
    means = values[: n // block * block].reshape(-1, block, d).mean(axis=1)
    for j in drifting(means):
        degree, found = _best_steps(means[:, j], margin(values))
        if block > 1 and found:
            found = _StepSearch(values[:, j], degree).redated(
                [block * t for t in found], len(found)
            )
        noise = np.median(np.abs(np.diff(values[:, j])))  # about one standard deviation
        for t in found:
            before, after = np.median(
                values[t - _SHORTEST_LEVEL : t + _SHORTEST_LEVEL, j].reshape(2, -1), axis=1
            )
            is_sharp = abs(after - before) > _SHARP * noise
            dates[t] = max(dates.get(t, _COST), is_sharp * (_DEARER_THAN_AN_EDGE + np.log(d)))
    for t in _shared_date(values):
        if all(abs(t - other) > _SHORTEST_LEVEL for other in dates):
            dates[t] = _COST
    text = "Shifts to a new level were modelled in {variables}."
    rows = np.arange(n)[:, None]
    return [
        Term("shifts", text, (rows >= t) * 1.0, cost, key=t, slow=True) for t, cost in dates.items()
    ]


def _shared_date(values: np.ndarray) -> list[int]:
    """The date of an event that shifts several variables, each too faintly to show it alone."""
    n, basis = len(values), polynomials(len(values), 1)
    shocks = autoregression(residual_of(values, basis), np.arange(n), 1)[0]
    if not (varied := shocks[:, shocks.std(axis=0) > 1e-9]).size:
        return []
    sizes = np.arange(n, 0, -1) - (_from_each_row(basis) ** 2).sum(axis=1)
    scores = _from_each_row(residual_of(varied, basis) / varied.std(axis=0)) ** 2
    scores = (scores.sum(axis=1) / sizes.clip(1e-3))[_SHORTEST_LEVEL:-_SHORTEST_LEVEL]
    # Variables that move together count as fewer, by Satterthwaite's rule.
    overlap = np.square(np.corrcoef(varied.T)).sum() / varied.shape[1]
    by_chance = overlap * chdtri(varied.shape[1] / overlap, _SHARED_LEVEL)
    is_clear = scores.max() > max(by_chance, 2 * varied.shape[1])
    return [_SHORTEST_LEVEL + int(scores.argmax())] if is_clear else []


def _best_steps(column: np.ndarray, least_gain: float) -> tuple[int, list[int]]:
    """The degree of trend and the dates that serve best, beside the variable's own memory."""
    searches = {degree: _StepSearch(column, degree) for degree in DEGREES}
    tried = [
        (degree, dates)
        for degree, one in searches.items()
        for dates in one.path(_FEW_STEPS if degree else _MOST_STEPS)
    ]
    left = np.array([searches[degree].residual(dates) for degree, dates in tried]).T
    # A step pays for the choice of its date too.
    counts = np.array([degree / 2 + 1.2 * len(dates) for degree, dates in tried])
    costs = counts * np.log(len(column)) + least_gain * (counts > 0)
    return tried[np.argmax(own_log_likelihood(left) - costs)]


class _StepSearch:
    """Finds the dates of steps in one variable, beside a polynomial trend. The products of two
    steps, and of a step with anything else, are running sums, so no step is ever written out."""

    def __init__(self, column: np.ndarray, degree: int) -> None:
        basis = polynomials(len(column), degree)
        self._basis, self._rest = basis, column - basis @ (basis.T @ column)
        self._sums = _from_each_row(self._rest)
        self._overlaps = _from_each_row(basis)
        self._lengths = np.arange(len(column), 0, -1.0)
        self._sizes = self._lengths - (self._overlaps**2).sum(axis=1)

    def path(self, most: int) -> list[list[int]]:
        """The best dates for no step, one step, two and so on. Each new step goes where it explains
        the most."""
        path, n = [list[int]()], len(self._sums)
        for count in range(min(most, n // (3 * _SHORTEST_LEVEL))):
            dates = self.redated(
                [*path[-1], self._best_date(path[-1])], count * (count < _FEW_STEPS)
            )
            if np.diff(sorted(dates)).min(initial=n) < _SHORTEST_LEVEL:
                break
            path.append(dates)
        return path

    def redated(self, dates: list[int], count: int) -> list[int]:
        """Moves each of the first `count` steps to its best date, given the others."""
        for _ in range(count):
            dates = [*dates[1:], self._best_date(dates[1:])]
        return dates

    def residual(self, steps: Sequence[int]) -> np.ndarray:
        dates, n = list(steps), len(self._sums)
        sizes = self._inverse(self._products(dates), dates) @ self._sums[dates]
        levels = np.cumsum(np.bincount(np.array(dates, dtype=int), sizes, n))
        return self._rest - levels + self._basis @ (sizes @ self._overlaps[dates])

    def _best_date(self, dates: list[int]) -> int:
        products = self._products(dates)
        slopes = self._inverse(products, dates) @ products
        sums = self._sums - self._sums[dates] @ slopes
        sizes = self._sizes - (slopes * products).sum(axis=0)
        gains = sums**2 / np.maximum(sizes, 1e-3)
        return _SHORTEST_LEVEL + int(gains[_SHORTEST_LEVEL:-_SHORTEST_LEVEL].argmax())

    def _products(self, dates: list[int]) -> np.ndarray:
        """The inner products of the steps at these dates with a step at each row, as [date, row].
        The trend is projected out of both."""
        together = np.minimum(self._lengths[dates, None], self._lengths)
        return together - self._overlaps[dates] @ self._overlaps.T

    @staticmethod
    def _inverse(products: np.ndarray, dates: list[int]) -> np.ndarray:
        return solve_normal_equations(products[:, dates], np.eye(len(dates)))


def _from_each_row(values: np.ndarray) -> np.ndarray:
    return np.cumsum(values[::-1], axis=0)[::-1].copy()
