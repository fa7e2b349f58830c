"""The metrics of a forecast, over the variables that the plan left open."""

from dataclasses import dataclass
from functools import cached_property
from math import nan

import numpy as np

from prcd.data.questions import ForecastQuestion, Outcome
from prcd.evaluate.metric import Metric
from prcd.methods.rivals.naive import SeasonalNaive


@dataclass(frozen=True)
class Answered:
    question: ForecastQuestion
    solution: Outcome
    value: np.ndarray | None = None
    low: np.ndarray | float = nan
    high: np.ndarray | float = nan

    @cached_property
    def true(self) -> np.ndarray:
        return self.solution.value.to_numpy(float)

    @cached_property
    def scored(self) -> np.ndarray:
        is_open = ~self.question.data.columns.isin(self.question.plan.columns)
        return is_open & np.isfinite(self.true)

    @cached_property
    def naive(self) -> np.ndarray:
        return SeasonalNaive().answer(self.question).value.to_numpy(float)

    def mean_size(self, cells: np.ndarray | float) -> float:
        """In standard deviations of the data."""
        spread = self.question.data.std().replace(0, 1).to_numpy()
        return float(np.abs(np.broadcast_to(cells / spread, self.true.shape))[self.scored].mean())

    def details(self) -> dict[str, float]:
        return {"naive_error": self.mean_size(self.naive - self.true)}


def answered(found: Answered) -> float:
    return found.value is not None and not np.isnan(found.value[found.scored]).any()


def error(found: Answered) -> float:
    """A cell without an answer counts as the naive forecast's."""
    value = found.naive if found.value is None else found.value
    return found.mean_size(np.where(np.isnan(value), found.naive, value) - found.true)


def relative_error(found: Answered) -> float:
    naive_error = found.mean_size(found.naive - found.true)
    return error(found) / naive_error if naive_error else nan


def covered(found: Answered) -> float:
    return ((found.low <= found.true) & (found.true <= found.high))[found.scored].mean()


def width(found: Answered) -> float:
    return found.mean_size(found.high - found.low)


METRICS = {
    "error": Metric(error, lower_is_better=True),
    "relative_error": Metric(relative_error, lower_is_better=True, by_median=True),
    "covered": Metric(covered, lower_is_better=False),
    "width": Metric(width, lower_is_better=True, by_median=True),
    "answered": Metric(answered, lower_is_better=False),
}
NOTE = (
    "The error is the mean absolute distance from what came, in standard deviations of the data, "
    "over the variables that the plan left open. The relative error divides it by that of the "
    "seasonal naive forecast. Coverage and width are those of the 95% intervals."
)
