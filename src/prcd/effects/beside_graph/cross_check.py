"""Holds a replayed what-if against the regression of `prcd effect`, for the same change."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from prcd.answers.history.what_if import WhatIf
from prcd.data.series import Series
from prcd.effects.columns import Column
from prcd.effects.every_cause import named_effect
from prcd.effects.knowledge import Graph, Rules
from prcd.effects.question import Question
from prcd.effects.result import Effect
from prcd.methods.fitted.result import FitResult


class CrossCheck(NamedTuple):
    cause: str
    effect: Effect | None
    why_not: str = ""
    """Why the two cannot be compared."""
    total: float = np.nan
    low: float = np.nan
    high: float = np.nan
    """The regression's difference in the target, summed over all rows."""
    is_doubted: bool = False
    """Whether the graph has no firm path from the cause to the target."""
    is_curved: bool = False
    """Whether the fitted system has an edge into the target that is no straight line."""


def cross_check(
    result: FitResult, data: Series, answer: WhatIf, target: str, is_transformed: bool
) -> CrossCheck | None:
    """It is None unless just one variable was changed, and that is not the target."""
    changed = answer.totals.loc[answer.totals["changed"], "variable"].unique()
    if len(changed) != 1 or changed[0] == target:
        return None
    cause = changed[0]
    if is_transformed:
        return CrossCheck(cause, None, "The model was fitted to transformed values.")
    if {cause, target} & set(map(str, data.labels)):
        return CrossCheck(cause, None, "A variable of several labels has an effect for each.")
    change = _change_of(cause, data, answer)
    of_model = set(result.text_names)
    fitted = [j for j, name in enumerate(data.names) if name in of_model]
    data = replace(data.select(fitted), constants={})
    if target not in data.names:
        return CrossCheck(cause, None, f"The data has no {target!r}.")

    graph = _by_text(Graph.of(result))
    leads = zip(result.column_names, result.system.columns.lead.tolist(), strict=True)
    ahead = {name: lead for name, lead in leads if lead and name in data.names}
    rules = Rules.of(data, result.max_lag > 0, known_ahead=ahead)
    found = named_effect(Question(data, Column(cause), Column(target), rules), graph)
    if found.effect is None:
        return CrossCheck(cause, None, found.why_not)

    total, *ends = _summed(found.effect, data, change)
    links = graph.links
    into_target = links[links["effect"] == target]
    shapes = into_target.reindex(columns=["nonlinear", "changing"], fill_value=False)
    return CrossCheck(
        cause=cause,
        effect=found.effect,
        total=total,
        low=min(ends),
        high=max(ends),
        is_doubted=not graph.has_firm_path(cause, target),
        is_curved=bool(shapes.any(axis=None)),
    )


def _by_text(graph: Graph) -> Graph:
    """A file's names are text, whatever those of the fitted table were."""
    links = graph.links.astype({"cause": str, "effect": str})
    return graph._replace(links=links, scores=graph.scores.rename(index=str, columns=str))


def _change_of(cause: str, data: Series, answer: WhatIf) -> np.ndarray:
    """In each row of the data. The answer has no row where the data has no value at all."""
    own = answer.table[answer.table["variable"].astype(str) == cause]
    is_given = ~np.isnan(data.values).all(axis=1)
    change = np.zeros(len(is_given))
    change[is_given] = np.nan_to_num((own["value"] - own["actual"]).to_numpy(float))
    return change


def _summed(effect: Effect, data: Series, change: np.ndarray) -> np.ndarray:
    """Each row's change of the cause counts with what it brings until its series ends."""
    rows_left = np.concatenate([np.arange(len(part))[::-1] for part in data.segments])
    by_lag = effect.by_lag.set_index("lag")[["so_far", "low", "high"]]
    return change @ by_lag.loc[np.minimum(rows_left, by_lag.index[-1])].to_numpy()
