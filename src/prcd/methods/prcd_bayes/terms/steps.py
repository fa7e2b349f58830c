"""Steps to a new level. A step's date is the number of the first row on that level."""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

from prcd.methods.prcd_bayes.terms.drift import (
    DEGREES,
    drifting,
    less_polynomial,
    margin,
    polynomials,
)
from prcd.methods.prcd_bayes.terms.term import Term
from prcd.regression.autoregression import autoregression, own_log_likelihood
from prcd.regression.least_squares import gram_inverse, residual_of
from prcd.regression.rows import Rows

_MOST_STEPS = 30
"""In one variable. It bounds the time of the search."""
_MOST_STEPS_BESIDE_A_TREND = 6
"""A polynomial with more steps would fit any slow movement."""
_MOST_STEPS_REDATED = 6
"""Up to so many, each new step lets the earlier ones move. That takes a search for each of them."""
_MOST_ROWS_SEARCHED = 1500
"""A longer series is searched in the means of blocks of rows, which bounds the time."""
_SHORTEST_LEVEL = 10
"""In rows. A briefer level is a few wild values."""
_ROWS_PER_STEP = 30
"""Steps that were closer than this on average would follow a variable's own memory."""
_PRICE_OF_A_STEP = 1.2
"""Times the log of the rows. A plain column pays 0.5, but a step pays for its date too."""
_LEVEL_OF_A_SHARED_STEP = 2e-4
"""The chance that noise passes the test at one date. It is small since every date is tried."""
_LEAST_SHARED_SCORE = 2
"""For each variable. Noise gives 1, and among many variables little more would pass the test."""
_COST = 1.0
"""The log odds against a step, whose date was picked for its fit."""
_SHARP_JUMP = 5.0
"""In standard deviations of the noise. From this size on, a variable itself looks like the step."""
_DEARER_THAN_AN_EDGE = 3.5
"""In log odds. Where a measured variable jumps, it is a likelier cause than an unknown event."""


class _Course(NamedTuple):
    """A polynomial with steps."""

    degree: int
    dates: list[int]


def propose(values: np.ndarray, times: Rows) -> list[Term]:
    """The steps that single variables show, and one that several show together."""
    costs = _own_steps(values)
    shared = _shared_date(values)
    if shared is not None and all(abs(shared - date) > _SHORTEST_LEVEL for date in costs):
        costs[shared] = _COST
    rows = np.arange(len(values))[:, None]
    return [
        Term(
            kind="shifts",
            text="Shifts to a new level were modelled in {variables}.",
            columns=(rows >= date).astype(float),
            cost=cost,
            key=date,
            slow=True,
            rival="Anything else that changed on that date",
        )
        for date, cost in costs.items()
    ]


