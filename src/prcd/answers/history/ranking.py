"""Turns surprises into an order of likely origins. No step depends on a column's unit or zero."""

from collections.abc import Iterable

import networkx as nx
import numpy as np
import pandas as pd

from prcd.methods.fitted.result import FitResult

LEFT_ITS_EQUATION = "left its equation"
MOVED = "never moved before"
STUCK = "stuck"

_SURPRISE_FOR_A_MOVE = 10.0
"""The most surprise that counts for each normal spread by which the variable itself moved. More
comes from a tight equation, or from a cause that ran wild, and not from a move that matters."""
_NEVER_SEEN = 6.0
"""The evidence from a constant that moves, or a variable that sticks. Neither has a measure.
That is beyond chance, but below a clear fault of a variable that is well known."""
_CLEAR = 8.0
_CLEAR_MOVE = 3.0
"""Once there is an incident, such evidence with such a move is unusual, however heavy the
variable's tails are."""
_BELOW_THE_UNUSUAL = 0.9
"""A margin that rounding does not hide."""
_PASSED_UP = 0.5
"""The share of a variable's evidence that goes to a stated cause which moved as much."""
_OFF_THE_PATH = 0.5
"""What is left of it where the stated graph has no path to the target."""


def of_columns(surprise: np.ndarray, move: np.ndarray, n_changes: np.ndarray) -> pd.DataFrame:
    """The `evidence` that each column is an origin, and the `size` of its move on the same scale.
    `move` is in the spreads of normal times, in which the column changed `n_changes` times."""
    counted = np.minimum(surprise, _SURPRISE_FOR_A_MOVE * np.fmax(move, 1))
    freedom = n_changes + 1
    return pd.DataFrame(
        {"evidence": _as_normal(counted, freedom), "size": _as_normal(move, freedom)}
    )


def of_constant(departures: pd.Series) -> dict[str, float]:
    """Among constants, the one whose move is steadier comes first."""
    if not departures.abs().max() > 0:
        return {"evidence": 0.0, "size": 0.0}
    steadiness = abs(departures.mean()) / np.sqrt((departures**2).mean())
    return {"evidence": _NEVER_SEEN + steadiness, "size": np.inf}


def with_stuck(table: pd.DataFrame, is_stuck: np.ndarray) -> pd.DataFrame:
    """Marks those whose staying at one level is the clearest sign."""
    is_clearest = is_stuck & ~(table["unusual"] & (table["evidence"] > _NEVER_SEEN))
    return table.assign(
        evidence=table["evidence"].mask(is_clearest, _NEVER_SEEN),
        unusual=table["unusual"] | is_stuck,
        stuck=is_clearest,
    )


def scored(table: pd.DataFrame, result: FitResult, target: str | None) -> pd.DataFrame:
    """Puts a `score` and its `sign` in the place of each variable's `evidence` and `size`."""
    is_clear = (table["evidence"] > _CLEAR) & (table["size"] > _CLEAR_MOVE) & table["unusual"].any()
    table = table.assign(unusual=table["unusual"] | is_clear)
    graph = _stated_graph(result)
    score = _passed_to_causes(table, graph)
    if target is not None and target in graph:
        score[_off_the_path(graph, result, target)] *= _OFF_THE_PATH
    is_constant = table.index.isin(result.coding.constants)
    kinds = [~table["unusual"], is_constant, table["stuck"] == 1]
    sign = np.select(kinds, ["", MOVED, STUCK], LEFT_ITS_EQUATION)
    return table.drop(columns=["evidence", "size", "stuck"]).assign(score=score, sign=sign)


def ordered(table: pd.DataFrame) -> pd.DataFrame:
    """The likeliest first. The scores of ordinary variables shrink until all lie below those of the
    unusual ones, since their own tails make light of them."""
    score = table["score"]
    is_unusual = table["unusual"]
    room = _BELOW_THE_UNUSUAL * score[is_unusual].min()
    highest = score[~is_unusual].max()
    if highest > room:
        score = score.where(is_unusual, score * room / highest)
    return table.assign(score=score).sort_values("score", ascending=False, kind="stable")


def _as_normal(z: np.ndarray, freedom: np.ndarray) -> np.ndarray:
    """About the normal score of Student's t. A gauge that changed only a few times in normal times
    has shown little of how far it can move, so even a huge z says little."""
    return np.sqrt(freedom * np.log1p(z**2 / freedom))


def _stated_graph(result: FitResult) -> nx.DiGraph:
    """A command leaves constants out before the fit, and keeps their edges with its preparation."""
    graph = nx.DiGraph(list(map(tuple, (result.preparation or {}).get("stated_edges", ()))))
    if result.edges.stated is not None:
        graph.add_edges_from(_pairs(result, result.edges.stated))
    return graph


def _pairs(result: FitResult, marked: np.ndarray) -> Iterable[tuple[str, str]]:
    names = result.text_names
    return ((names[cause], names[effect]) for cause, effect in np.argwhere(marked))


def _passed_to_causes(table: pd.DataFrame, graph: nx.DiGraph) -> pd.Series:
    """An incident uses links that normal times never showed. So where a stated cause is unusual
    too, it takes a part of its effect's evidence, by how much it moved beside that effect."""
    evidence = table["evidence"]
    size = table["size"]
    given = pd.Series(0.0, table.index)
    taken = pd.Series(0.0, table.index)
    for cause, effect in graph.subgraph(table.index[table["unusual"]]).edges:
        ratio = 1.0 if size[cause] >= size[effect] else size[cause] / size[effect]
        part = _PASSED_UP * ratio * evidence[effect]
        given[effect] = max(given[effect], part)
        taken[cause] = max(taken[cause], part)
    return evidence - given + taken


def _off_the_path(graph: nx.DiGraph, result: FitResult, target: str) -> list[str]:
    """The variables of the stated graph that reach the target neither in it nor by firm edges."""
    known = graph.copy()
    known.add_edges_from(_pairs(result, result.edges.graph.max(axis=0)))
    reaching = {target, *nx.ancestors(known, target)}
    return [name for name in graph if name not in reaching]
