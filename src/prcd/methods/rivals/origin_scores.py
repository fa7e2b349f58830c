"""Simple scores for the origin of an incident, which need no graph."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from prcd.data.questions import OriginAnswer, OriginQuestion
from prcd.methods.variant import Cost, Style, Variant


@dataclass(kw_only=True)
class OriginRival:
    constants: Literal["scored", "ignored"] = "scored"
    """A variable that never moved in normal times has no spread to measure a move by. Scored in its
    own units, it can be the origin that nothing else shows, or a symptom that outranks all else."""

    def _candidates(self, question: OriginQuestion) -> OriginQuestion:
        if self.constants == "scored":
            return question
        kept = (question.data.nunique() > 1) | (question.data.columns == question.target)
        data, incident = question.data.loc[:, kept], question.incident.loc[:, kept]
        return replace(question, data=data, incident=incident)


@dataclass(kw_only=True)
class _Distance(OriginRival):
    moves: Literal["any", "rises"] = "any"
    """Counting only rises suits loads and latencies, and not an availability."""

    def _size(self, deviation: pd.DataFrame) -> pd.DataFrame:
        return deviation.abs() if self.moves == "any" else deviation


class ZScore(_Distance):
    """The clearer of the largest z-score and that of the mean."""

    def answer(self, question: OriginQuestion) -> OriginAnswer:
        question = self._candidates(question)
        z = (question.during - question.data.mean()) / _or_one(question.data.std())
        of_mean = z.mean() * np.sqrt(z.count())
        return OriginAnswer(self._size(pd.concat([z, of_mean.to_frame().T])).max())


class BARO(_Distance):
    """The largest distance from the median in interquartile ranges, after Pham, Ha and Zhang (FSE
    2024). Their code counts only rises."""

    def answer(self, question: OriginQuestion) -> OriginAnswer:
        question = self._candidates(question)
        normal = question.data
        spread = normal.quantile(0.75) - normal.quantile(0.25)
        distances = (question.during - normal.median()) / _or_one(spread)
        return OriginAnswer(self._size(distances).max())


class TargetCorrelation(OriginRival):
    """The correlation with the target during the incident and its history."""

    def answer(self, question: OriginQuestion) -> OriginAnswer:
        question = self._candidates(question)
        rows = question.incident
        with np.errstate(divide="ignore", invalid="ignore"):
            scores = rows.corrwith(rows[target_of(question)]).abs()
        # A stated target is a symptom. One that only stands in for it may well be the origin.
        return OriginAnswer(scores[scores.index != question.target])


def target_of(question: OriginQuestion) -> str:
    """For a method that needs a target. Where none is stated, it is the one that moved most."""
    return question.target or str(pd.Series(ZScore().answer(question).scores).idxmax())


def _or_one(spread: pd.Series) -> pd.Series:
    return spread.where(spread > 0, 1.0)


_COST = Cost(seconds=0.01, power=1.0)
VARIANTS = {
    "z_score": Variant(ZScore, "The largest z-score", style=Style("blue", "P"), cost=_COST),
    "baro": Variant(
        BARO, "The largest distance from the median", style=Style("green", "P"), cost=_COST
    ),
    "target_correlation": Variant(
        TargetCorrelation, "The correlation with the target", style=Style("grey", "P"), cost=_COST
    ),
}
