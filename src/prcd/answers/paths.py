"""The paths along which each variable reaches a target."""

from itertools import islice, pairwise
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import pandas as pd

from prcd.methods.fitted.selection import GRADE_RANKS, GRADES, LINKED

_MOST_PATHS_TOLD = 3
"""More would not fit into a cell of a table."""
_COST_OF_A_GRADE = 100
"""The factor on a link's cost for each grade below firm, so that any firm path comes first."""
_OPEN_COST = 10
"""What a link of open direction adds to a path: more than a firm edge, and less than a likely."""


class Route(NamedTuple):
    relation: str
    grade: str
    """That of the weakest link on the best path."""
    paths: str
    open_link: tuple[Any, Any] | None
    """The first link on those paths whose direction within one row is not known."""
    cost: float


def routes_to(target: Any, links: pd.DataFrame) -> dict[Any, Route]:
    """For each variable that has a path to the target. `links` are as `marked_links` gives them."""
    graph = _pair_graph(links, target)
    costs = nx.shortest_path_length(graph, target=target, weight="cost")
    causes = nx.ancestors(graph, target)
    return {cause: _route(graph, cause, target, costs[cause]) for cause in causes}


def best_paths(links: pd.DataFrame, target: Any) -> dict[Any, str]:
    """The best path to the target from each variable that has any, in words."""
    graph = _pair_graph(links, target)
    paths = nx.shortest_path(graph, target=target, weight="cost")
    return {cause: _in_words(graph, path) for cause, path in paths.items()}


def _in_words(graph: nx.DiGraph, path: list[Any]) -> str:
    text = str(path[0])
    for tail, head in pairwise(path):
        arrow = "→" if graph.edges[tail, head]["oriented"] else "—"
        text += f" {arrow} {head}"
    return text


def _pair_graph(links: pd.DataFrame, target: Any) -> nx.DiGraph:
    """A path costs more for each doubtful link, then for each of open direction, and then for each
    weak one. A pair has the cost of its cheapest link."""
    graph = nx.DiGraph()
    graph.add_node(target)
    open_links: list[tuple[Any, Any]] = []
    for link in reversed(links[links["cause"] != links["effect"]].to_dict("records")):
        rank = GRADE_RANKS[link["grade"]]
        cost = _COST_OF_A_GRADE**rank + (0 if link["oriented"] else _OPEN_COST) + 1
        cost -= min(abs(link["weight"]), 1.0)
        ways = [(link["cause"], link["effect"])]
        if not link["oriented"] and link["lag"] == 0:
            ways.append((link["effect"], link["cause"]))
            open_links += ways
        for tail, head in ways:
            if cost <= graph.get_edge_data(tail, head, {"cost": np.inf})["cost"]:
                graph.add_edge(tail, head, cost=cost, rank=rank, oriented=link["oriented"])
    nx.set_edge_attributes(graph, dict.fromkeys(open_links, True), "has_open_link")
    return graph


def _route(graph: nx.DiGraph, cause: Any, target: Any, cost: float) -> Route:
    paths = list(islice(nx.shortest_simple_paths(graph, cause, target, "cost"), _MOST_PATHS_TOLD))
    best = [graph.edges[pair] for pair in pairwise(paths[0])]
    relation = "direct" if len(best) == 1 else "indirect"
    if not all(step["oriented"] for step in best):
        relation = "possible"
    rank = max(step["rank"] for step in best)
    pairs = [pair for path in paths for pair in pairwise(path)]
    return Route(
        relation=relation,
        grade=LINKED if relation == "possible" and rank == 0 else GRADES[rank],
        paths="; ".join(_in_words(graph, path) for path in paths),
        open_link=next((pair for pair in pairs if graph.edges[pair].get("has_open_link")), None),
        cost=cost,
    )
