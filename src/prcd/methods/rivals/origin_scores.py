"""Simple scores for the origin of an incident, which need no graph."""

import numpy as np
import pandas as pd

from prcd.data.questions import OriginAnswer, OriginQuestion
from prcd.methods.variant import Cost, Style, Variant


class ZScore:
    """The clearer of the largest z-score and that of the mean."""

    def answer(self, question: OriginQuestion) -> OriginAnswer:
        return OriginAnswer(z_scores(question))


class BARO:
    """The largest distance from the median in interquartile ranges, after Pham, Ha and Zhang (FSE
    2024). Their code counts only rises, and this counts falls too."""

    def answer(self, question: OriginQuestion) -> OriginAnswer:
        normal = question.data
        spread = normal.quantile(0.75) - normal.quantile(0.25)
        distances = (question.during - normal.median()) / _or_one(spread)
        return OriginAnswer(distances.abs().max())


class TargetCorrelation:
    """The correlation with the target during the incident and its history."""

    def answer(self, question: OriginQuestion) -> OriginAnswer:
        rows = question.incident
        with np.errstate(divide="ignore", invalid="ignore"):
            scores = rows.corrwith(rows[target_of(question)]).abs()
        # A stated target is a symptom. One that only stands in for it may well be the origin.
        return OriginAnswer(scores[scores.index != question.target])


def z_scores(question: OriginQuestion) -> pd.Series:
    normal = question.data
    z = (question.during - normal.mean()) / _or_one(normal.std())
    of_mean = z.mean().abs() * np.sqrt(z.count())
    return pd.concat([z.abs().max(), of_mean], axis=1).max(axis=1)


def target_of(question: OriginQuestion) -> str:
    """For a method that needs a target. Where none is stated, it is the one that moved most."""
    return question.target or str(z_scores(question).idxmax())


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
