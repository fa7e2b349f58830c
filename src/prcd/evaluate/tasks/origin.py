"""The metrics of a ranking of the origins of an incident."""

from dataclasses import dataclass
from functools import cached_property
from math import nan

import numpy as np
import pandas as pd

from prcd.data.questions import OriginQuestion, TrueOrigin
from prcd.evaluate.metric import Metric


@dataclass(frozen=True)
class Answered:
    question: OriginQuestion
    solution: TrueOrigin
    scores: np.ndarray | float = nan
    alarm: float = nan

    @cached_property
    def candidates(self) -> pd.Series:
        """The score of each variable or, where components are to be named, of each one's best."""
        scores = pd.Series(self.scores, self.question.data.columns, dtype=float)
        components = self.solution.components
        return scores.groupby(components).max() if components else scores

    def details(self) -> dict[str, str | None]:
        scored = self.candidates.dropna()
        named = str(scored.idxmax()) if len(scored) else None
        return {"named_origin": named, "true_origin": self.solution.origin}


def answered(found: Answered) -> float:
    return found.candidates.notna().any()


def rank(found: Answered) -> float:
    """Ties count against the origin, and without a score it is last."""
    if found.solution.origin is None:
        return nan
    score = found.candidates.get(found.solution.origin, nan)
    return len(found.candidates) if np.isnan(score) else (found.candidates >= score).sum()


def first(found: Answered) -> float:
    return _among(found, 1)


def top_three(found: Answered) -> float:
    return _among(found, 3)


def power(found: Answered) -> float:
    return nan if found.solution.origin is None else _alarm(found)


def false_alarm(found: Answered) -> float:
    return _alarm(found) if found.solution.origin is None else nan


def _among(found: Answered, count: int) -> float:
    if found.solution.origin is None:
        return nan
    has_a_score = found.solution.origin in found.candidates.dropna()
    return has_a_score and rank(found) <= count


def _alarm(found: Answered) -> float:
    """A method that only ranks has no alarms to count. One that gives no answer raises none."""
    return found.alarm if answered(found) else 0.0


METRICS = {
    "first": Metric(first, lower_is_better=False),
    "top_three": Metric(top_three, lower_is_better=False),
    "rank": Metric(rank, lower_is_better=True, by_median=True),
    "power": Metric(power, lower_is_better=False),
    "false_alarm": Metric(false_alarm, lower_is_better=True),
    "answered": Metric(answered, lower_is_better=False),
}
NOTE = (
    "The shares are of the incidents whose origin is ranked first, and among the first three, with "
    "ties against it. Power and false alarms are the shares of the incidents and of the quiet "
    "windows that a method calls unusual, if it says so at all."
)
