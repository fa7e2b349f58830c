"""What drives one variable: its direct and indirect causes, their paths and their effects."""

from itertools import islice, pairwise, product
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import pandas as pd

from prcd.answers.effects import chosen_columns, effects_tables
from prcd.answers.long_run import settling_steps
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
    so_far: np.ndarray
    """The return on one more unit, up to each step."""
    settles_at: int | None
    """A horizon that shows all of that return, or None if it does not settle."""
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
    """A row for each cause, or for each of its labels. `per_unit` is the sum of the responses to a
    push "once", up to the horizon. After a shock, `peak` is the largest response and `total` is
    their sum."""
    returns: pd.DataFrame
    """The cumulative responses to a push "once" of each cause, as `Method.effects` gives them."""
    leading: list[LeadingCause]
    """The first few causes, each with those of its labels that matter most."""


def explain_target(model: Method, links: pd.DataFrame, name: str, horizon: int) -> TargetCauses:
    """Finds what drives the variable `name`. `links` are those of the best graph, as `marked_links`
    gives them."""
    graph = _pair_graph(links, name)
    routes = {cause: _route(graph, cause, name) for cause in nx.ancestors(graph, name)}
    asked = [("shock", False), ("shock", True), ("once", True)]
    responses, totals, returns = effects_tables(model, horizon, list(routes), name, asked)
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
    per_unit = returns[_NUMBERS].to_numpy()[horizon :: horizon + 1]
    table[["per_unit", "per_unit_low", "per_unit_high"]] = per_unit
    distance = nx.shortest_path_length(graph, target=name, weight="cost")
    keys = table["cause"].map(distance), table["relation"], table["grade"].map(GRADE_RANKS)
    table = table.iloc[np.lexsort(keys)]
    so_far = returns["response"].to_numpy().reshape(-1, horizon + 1)
    leading = _leading(model, name, table, so_far, routes)
    return TargetCauses(name, table.reset_index(drop=True), returns, leading)


def best_paths(links: pd.DataFrame, name: Any) -> dict[Any, str]:
    """The best path to this variable from each one that has any, in words."""
    graph = _pair_graph(links, name)
    paths = nx.shortest_path(graph, target=name, weight="cost")
    return {cause: _in_words(graph, path) for cause, path in paths.items()}


def _in_words(graph: nx.DiGraph, path: list[Any]) -> str:
    arrows = ("→" if graph.edges[pair]["oriented"] else "—" for pair in pairwise(path))
    return str(path[0]) + "".join(map(" {} {}".format, arrows, path[1:]))


def _leading(
    model: Method, name: str, table: pd.DataFrame, so_far: np.ndarray, routes: dict[Any, _Route]
) -> list[LeadingCause]:
    """The table's index numbers the pairs of columns, as do the rows of `so_far`."""
    names, sizes = table["cause"].unique().tolist(), table["per_unit"].abs().fillna(0)
    places = [
        place
        for cause in names[:_LEADING_CAUSES]
        for place in sizes[table["cause"] == cause].nlargest(_LEADING_LABELS).index
    ]
    owners = model.columns_["variable"].to_numpy()
    pairs = list(product(*(chosen_columns(end, model.names_, owners) for end in (names, name))))
    steps = settling_steps(model, [pairs[place] for place in places], so_far.shape[1] - 1)
    rows = table.loc[places].to_dict("records")
    open_links = (routes[row["cause"]].open_link for row in rows)
    return list(map(LeadingCause, rows, so_far[places], steps, open_links))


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
