"""`estimate_effect` as a method of the benchmark's task `effect`."""

from dataclasses import dataclass

import pandas as pd

from prcd.data.questions import EffectAnswer, EffectQuestion
from prcd.effects.averaging.design import UnanswerableError
from prcd.effects.estimate import estimate_effect
from prcd.methods.prcd_bayes.estimator import PRCDBayes
from prcd.methods.variant import Cost, Style, Variant


@dataclass
class NamedEffect:
    graph: bool = True
    """Whether a graph chooses the controls. Without one, every other variable is a control."""
    random_state: int | None = 0

    def prepare(self) -> None:
        if self.graph:
            PRCDBayes().prepare()

    def answer(self, question: EffectQuestion, prior: pd.DataFrame | None) -> EffectAnswer | None:
        data, cause, target = question.data, question.cause, question.target
        try:
            found = estimate_effect(
                data,
                cause,
                target,
                controls=None if self.graph else list(data.columns.drop([cause, target])),
                prior=prior,
                horizon=question.horizon,
                tiers=question.tiers,
                random_state=self.random_state,
            )
        except UnanswerableError:
            return None
        return EffectAnswer(found.per_unit, found.low, found.high)


VARIANTS = {
    "prcd_effect": Variant(
        NamedEffect,
        "An average over regressions, whose controls the graph chooses",
        style=Style("vermilion", "*"),
        cost=Cost(seconds=3.0, power=1.2),
    ),
}
