"""Turns the Python objects in which people keep edges into the rows of an edge list."""

from collections.abc import Hashable, Mapping, Sequence
from numbers import Integral, Real
from typing import Any

import pandas as pd

from prcd.data.reading.knowledge import tigramite_links
from prcd.data.reading.knowledge.lists import heading_roles
from prcd.errors import InputError


def edge_table(knowledge: Any, names: Sequence[Hashable], max_lag: int) -> pd.DataFrame | None:
    """The edges as a table, or None if the object is no list of edges, and may be a matrix."""
    if hasattr(knowledge, "to_pandas"):
        knowledge = knowledge.to_pandas()
    if isinstance(knowledge, pd.DataFrame):
        titles, known = list(map(str, knowledge.columns)), set(map(str, names))
        listed = {"cause", "effect"} <= heading_roles(titles).keys()
        return (
            knowledge
            if listed and not set(map(str, knowledge.index)) & set(titles) & known
            else None
        )
    if isinstance(knowledge, Mapping) and tigramite_links.is_graph(knowledge.get("graph")):
        knowledge = knowledge["graph"]
    if tigramite_links.is_graph(knowledge):
        return tigramite_links.graph_table(knowledge, names)
    if isinstance(knowledge, Mapping):
        if knowledge and all(isinstance(links, Mapping) for links in knowledge.values()):
            return tigramite_links.assumptions_table(knowledge, names, max_lag)
        rows = [_pair(key) | {"probability": value} for key, value in knowledge.items()]
        return pd.DataFrame(rows, columns=["cause", "effect", "lag", "probability"], dtype=object)
    if isinstance(knowledge, list | tuple | set) and _are_pairs(knowledge, len(names)):
        return pd.DataFrame(list(map(_pair, knowledge)), dtype=object)
    return None


def _are_pairs(items: Any, d: int) -> bool:
    """Tuples of whole numbers are pairs of columns, unless they have a matrix's shape."""
    if not items or not all(isinstance(one, list | tuple) and len(one) in (2, 3) for one in items):
        return False
    ends = [end for one in items for end in one[:2]]
    square = len(items) == d and all(len(one) == d for one in items)
    numbered = all(isinstance(end, Integral) for end in ends) and not square
    return numbered or any(isinstance(end, str) for end in ends)


def _pair(item: Any) -> dict[str, Any]:
    """A third entry is a lag if it is whole, a probability if it is another number, and else a
    sign."""
    if not isinstance(item, list | tuple) or len(item) not in (2, 3):
        raise InputError(f"An edge is (cause, effect) or (cause, effect, lag), not {item!r}.")
    row = {"cause": item[0], "effect": item[1]}
    for third in item[2:]:
        kinds = ((bool, "answer"), (Integral, "lag"), (Real, "probability"), (object, "sign"))
        row[next(role for kind, role in kinds if isinstance(third, kind))] = third
    return row
