"""The metrics of one named effect, against its truth or against a reference."""

from dataclasses import dataclass
from math import isnan, nan

import numpy as np

from prcd.data.questions import EffectQuestion, ReferenceEffect, TrueEffect
from prcd.evaluate.metric import Metric

MISS = 10.0
"""The error of no answer, in standard errors. No answer that is given counts as worse."""


@dataclass(frozen=True)
class Answered:
    question: EffectQuestion
    solution: TrueEffect | ReferenceEffect
    per_unit: float = nan
    low: float = nan
    high: float = nan

    @property
    def truth(self) -> TrueEffect | None:
        return self.solution if isinstance(self.solution, TrueEffect) else None

    @property
    def reference(self) -> ReferenceEffect | None:
        return self.solution if isinstance(self.solution, ReferenceEffect) else None

    @property
    def sure_sign(self) -> int:
        """The sign of the whole interval, or 0 if that holds zero or is not given."""
        return int(self.low > 0) - int(self.high < 0)

    def details(self) -> dict[str, float]:
        given = {"per_unit": self.per_unit, "per_unit_low": self.low, "per_unit_high": self.high}
        if self.reference is None:
            return given | {"true_per_unit": self.solution.per_unit}
        return given | {f"reference_{name}": x for name, x in vars(self.reference).items()}


def answered(found: Answered) -> float:
    return not isnan(found.per_unit)


def error(found: Answered) -> float:
    return _distance(found.per_unit, found.truth) if found.truth else nan


def oracle_error(found: Answered) -> float:
    if found.truth is None or isnan(found.truth.oracle):
        return nan
    return _distance(found.truth.oracle, found.truth)


def relative_error(found: Answered) -> float:
    """Where there is an effect. No answer errs as much as an answer of 0."""
    if found.truth is None or not found.truth.per_unit:
        return nan
    return abs(found.per_unit / found.truth.per_unit - 1) if answered(found) else 1.0


def covered(found: Answered) -> float:
    return found.low <= found.truth.per_unit <= found.high if found.truth else nan


def width(found: Answered) -> float:
    """As a multiple of the oracle's interval. No interval counts as the widest."""
    if found.truth is None:
        return nan
    return np.fmin((found.high - found.low) / (2 * 1.96 * found.truth.standard_error), MISS)


def false_alarm(found: Answered) -> float:
    if found.truth is None or found.truth.per_unit:
        return nan
    return found.sure_sign != 0


def power(found: Answered) -> float:
    if found.truth is None or not found.truth.per_unit:
        return nan
    return found.sure_sign == np.sign(found.truth.per_unit)


def agrees(found: Answered) -> float:
    """The answer lies in the reference's span, and excludes zero if that span does."""
    span = found.reference
    if span is None:
        return nan
    needs_a_sign = not span.low <= 0 <= span.high
    return span.low <= found.per_unit <= span.high and (found.sure_sign != 0 or not needs_a_sign)


def overlaps(found: Answered) -> float:
    """The interval does not lie wholly outside the reference's span."""
    span = found.reference
    return found.low <= span.high and span.low <= found.high if span else nan


def _distance(estimate: float, truth: TrueEffect) -> float:
    return np.fmin(abs(estimate - truth.per_unit) / truth.standard_error, MISS)


METRICS = {
    "error": Metric(error, lower_is_better=True),
    "oracle_error": Metric(oracle_error, lower_is_better=True),
    "relative_error": Metric(relative_error, lower_is_better=True, by_median=True),
    "covered": Metric(covered, lower_is_better=False),
    "width": Metric(width, lower_is_better=True, by_median=True),
    "false_alarm": Metric(false_alarm, lower_is_better=True),
    "power": Metric(power, lower_is_better=False),
    "agrees": Metric(agrees, lower_is_better=False),
    "overlaps": Metric(overlaps, lower_is_better=False),
    "answered": Metric(answered, lower_is_better=False),
}
NOTE = (
    f"The error is the distance from the truth in the oracle's standard errors, at most {MISS:g}. "
    "An answer of 0 has none where there is no effect, so read it beside the power. The width is "
    "that of the 95% interval over the oracle's. Power and false alarms are the shares of "
    "intervals that exclude zero: on the true side, and where there is no effect. An answer is "
    "in agreement if it lies in the span of a few model-chosen regressions, and excludes zero "
    "where they all do. That span is an analyst's answer, and no truth."
)
