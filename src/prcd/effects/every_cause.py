"""The effect of every other variable on a target, each as `prcd effect` would estimate it."""

from collections.abc import Hashable, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from prcd.data.series import Series
from prcd.effects.averaging.design import UnanswerableError
from prcd.effects.columns import Column, columns_of
from prcd.effects.knowledge import Graph, Rules
from prcd.effects.question import Question
from prcd.effects.result import Effect
from prcd.progress import tracked

SIZES = ["per_unit", "per_unit_low", "per_unit_high"]


class NamedEffect(NamedTuple):
    cause: Column
    target: Column
    effect: Effect | None
    why_not: str = ""
    """Why the data gives no number."""

    @property
    def sizes(self) -> list[float]:
        effect = self.effect
        return [effect.per_unit, effect.low, effect.high] if effect else [np.nan] * 3

    @property
    def remarks(self) -> list[str]:
        if self.effect is None:
            return [self.why_not]
        doubts = [finding.sentence for finding in self.effect.findings]
        return [*doubts, *self.effect.notes]


def answered(question: Question, controls: Sequence[Hashable] | Graph) -> Effect:
    """With the mean effect on the treated rows, if the cause is on or off."""
    effect = question.answer(controls)
    if not question.is_on_or_off:
        return effect
    from prcd.effects.policies.answer import with_policy  # diff-diff takes a second to load

    with threadpool_limits(1):
        return with_policy(effect, question)


def named_effect(question: Question, graph: Graph) -> NamedEffect:
    try:
        return NamedEffect(question.cause, question.target, question.answer(graph))
    except UnanswerableError as error:
        return NamedEffect(question.cause, question.target, None, str(error))


def effects_on(
    target: Hashable, data: Series, graph: Graph, rules: Rules, horizon: int | None
) -> list[NamedEffect]:
    causes = [one for name in data.names if name != target for one in columns_of(data, name)]
    pairs = list(product(causes, columns_of(data, target)))
    return [
        named_effect(Question(data, *pair, rules, horizon), graph)
        for pair in tracked(pairs, "Estimating each effect")
    ]


def effect_table(effects: list[NamedEffect]) -> pd.DataFrame:
    rows = [
        [one.cause.variable, one.cause.label, one.target.label, *one.sizes, " ".join(one.remarks)]
        for one in effects
    ]
    return pd.DataFrame(rows, columns=["cause", "cause_label", "effect_label", *SIZES, "note"])
