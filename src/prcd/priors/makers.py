"""Tells other packages' objects apart, without importing those packages."""

from typing import Any

_PRINT_THEIR_GRAPHS = ("graphviz", "pydot", "pygraphviz", "causallearn")


def maker_of(item: Any) -> str:
    """The package that defines its class."""
    return type(item).__module__.partition(".")[0]


def may_print_as_a_graph(item: Any) -> bool:
    """Whether its package prints graphs as DOT, or as Tetrad does."""
    return maker_of(item) in _PRINT_THEIR_GRAPHS
