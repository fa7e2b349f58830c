"""`estimate_effect` as a method of the benchmark's task `effect`."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from prcd.data.questions import EffectAnswer, EffectQuestion
from prcd.effects.averaging.design import UnanswerableError
from prcd.effects.estimate import estimate_effect
from prcd.methods.prcd_bayes.estimator import PRCDBayes
from prcd.methods.variant import Cost, Style, Variant
from prcd.regression.errors import Z_95


@dataclass
class NamedEffect:
    graph: bool = True
    """Whether a graph chooses the controls. Without one, every other variable is a control."""
    trust: Literal["learned", "blind"] = "learned"
    """Blind trust takes a stated size at its word, and weighs it by its precision."""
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
        if self.trust == "blind" and len(found.sizes):
            return _by_precision(found.sizes, EffectAnswer(*found.data_alone))
        if question.average:
            return EffectAnswer(found.average, found.average_low, found.average_high)
        return EffectAnswer(found.per_unit, found.low, found.high)


class StatedAlone:
    """The size that the prior states, without a look at the data."""

    def answer(self, question: EffectQuestion, prior: pd.DataFrame | None) -> EffectAnswer | None:
        return _by_precision(prior) if prior is not None and "std_error" in prior else None


def _by_precision(stated: pd.DataFrame, data: EffectAnswer | None = None) -> EffectAnswer:
    sizes, errors = stated[["size", "std_error"]].to_numpy(float).T
    if data:
        sizes = np.append(sizes, data.per_unit)
        errors = np.append(errors, (data.high - data.low) / (2 * Z_95))
    mean = np.average(sizes, weights=errors**-2)
    half_width = Z_95 / np.sqrt(np.sum(errors**-2))
    return EffectAnswer(mean, mean - half_width, mean + half_width)


VARIANTS = {
    "prcd_effect": Variant(
        NamedEffect,
        "An average over regressions, whose controls the graph chooses",
        style=Style("vermilion", "*"),
        cost=Cost(seconds=3.0, power=1.2),
    ),
    "stated_size": Variant(
        StatedAlone,
        "Null method: the size that the prior states",
        style=Style("grey", "X"),
        cost=Cost(seconds=0.01, power=1.0),
        null=True,
    ),
}
