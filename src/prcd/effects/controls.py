"""Which of the other variables to hold fixed, and why.

Whatever may drive both the cause and the target must be held fixed. Whatever lies downstream of
either must not, as it carries part of the effect or only echoes it.
"""

from collections.abc import Hashable, Sequence
from enum import Enum
from typing import NamedTuple

import networkx as nx
import pandas as pd

from prcd.effects.knowledge import Graph, Rules

_SURE = 0.9
_MOST_OPTIONAL = 12


class Use(Enum):
    YES = "yes"
    OPTIONAL = "where it helps"
    BOTH = "with and without"
    NO = "no"


class Control(NamedTuple):
    variable: Hashable
    use: Use
    why: str
    follows_later: bool = False
    """Whether it is in doubt, and the cause likely acts on it in later rows."""


def named_controls(others: Sequence[Hashable], named: Sequence[Hashable]) -> list[Control]:
    return [
        Control(name, Use.YES, "You named it.")
        if name in named
        else Control(name, Use.NO, "You did not name it.")
        for name in others
    ]


def controls_from_graph(
    graph: Graph, rules: Rules, others: Sequence[Hashable], cause: Hashable, target: Hashable
) -> list[Control]:
    links = graph.links
    nodes = [cause, target, *others]
    sure = _graph(_sure(links), nodes)
    likely = _graph(links[links["grade"] != "tentative"], nodes)
    guessed = _graph(links, nodes)

    surely_below = _downstream(sure, cause, target)
    maybe_below = _downstream(likely, cause, target)
    lagged = _graph(links[(links["grade"] != "tentative") & (links["lag"] > 0)], nodes)
    later = nx.descendants(nx.restricted_view(lagged, [target], []), cause)
    above_cause = nx.ancestors(nx.restricted_view(likely, [target], []), cause)
    above_target = nx.ancestors(nx.restricted_view(likely, [cause], []), target)

    controls = {}
    n_optional = 0
    closeness = graph.scores[cause] + graph.scores[target]
    for name in sorted(others, key=lambda name: -closeness.get(name, 0.0)):
        if name in surely_below and name not in above_cause:
            found = Use.NO, _why_downstream(sure, name, cause, target, name in above_target)
        elif not (rules.may_act.at[name, cause] or rules.may_act.at[name, target]):
            found = Use.NO, "By what you stated, it drives neither the cause nor the target."
        elif name in surely_below:
            found = Use.BOTH, "It may both drive the cause and follow from it."
        elif name in maybe_below:
            found = Use.BOTH, "The graph cannot tell whether it is a driver or lies downstream."
        elif guessed.has_edge(name, target):
            drives = "both the cause and the target" if name in above_cause else "the target"
            found = Use.YES, f"It may drive {drives}."
        elif guessed.has_edge(name, cause):
            found = Use.YES, "It may drive the cause, and so perhaps the target too."
        elif n_optional < _MOST_OPTIONAL:
            n_optional += 1
            found = Use.OPTIONAL, "The graph shows no direct link to the cause or the target."
        else:
            found = Use.NO, "The graph shows no direct link, and others are likelier to have one."
        use, why = found
        follows_later = use is Use.BOTH and name in later
        if follows_later:
            why += " What the cause brings to it in later rows is not held fixed."
        controls[name] = Control(name, use, why, follows_later)
    return [controls[name] for name in others]


def has_sure_mediator(graph: Graph, cause: Hashable, target: Hashable) -> bool:
    return nx.has_path(_graph(_sure(graph.links), [cause, target]), cause, target)


def is_controller(graph: Graph, cause: Hashable, target: Hashable) -> bool:
    """Whether the graph is sure that the cause answers the target within a row, and then works
    against it. A controller does so, and its own row then says nothing about its effect."""
    sure = _sure(graph.links)
    answers = sure[(sure["cause"] == target) & (sure["effect"] == cause) & (sure["lag"] == 0)]
    acts = sure[(sure["cause"] == cause) & (sure["effect"] == target) & (sure["lag"] > 0)]
    return bool(answers["weight"].sum() * acts["weight"].sum() < 0)


def _sure(links: pd.DataFrame) -> pd.DataFrame:
    """Firm is not enough: on real series, firm edges of lower probability often point backwards."""
    firm = links[links["grade"] == "firm"]
    return firm[firm["probability"] >= _SURE] if "probability" in firm else firm


def _graph(links: pd.DataFrame, nodes: list[Hashable]) -> nx.DiGraph:
    """A link of open direction runs both ways. That between the cause and the target is left out,
    since naming the cause has settled it."""
    graph = nx.DiGraph()
    graph.add_nodes_from(nodes)
    graph.add_edges_from(zip(links["cause"], links["effect"], strict=True))
    is_open = ~links["oriented"].astype(bool) & (links["lag"] == 0)
    graph.add_edges_from(zip(links["effect"][is_open], links["cause"][is_open], strict=True))
    cause, target = nodes[:2]
    graph.remove_edges_from([(cause, target), (target, cause)])
    return graph


def _downstream(graph: nx.DiGraph, cause: Hashable, target: Hashable) -> set[Hashable]:
    return nx.descendants(graph, cause) | nx.descendants(graph, target)


def _why_downstream(
    sure: nx.DiGraph, name: Hashable, cause: Hashable, target: Hashable, acts_on_target: bool
) -> str:
    if not nx.has_path(nx.restricted_view(sure, [target], []), cause, name):
        return "It follows from the target."
    if acts_on_target:
        return "It follows from the cause, and carries part of the effect."
    return "It follows from the cause."
