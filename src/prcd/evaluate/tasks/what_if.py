"""The metrics of a what-if answer, over the cells that the change could have moved."""

from dataclasses import dataclass
from functools import cached_property
from math import nan

import numpy as np

from prcd.data.questions import Counterfactual, WhatIfQuestion
from prcd.evaluate.metric import Metric

_ROUNDING = 1e-9
"""A smaller difference, in standard deviations, is no move."""


@dataclass(frozen=True)
class Answered:
    question: WhatIfQuestion
    solution: Counterfactual
    value: np.ndarray | None = None
    low: np.ndarray | float = nan
    high: np.ndarray | float = nan

    @cached_property
    def actual(self) -> np.ndarray:
        return self.question.data.to_numpy(float)

    @cached_property
    def true(self) -> np.ndarray:
        return self.solution.value.to_numpy(float)

    @cached_property
    def spread(self) -> np.ndarray:
        spread = np.nanstd(self.actual, axis=0)
        return np.where(spread > 0, spread, 1.0)

    @cached_property
    def _changed(self) -> np.ndarray:
        return self.differs(self.question.changed.to_numpy(float))

    @cached_property
    def later(self) -> np.ndarray:
        """Whether each row is at or after the time of the first change."""
        times = self.question.data.index.get_level_values(-1)
        return np.asarray(times >= times[self._changed.any(axis=1)].min())

    @cached_property
    def scored(self) -> np.ndarray:
        """The known cells of those rows, in the variables that were not changed."""
        return self.later[:, None] & ~self._changed.any(axis=0) & np.isfinite(self.true)

    @cached_property
    def given(self) -> np.ndarray:
        """A cell without an answer counts as the answer that it would not have moved."""
        if self.value is None:
            return self.actual
        return np.where(np.isnan(self.value), self.actual, self.value)

    def differs(self, values: np.ndarray) -> np.ndarray:
        return np.abs(values - self.actual) > _ROUNDING * self.spread

    def distance(self, values: np.ndarray) -> float:
        """The root mean square distance from the truth, in standard deviations."""
        distances = ((values - self.true) / self.spread)[self.scored]
        return float(np.sqrt(np.mean(distances**2))) if distances.size else nan

    def details(self) -> dict[str, float]:
        return {
            "true_change": self.distance(self.actual),
            "earlier_rows_moved": self.differs(self.given)[~self.later].sum(),
        }


def answered(found: Answered) -> float:
    return found.value is not None and not np.isnan(found.value[found.scored]).any()


def error(found: Answered) -> float:
    return found.distance(found.given)


def oracle_error(found: Answered) -> float:
    oracle = found.solution.oracle
    return nan if oracle is None else found.distance(oracle.to_numpy(float))


def relative_error(found: Answered) -> float:
    change = found.distance(found.actual)
    return error(found) / change if change > _ROUNDING else nan


def covered(found: Answered) -> float:
    """The share of the cells that truly moved whose interval holds the truth."""
    moved = found.scored & found.differs(found.true)
    holds = (found.low <= found.true) & (found.true <= found.high)
    return holds[moved].mean() if moved.any() else nan


METRICS = {
    "error": Metric(error, lower_is_better=True),
    "oracle_error": Metric(oracle_error, lower_is_better=True),
    "relative_error": Metric(relative_error, lower_is_better=True, by_median=True),
    "covered": Metric(covered, lower_is_better=False),
    "answered": Metric(answered, lower_is_better=False),
}
NOTE = (
    "The error is the root mean square distance from the true course, in standard deviations, over "
    "the other variables from the first change on. The relative error divides it by that of the "
    "answer that nothing moves. Coverage is over the cells that truly moved, and a method without "
    "intervals covers none."
)
