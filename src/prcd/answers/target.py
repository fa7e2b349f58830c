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
        rows.append([cause, *routes[cause], peak["step"], *found])
    table = pd.DataFrame(rows, columns=_COLUMNS)
    for label in responses.columns.intersection(["cause_label", "effect_label"]):
        table[label] = responses[label].to_numpy()[:: horizon + 1]
    per_unit = returns[_NUMBERS].to_numpy()[horizon :: horizon + 1]
    table[["per_unit", "per_unit_low", "per_unit_high"]] = per_unit
    distance = nx.shortest_path_length(graph, target=name, weight="cost")
    keys = table["cause"].map(distance), table["relation"], table["grade"].map(GRADE_RANKS)
    table = table.iloc[np.lexsort(keys)]
    leading = _leading(model, name, table, returns["response"].to_numpy().reshape(-1, horizon + 1))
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
    model: Method, name: str, table: pd.DataFrame, so_far: np.ndarray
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
    return list(map(LeadingCause, table.loc[places].to_dict("records"), so_far[places], steps))


def _pair_graph(links: pd.DataFrame, target: str) -> nx.DiGraph:
    """A path costs more for each doubtful link, and then for each weak one."""
    graph = nx.DiGraph()
    graph.add_node(target)
    for link in links[links["cause"] != links["effect"]].to_dict("records")[::-1]:
        rank, ends = GRADE_RANKS[link["grade"]], (link["cause"], link["effect"])
        cost = 100**rank + 1 - min(abs(link["weight"]), 1.0)
        ways = [ends] if link["oriented"] or link["lag"] else [ends, ends[::-1]]
        for way in ways:
            if cost <= graph.get_edge_data(*way, {"cost": np.inf})["cost"]:
                graph.add_edge(*way, cost=cost, rank=rank, oriented=link["oriented"])
    return graph


def _route(graph: nx.DiGraph, cause: Any, target: str) -> tuple[str, str, str]:
    """The relation, the grade of the weakest link on the best path, and the best few paths."""
    paths = list(islice(nx.shortest_simple_paths(graph, cause, target, "cost"), _MOST_PATHS))
    steps = [[graph.edges[pair] for pair in pairwise(path)] for path in paths]
    relation = "direct" if len(paths[0]) == 2 else "indirect"
    if not all(step["oriented"] for step in steps[0]):
        relation = "possible"
    rank = max(step["rank"] for step in steps[0])
    grade = LINKED if relation == "possible" and rank == 0 else GRADES[rank]
    return relation, grade, "; ".join(_in_words(graph, path) for path in paths)
