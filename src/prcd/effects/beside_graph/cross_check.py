"""Holds a replayed what-if against the regression of `prcd effect`, for the same change."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from prcd.answers.history.what_if import WhatIf
from prcd.data.series import Series
from prcd.effects.averaging.design import UnanswerableError
from prcd.effects.columns import Column
from prcd.effects.every_cause import answered
from prcd.effects.knowledge import Graph, Rules
from prcd.effects.question import Question
from prcd.effects.result import Effect
from prcd.errors import listing
from prcd.methods.fitted.result import FitResult
from prcd.regression.autoregression import shifted

_MOST_ROWS_CHECKED = 20_000
"""On more, the regression takes far longer than the replay, so it runs only if it is needed."""


class CrossCheck(NamedTuple):
    cause: str
    effect: Effect | None
    why_not: str = ""
    """Why the two cannot be compared."""
    total: float = np.nan
    low: float = np.nan
    high: float = np.nan
    """The regression's difference in the target, summed over the rows that count."""
    n_changed: int = 0
    """The rows in which the cause was changed."""
    moves: np.ndarray | None = None
    """[(estimate, low, high), row]: that difference in each row."""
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
    of_model = set(result.text_names)
    fitted = [j for j, name in enumerate(data.names) if name in of_model]
    data = replace(data.select(fitted), constants={})
    if why_not := _obstacle(data, answer, cause, target):
        return CrossCheck(cause, None, why_not)

    graph = _by_text(Graph.of(result))
    leads = zip(result.column_names, result.system.columns.lead.tolist(), strict=True)
    ahead = {name: lead for name, lead in leads if lead and name in data.names}
    rules = Rules.of(data, result.max_lag > 0, known_ahead=ahead)
    question = Question(data, Column(cause), Column(target), rules, where=answer.where)
    try:
        effect = answered(question, graph)
    except UnanswerableError as error:
        return CrossCheck(cause, None, str(error))

    (column,) = np.flatnonzero(answer.columns["variable"] == cause)
    change = np.nan_to_num(answer.courses[1, :, column] - answer.courses[0, :, column])
    moves = _moves(effect, answer, change)
    total, *ends = moves.sum(axis=1)
    links = graph.links
    into_target = links[links["effect"] == target]
    shapes = into_target.reindex(columns=["nonlinear", "changing"], fill_value=False)
    return CrossCheck(
        cause=cause,
        effect=effect,
        total=total,
        low=min(ends),
        high=max(ends),
        n_changed=max(int((np.abs(change) > 0)[answer.counted].sum()), 1),
        moves=np.vstack([moves[0], np.sort(moves[1:], axis=0)]),
        is_doubted=not graph.has_firm_path(cause, target),
        is_curved=bool(shapes.any(axis=None)),
    )


def _obstacle(data: Series, answer: WhatIf, cause: str, target: str) -> str:
    """Why the regression is not run, if it is not."""
    if {cause, target} & set(map(str, data.labels)):
        return "A variable of several labels has an effect for each."
    if absent := {cause, target} - set(data.names):
        return f"The fit had no {listing(sorted(absent))}."
    where = answer.where
    if where and (where.name == target or where.name not in data.names):
        return f"Its rows cannot be picked by {where.name!r}."
    has_size = answer.totals.loc[answer.totals["variable"] == target, "difference"].fillna(0).any()
    if len(answer.counted) > _MOST_ROWS_CHECKED and has_size and not where:
        return "On so many rows, that would take much longer."
    return ""


def _by_text(graph: Graph) -> Graph:
    """A file's names are text, whatever those of the fitted table were."""
    links = graph.links.astype({"cause": str, "effect": str})
    return graph._replace(links=links, scores=graph.scores.rename(index=str, columns=str))


def _moves(effect: Effect, answer: WhatIf, change: np.ndarray) -> np.ndarray:
    """[(estimate, one end, the other), row]: what the changes bring to each row that counts."""
    if effect.policy and effect.policy.design != "regressions":  # as `prcd effect` answers then
        so_far = np.array([[effect.average, effect.average_low, effect.average_high]])
    else:
        so_far = effect.by_lag.set_index("lag").loc[0:, ["so_far", "low", "high"]].to_numpy()
    moves = np.zeros((3, len(change)))
    for lag, response in enumerate(np.diff(so_far, axis=0, prepend=0)):
        moves += response[:, None] * shifted(change, answer.history.position, lag)
    return moves * answer.counted
