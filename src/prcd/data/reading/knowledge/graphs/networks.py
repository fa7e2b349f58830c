"""Reads networkx's graphs, and the files in which it and other programs exchange them."""

import json
import re
from collections.abc import Callable
from typing import Any

import networkx as nx

from prcd.data.notes import Notes
from prcd.data.reading.knowledge.graphs import attributes
from prcd.data.reading.knowledge.graphs.drawing import Drawing, Edge
from prcd.errors import InputError

_BAD_FILE = (
    nx.NetworkXError,
    SyntaxError,
    ValueError,
    TypeError,
    LookupError,
    AttributeError,
    RecursionError,
)
"""networkx's parsers check little, and so fail in all these ways."""


def read_network(graph: Any, notes: Notes) -> Drawing:
    """The edges are numbered in place of lines."""
    drawing = Drawing()
    for node, data in graph.nodes(data=True):
        attributes.add_node(drawing, str(node), _as_text(data))
    arrow = "->" if graph.is_directed() else "--"
    defaults = _as_text(graph.graph.get("edge_default", {}))
    for number, (cause, effect, data) in enumerate(graph.edges(data=True), start=1):
        edge = Edge(number, str(cause), arrow, str(effect), defaults | _as_text(data))
        attributes.add_edge(drawing, edge, notes)
    return drawing


def _as_text(data: dict[Any, Any]) -> dict[str, str]:
    """What came from a DOT file still has its quotes."""
    texts = {str(key): str(value) for key, value in data.items() if value is not None}
    return {key: re.sub(r'^"(.*)"$', r"\1", text) for key, text in texts.items()}


def read_file(text: str, form: str, notes: Notes) -> Drawing:
    try:
        graph = _PARSERS[form](text.strip())
    except _BAD_FILE as error:
        raise InputError(f"It cannot be read as {form} ({error}).") from None
    return read_network(graph, notes)


def _graphml(text: str) -> Any:
    if text.count("<graph ") > 1:
        raise ValueError("it holds several graphs, or groups of nodes")
    return nx.parse_graphml(text)


def _gml(text: str) -> Any:
    return nx.parse_gml(text.encode("ascii", "xmlcharrefreplace").decode(), label=None)


def _node_link(text: str) -> Any:
    """networkx has renamed both the list of edges, and the argument that names it."""
    content = json.loads(text)
    graph = nx.MultiDiGraph() if content["directed"] else nx.MultiGraph()
    for number, node in enumerate(content["nodes"]):
        graph.add_nodes_from([(node.pop("id", number), node)])
    for edge in content["edges" if "edges" in content else "links"]:
        graph.add_edges_from([(edge.pop("source"), edge.pop("target"), edge)])
    return graph


def _edge_list(text: str) -> Any:
    lines = [line for line in text.split("\n") if line.strip() and not line.startswith("#")]
    separator = lines[0].partition("{")[0][-1]
    graph = nx.parse_edgelist(lines, None, separator, create_using=nx.MultiDiGraph)
    if graph.number_of_edges() < len(lines):
        raise ValueError("a line names no pair")
    return graph


_PARSERS: dict[str, Callable[[str], Any]] = {
    "GraphML": _graphml,
    "GML": _gml,
    "node-link JSON": _node_link,
    "networkx's edge list": _edge_list,
}