def _own_steps(values: np.ndarray) -> dict[int, float]:
    """The cost of each step that some variable needs, by its date. A long series is searched in the
    means of blocks of rows, and only the dates in full."""
    n, d = values.shape
    block = 1 + n // _MOST_ROWS_SEARCHED
    means = values[: n // block * block].reshape(-1, block, d).mean(axis=1)
    costs: dict[int, float] = {}
    for variable in drifting(means):
        column = values[:, variable]
        course = _best_course(means[:, variable], margin(d))
        dates = course.dates
        if block > 1 and dates:
            rough_dates = [block * date for date in dates]
            dates = _StepSearch(column, course.degree).redated(rough_dates, len(dates))
        noise = np.median(np.abs(np.diff(column)))  # About one standard deviation.
        for date in dates:
            if _jump(column, date) > _SHARP_JUMP * noise:
                costs[date] = _DEARER_THAN_AN_EDGE + np.log(d)
            else:
                costs.setdefault(date, _COST)
    return costs


def _jump(column: np.ndarray, date: int) -> float:
    before = np.median(column[date - _SHORTEST_LEVEL : date])
    after = np.median(column[date : date + _SHORTEST_LEVEL])
    return float(abs(after - before))


def _shared_date(values: np.ndarray) -> int | None:
    """The date of an event that shifts several variables, each too faintly to show it alone."""
    n = len(values)
    line = polynomials(n, 1)
    innovations = autoregression(residual_of(values, line), np.arange(n), 1).innovations
    varied = innovations[:, innovations.std(axis=0) > 1e-9]
    if not varied.size:
        return None
    step_squares = np.arange(n, 0, -1) - (_sums_from_each_row(line) ** 2).sum(axis=1)
    products = _sums_from_each_row(residual_of(varied, line) / varied.std(axis=0))
    scores = (products**2).sum(axis=1) / step_squares.clip(1e-3)
    date = _best_inner_date(scores)

    # Variables that move together count as fewer, by Satterthwaite's rule.
    count = varied.shape[1]
    overlap = np.square(np.corrcoef(varied.T)).sum() / count
    by_chance = overlap * chdtri(count / overlap, _LEVEL_OF_A_SHARED_STEP)
    return date if scores[date] > max(by_chance, _LEAST_SHARED_SCORE * count) else None


def _best_course(column: np.ndarray, least_gain: float) -> _Course:
    """The degree and the dates that serve best, beside the variable's own memory."""
    courses = []
    residuals = []
    for degree in DEGREES:
        search = _StepSearch(column, degree)
        for dates in search.path(_MOST_STEPS_BESIDE_A_TREND if degree else _MOST_STEPS):
            courses.append(_Course(degree, dates))
            residuals.append(search.residual(dates))
    prices = np.array([one.degree / 2 + _PRICE_OF_A_STEP * len(one.dates) for one in courses])
    costs = prices * np.log(len(column)) + np.where(prices > 0, least_gain, 0.0)
    return courses[np.argmax(own_log_likelihood(np.array(residuals).T) - costs)]


class _StepSearch:
    """Finds the dates of steps in one variable, beside a polynomial. The products of two steps, and
    of a step with anything else, are running sums, so no step is ever written out."""

    def __init__(self, column: np.ndarray, degree: int) -> None:
        self._basis = polynomials(len(column), degree)
        self._target = less_polynomial(column, degree)
        # Each of the following has a row for the step at each date.
        self._with_target = _sums_from_each_row(self._target)
        self._with_basis = _sums_from_each_row(self._basis)
        self._lengths = np.arange(len(column), 0, -1.0)
        self._squares = self._lengths - (self._with_basis**2).sum(axis=1)

    def path(self, most: int) -> list[list[int]]:
        """The best dates for no step, one step, two and so on. Each new step goes where it explains
        the most."""
        n = len(self._target)
        path: list[list[int]] = [[]]
        for n_earlier in range(min(most, n // _ROWS_PER_STEP)):
            earlier = path[-1]
            dates = [*earlier, self._best_date(earlier)]
            if len(dates) <= _MOST_STEPS_REDATED:
                dates = self.redated(dates, n_earlier)
            if np.diff(sorted(dates)).min(initial=n) < _SHORTEST_LEVEL:
                break
            path.append(dates)
        return path

    def redated(self, dates: list[int], count: int) -> list[int]:
        """Moves each of the first `count` steps to its best date, given the others."""
        for _ in range(count):
            others = dates[1:]
            dates = [*others, self._best_date(others)]
        return dates

    def residual(self, dates: list[int]) -> np.ndarray:
        heights = self._inverse(self._products(dates), dates) @ self._with_target[dates]
        jumps = np.bincount(np.array(dates, dtype=int), heights, len(self._target))
        in_basis = self._basis @ (heights @ self._with_basis[dates])
        return self._target - np.cumsum(jumps) + in_basis

    def _best_date(self, dates: list[int]) -> int:
        """That of the step which explains the most beside the steps at these dates."""
        products = self._products(dates)
        coefficients = self._inverse(products, dates) @ products
        with_residual = self._with_target - self._with_target[dates] @ coefficients
        squares_left = self._squares - (coefficients * products).sum(axis=0)
        return _best_inner_date(with_residual**2 / np.maximum(squares_left, 1e-3))

    def _products(self, dates: list[int]) -> np.ndarray:
        """The inner products of the steps at these dates with a step at each row, as [date, row].
        The polynomial is projected out of both."""
        shared_rows = np.minimum(self._lengths[dates, None], self._lengths)
        return shared_rows - self._with_basis[dates] @ self._with_basis.T

    @staticmethod
    def _inverse(products: np.ndarray, dates: list[int]) -> np.ndarray:
        gram = products[:, dates]
        return gram_inverse(gram, np.arange(len(gram)))


def _best_inner_date(scores: np.ndarray) -> int:
    """The date of the highest score, among those that leave a level on either side."""
    return _SHORTEST_LEVEL + int(scores[_SHORTEST_LEVEL:-_SHORTEST_LEVEL].argmax())


def _sums_from_each_row(values: np.ndarray) -> np.ndarray:
    return np.cumsum(values[::-1], axis=0)[::-1].copy()
