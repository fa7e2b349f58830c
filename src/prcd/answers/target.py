"""What drives one variable: its direct and indirect causes, their paths and their effects."""

from collections.abc import Sequence
from itertools import islice, pairwise
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import pandas as pd

from prcd.answers.effects import effects_tables
from prcd.effects.columns import Column
from prcd.effects.every_cause import SIZES, NamedEffect
from prcd.methods.base import Method
from prcd.methods.fitted.selection import GRADE_RANKS, GRADES, LINKED

_MOST_PATHS, _LEADING_CAUSES, _LEADING_LABELS = 3, 3, 3
_OPEN_COST = 10
"""What a link of open direction adds to a path: more than a firm edge, and less than a likely."""
_NUMBERS = ["response", "low", "high"]
_COLUMNS = [
    *("cause", "relation", "grade", "paths", "peak_step", "peak", "peak_low", "peak_high"),
    *("total", "total_low", "total_high"),
]


class LeadingCause(NamedTuple):
    row: dict[Any, Any]
    """Its row of `TargetCauses.causes`."""
    named: NamedEffect
    open_link: tuple[Any, Any] | None
    """The first link on its best paths whose direction within one row is not known."""


class _Route(NamedTuple):
    relation: str
    grade: str
    """That of the weakest link on the best path."""
    paths: str
    open_link: tuple[Any, Any] | None


class TargetCauses(NamedTuple):
    name: str
    causes: pd.DataFrame
    """A row for each cause, or for each of its labels. `per_unit` is what `prcd effect` gives.
    After a shock to the fitted system, `peak` is the largest response and `total` is their sum."""
    named: list[NamedEffect]
    """The effect behind each of those rows."""
    leading: list[LeadingCause]
    """The first few causes, each with those of its labels that matter most."""
    others: list[NamedEffect]
    """The effects of the variables that have no path to the target, should they be causes."""
    downstream: set[Any]
    """The variables that the target firmly drives."""


def explain_target(
    model: Method, links: pd.DataFrame, name: str, horizon: int, effects: Sequence[NamedEffect]
) -> TargetCauses:
    """Finds what drives the variable `name`. `links` are those of the best graph, as `marked_links`
    gives them, and `effects` are those of every other variable."""
    graph = _pair_graph(links, name)
    routes = {cause: _route(graph, cause, name) for cause in nx.ancestors(graph, name)}
    table = _after_shocks(model, routes, name, horizon)
    distance = nx.shortest_path_length(graph, target=name, weight="cost")
    keys = table["cause"].map(distance), table["relation"], table["grade"].map(GRADE_RANKS)
    table = table.iloc[np.lexsort(keys)].reset_index(drop=True)

    by_ends = {(one.cause, one.target): one for one in effects}
    rows = table.to_dict("records")
    named = [by_ends.get(_ends(row, name)) or _without_size(row, name) for row in rows]
    table[SIZES] = np.reshape([one.sizes for one in named], (len(table), len(SIZES)))
    others = [one for one in effects if one.cause.variable not in routes]
    firm = links[(links["grade"] == "firm") & (links["cause"] == name)]
    leading = _leading(table, named, routes)
    return TargetCauses(name, table, named, leading, others, set(firm["effect"]))


def _after_shocks(
    model: Method, routes: dict[Any, _Route], name: str, horizon: int
) -> pd.DataFrame:
    asked = [("shock", False), ("shock", True)]
    responses, totals = effects_tables(model, horizon, list(routes), name, asked)
    rows = []
    for start in range(0, len(responses), horizon + 1):
        steps, total = responses.iloc[start : start + horizon + 1], totals.iloc[start + horizon]
        peak = steps.iloc[np.nan_to_num(steps["response"].abs(), nan=np.inf).argmax()]
        found = [row[column] for row in (peak, total) for column in _NUMBERS]
        cause = peak["cause"]
        route = routes[cause]
        rows.append([cause, route.relation, route.grade, route.paths, peak["step"], *found])
    table = pd.DataFrame(rows, columns=_COLUMNS)
    for label in responses.columns.intersection(["cause_label", "effect_label"]):
        table[label] = responses[label].to_numpy()[:: horizon + 1]
    return table


def _ends(row: dict[Any, Any], name: str) -> tuple[Column, Column]:
    cause = Column(row["cause"], row.get("cause_label") or None)
    return cause, Column(name, row.get("effect_label") or None)


def _without_size(row: dict[Any, Any], name: str) -> NamedEffect:
    return NamedEffect(*_ends(row, name), None, "It is the label that the others are set against.")


def best_paths(links: pd.DataFrame, name: Any) -> dict[Any, str]:
    """The best path to this variable from each one that has any, in words."""
    graph = _pair_graph(links, name)
    paths = nx.shortest_path(graph, target=name, weight="cost")
    return {cause: _in_words(graph, path) for cause, path in paths.items()}


def _in_words(graph: nx.DiGraph, path: list[Any]) -> str:
    arrows = ("→" if graph.edges[pair]["oriented"] else "—" for pair in pairwise(path))
    return str(path[0]) + "".join(map(" {} {}".format, arrows, path[1:]))


def _leading(
    table: pd.DataFrame, named: list[NamedEffect], routes: dict[Any, _Route]
) -> list[LeadingCause]:
    sizes = table["per_unit"].abs().fillna(0)
    rows = table.to_dict("records")
    return [
        LeadingCause(rows[place], named[place], routes[cause].open_link)
        for cause in table["cause"].unique()[:_LEADING_CAUSES]
        for place in sizes[table["cause"] == cause].nlargest(_LEADING_LABELS).index
    ]


def _pair_graph(links: pd.DataFrame, target: str) -> nx.DiGraph:
    """A path costs more for each doubtful link, then for each of open direction, and then for each
    weak one. A pair has the cost of its cheapest link."""
    graph, open_links = nx.DiGraph(), list[tuple[Any, Any]]()
    graph.add_node(target)
    for link in links[links["cause"] != links["effect"]].to_dict("records")[::-1]:
        rank, ends = GRADE_RANKS[link["grade"]], (link["cause"], link["effect"])
        cost = 100**rank + _OPEN_COST * (not link["oriented"]) + 1 - min(abs(link["weight"]), 1.0)
        ways = [ends]
        if not (link["oriented"] or link["lag"]):
            ways.append(ends[::-1])
            open_links += ways
        for way in ways:
            if cost <= graph.get_edge_data(*way, {"cost": np.inf})["cost"]:
                graph.add_edge(*way, cost=cost, rank=rank, oriented=link["oriented"])
    nx.set_edge_attributes(graph, dict.fromkeys(open_links, True), "has_open_link")
    return graph


def _route(graph: nx.DiGraph, cause: Any, target: str) -> _Route:
    paths = list(islice(nx.shortest_simple_paths(graph, cause, target, "cost"), _MOST_PATHS))
    best = [graph.edges[pair] for pair in pairwise(paths[0])]
    relation = "direct" if len(best) == 1 else "indirect"
    if not all(step["oriented"] for step in best):
        relation = "possible"
    rank = max(step["rank"] for step in best)
    grade = LINKED if relation == "possible" and rank == 0 else GRADES[rank]
    pairs = (pair for path in paths for pair in pairwise(path))
    open_link = next((pair for pair in pairs if graph.edges[pair].get("has_open_link")), None)
    return _Route(relation, grade, "; ".join(_in_words(graph, path) for path in paths), open_link)
