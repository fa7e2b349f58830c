"""The data's verdict on each size that a prior states, for the table of a fit's claims."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from prcd.data.percentages import Scale
from prcd.data.reading.knowledge.size import StatedSize
from prcd.data.reading.knowledge.statement import Statement
from prcd.data.series import Series
from prcd.effects import sizes
from prcd.effects.checks import Estimate
from prcd.effects.columns import Column
from prcd.effects.every_cause import named_effect
from prcd.effects.knowledge import Graph, Rules
from prcd.effects.question import Question


def with_size_verdicts(
    claims: pd.DataFrame, statements: Sequence[Statement], data: Series, graph: Graph, rules: Rules
) -> pd.DataFrame:
    """The verdict on a size takes the place of that on its edge."""
    plain = replace(rules, sizes=())
    rows = [
        (said.cause, said.effect, "any", said.value, *_verdict(said.size, data, graph, plain))
        for said in statements
        if said.size
    ]
    of_sizes = pd.DataFrame(rows, columns=["cause", "effect", "lag", "prior", "verdict", "reason"])
    pairs = pd.MultiIndex.from_frame(claims[["cause", "effect"]])
    is_sized = pairs.isin(pd.MultiIndex.from_frame(of_sizes[["cause", "effect"]]))
    return pd.concat([of_sizes, claims[~is_sized]], ignore_index=True)


def _verdict(stated: StatedSize, data: Series, graph: Graph, rules: Rules) -> tuple[str, str]:
    """With its reason."""
    scale = Scale.of(data, stated.cause, stated.effect)
    margin = scale.written(scale.margin(stated.size, stated.std_error))
    said = f"the size is said to be {scale.size(stated.size)} ± {margin}{scale.per_step}"
    ends = {stated.cause, stated.effect}
    effect = None
    if ends <= set(data.names).difference(data.labels):
        question = Question(data, Column(stated.cause), Column(stated.effect), rules)
        effect = named_effect(question, graph).effect
    if effect is None:
        return sizes.UNSETTLED, f"{said}, and the data gives no one number"
    alone = Estimate(*effect.data_alone)
    reason = f"{said}, and the data alone gives {scale.with_interval(*alone)}"
    return sizes.verdict(alone, stated), reason
