"""Matches the nodes of a drawing with the data's variables."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from prcd.data.notes import Notes
from prcd.data.reading.knowledge.graphs.drawing import Drawing, Edge, shown
from prcd.data.reading.knowledge.names import NameFinder, by_position
from prcd.data.reading.knowledge.statement import ARROWS
from prcd.data.reading.text import tidy
from prcd.findings import warning

_AT_A_LAG = re.compile(
    r"(?P<name>.+?)"
    r"(?::(\d{1,5})|_lag(\d{1,5})|(?: ?[(\[]|_\{?)t(?: ?[-−] ?(\d{1,5}))?[)\]}]?)"
)
"""Tetrad's x:1, CausalNex's x_lag1, and x(t-1) as in lingam's manual."""


class _Place(NamedTuple):
    variable: str
    """As it is written."""
    lag: int | None


def edges_among(
    drawing: Drawing, names: Sequence[str], name_of: NameFinder, notes: Notes
) -> list[Edge]:
    """The edges, each between two variables, and with the lag that its nodes imply."""
    places = {node: _place(node, label, name_of) for node, label in drawing.labels.items()}
    hidden = {node for node in drawing.latent if name_of(places[node].variable) is None}
    observed = {place.variable for node, place in places.items() if node not in hidden}
    position = by_position(observed, names, notes)
    for node, place in places.items():
        places[node] = place._replace(variable=position.get(place.variable, place.variable))
    edges = _without_hidden(drawing.edges, hidden, notes)
    if any(re.search(r":\d+$", drawing.labels[node] or node) for node in _lagged(places, name_of)):
        # In Tetrad's graphs, a name without a lag stands for the present.
        places = {node: place._replace(lag=place.lag or 0) for node, place in places.items()}
    if _lagged(places, name_of):
        edges = _with_lags(edges, places, notes)
    return [
        edge._replace(cause=places[edge.cause].variable, effect=places[edge.effect].variable)
        for edge in edges
    ]


def _place(node: str, label: str, name_of: NameFinder) -> _Place:
    """A node goes by the label that the drawing shows, unless only its id names a variable."""
    if name_of(tidy(label)):
        return _Place(tidy(label), None)
    readings = []
    for text in map(tidy, [shown(label) or node, node]):
        readings.append(_Place(text, None))
        if found := _AT_A_LAG.fullmatch(text):
            lag = next(filter(None, found.groups()[1:]), "0")
            readings.append(_Place(found["name"], int(lag)))
    known = [place for place in readings if name_of(place.variable)]
    lagged = [place for place in readings if place.lag is not None]
    return (known or lagged or readings)[0]


def _lagged(places: dict[str, _Place], name_of: NameFinder) -> list[str]:
    """The nodes that stand for a variable at some lag."""
    return [node for node, (name, lag) in places.items() if lag is not None and name_of(name)]


def _without_hidden(edges: list[Edge], hidden: set[str], notes: Notes) -> list[Edge]:
    """Among the observed variables, a path by way of unobserved ones is a direct edge."""
    if not hidden:
        return edges
    text = (
        "The unobserved {nodes:listed} cannot be fitted. A path through such a variable was taken "
        "as an edge, and what else the graph says of it was not used."
    )
    notes.warn(warning("prior-reading", text, nodes=sorted(hidden)))
    for node in sorted(hidden):
        directed = [edge for edge in edges if ARROWS[edge.arrow] == "forward"]
        into = [edge for edge in directed if edge.effect == node]
        effects = [edge.effect for edge in directed if edge.cause == node]
        edges = [edge for edge in edges if node not in (edge.cause, edge.effect)]
        pairs = {(edge.cause, edge.effect) for edge in edges}
        edges += [
            edge._replace(effect=effect, details={})
            for edge in into
            for effect in effects
            if (edge.cause, effect) not in pairs and len({edge.cause, node, effect}) == 3
        ]
    return edges


def _with_lags(edges: list[Edge], places: dict[str, _Place], notes: Notes) -> list[Edge]:
    """A graph with a node for each lag repeats its edges further back in time, where it cannot see
    all their causes. So the copy that ends latest counts."""
    copies: dict[frozenset[_Place], dict[int, list[Edge]]] = {}
    timeless = []
    for edge in edges:
        if places[edge.cause].lag is None and places[edge.effect].lag is None:
            timeless.append(edge)
            continue
        start = places[edge.cause].lag or 0
        end = places[edge.effect].lag or 0
        if edge.details.get("kind") == "forbidden" and end:
            continue  # it speaks of a node in the past, which no equation has as its effect
        if start < end and ARROWS[edge.arrow] not in ("link", "hidden"):
            text = "Line {line}: an edge that runs back in time was not used."
            notes.warn(warning("prior-reading", text, line=edge.line))
            continue
        if start < end:
            edge = edge._replace(cause=edge.effect, effect=edge.cause)
        lag = abs(start - end)
        if lag and ARROWS[edge.arrow] == "link":
            edge = edge._replace(arrow="o->")
        edge = edge._replace(details={"lag": str(lag)} | edge.details)
        pair = [_Place(places[edge.cause].variable, lag), _Place(places[edge.effect].variable, 0)]
        copies.setdefault(frozenset(pair), {}).setdefault(min(start, end), []).append(edge)
    notes.step("Took the lags from the names of the nodes, and each edge's latest copy.")
    return timeless + [edge for by_end in copies.values() for edge in by_end[min(by_end)]]
