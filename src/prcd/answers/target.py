"""What drives one variable: its direct and indirect causes, their paths and their effects."""

from itertools import islice, pairwise
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import pandas as pd

from prcd.methods.base import Method
from prcd.methods.fitted.selection import GRADES

_MOST_PATHS = 3
_COLUMNS = [
    *("cause", "relation", "grade", "paths", "peak_step", "peak", "peak_low", "peak_high"),
    *("total", "total_low", "total_high"),
]


class TargetCauses(NamedTuple):
    name: str
    causes: pd.DataFrame
    """A row for each cause, or for each of its labels. `peak` is the largest response to a push of
    one unit, and `total` is the sum of the responses up to the horizon."""
    responses: pd.DataFrame
    """The responses to each cause, as `Method.effects` gives them."""


def explain_target(model: Method, links: pd.DataFrame, name: str, horizon: int) -> TargetCauses:
    """Finds what drives the variable `name`. `links` are those of the best graph, as `marked_links`
    gives them."""
    graph = _pair_graph(links, name)
    routes = {cause: _route(graph, cause, name) for cause in nx.ancestors(graph, name)}
    responses, totals = (
        model.effects(horizon, cause=list(routes), effect=name, cumulative=summed)
        for summed in (False, True)
    )
    rows = []
    for start in range(0, len(responses), horizon + 1):
        steps, total = responses.iloc[start : start + horizon + 1], totals.iloc[start + horizon]
        peak = steps.iloc[np.nan_to_num(steps["response"].abs(), nan=np.inf).argmax()]
        found = [row[column] for row in (peak, total) for column in ("response", "low", "high")]
        cause = peak["cause"]
        rows.append([cause, *routes[cause], peak["step"], *found])
    table = pd.DataFrame(rows, columns=_COLUMNS)
    for label in responses.columns.intersection(["cause_label", "effect_label"]):
        table[label] = responses[label].to_numpy()[:: horizon + 1]
    distance = nx.shortest_path_length(graph, target=name, weight="cost")
    keys = table["cause"].map(distance), table["relation"], table["grade"].map(GRADES.index)
    return TargetCauses(name, table.iloc[np.lexsort(keys)].reset_index(drop=True), responses)


def _pair_graph(links: pd.DataFrame, target: str) -> nx.DiGraph:
    """A path costs more for each doubtful link, and then for each weak one."""
    graph = nx.DiGraph()
    graph.add_node(target)
    for link in links[links["cause"] != links["effect"]].to_dict("records")[::-1]:
        rank, ends = GRADES.index(link["grade"]), (link["cause"], link["effect"])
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
    texts = [
        str(cause)
        + "".join(
            f" {'→' if step['oriented'] else '—'} {name}"
            for step, name in zip(own, path[1:], strict=True)
        )
        for own, path in zip(steps, paths, strict=True)
    ]
    return relation, GRADES[max(step["rank"] for step in steps[0])], "; ".join(texts)
