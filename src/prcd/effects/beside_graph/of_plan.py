"""What the regression of `prcd effect` makes of a plan, where the graph sees no effect."""

from dataclasses import replace

import numpy as np

from prcd.answers.forecast.forecast import Forecast
from prcd.data.series import Series
from prcd.effects.beside_graph.cross_check import CrossCheck
from prcd.effects.columns import Column
from prcd.effects.every_cause import named_effect
from prcd.effects.knowledge import Graph, Rules
from prcd.effects.question import Question
from prcd.methods.fitted.result import FitResult


def check_of_plan(
    result: FitResult, data: Series, answer: Forecast, target: str
) -> CrossCheck | None:
    """It is None unless the plan fixes one number, and most likely leaves the target as it is. The
    interval is that of the effect's size alone."""
    totals = answer.totals
    planned = totals.loc[totals["planned"], "variable"].unique()
    is_unmoved = (totals.loc[totals["variable"] == target, "difference"] == 0).any()
    if len(planned) != 1 or planned[0] == target or not is_unmoved:
        return None
    cause = planned[0]
    # Against the median total of business as usual, which the rows' medians need not add up to.
    change = totals.loc[totals["variable"] == cause, "difference"].sum()
    if not change or {cause, target} & set(data.labels):
        return None
    fitted = [j for j, name in enumerate(data.names) if name in result.text_names]
    data = replace(data.select(fitted), constants={})
    question = Question(data, Column(cause), Column(target), Rules.of(data, result.max_lag > 0))
    found = named_effect(question, Graph.of(result))
    if found.effect is None:
        return CrossCheck(cause, None, found.why_not)
    effect = found.effect
    low, high = np.sort(change * np.array([effect.low, effect.high]))
    return CrossCheck(cause, effect, total=change * effect.per_unit, low=low, high=high)
