"""Turns the Python objects in which people keep edges into the rows of an edge list."""

from collections.abc import Hashable, Mapping, Sequence
from itertools import product
from numbers import Integral, Real
from typing import Any

import pandas as pd

from prcd.data.reading.knowledge.lists import heading_roles
from prcd.errors import InputError

_TIGRAMITE = {"-->": "required", "o-o": "required", "-?>": "", "o?o": ""}
_TIGRAMITE |= dict.fromkeys(["<--", "<?-", ""], "forbidden")


def edge_table(knowledge: Any, names: Sequence[Hashable]) -> pd.DataFrame | None:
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
    if hasattr(knowledge, "is_directed") and hasattr(knowledge, "edges"):  # networkx
        arrow = "->" if knowledge.is_directed() else "--"
        rows = [
            {"cause": a, "effect": b, **data, "mark": arrow if data.get("oriented", True) else "--"}
            for a, b, data in knowledge.edges(data=True)
        ]
        return pd.DataFrame(rows, columns=None if rows else ["cause", "effect"], dtype=object)
    if isinstance(knowledge, Mapping):
        if knowledge and all(isinstance(links, Mapping) for links in knowledge.values()):
            return _link_assumptions(knowledge, names)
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


def _link_assumptions(links: Mapping[Any, Any], names: Sequence[Hashable]) -> pd.DataFrame:
    """tigramite's {effect: {(cause, −lag): mark}}, in which a link that is not listed is absent."""
    d, marks = len(names), {}
    for effect, own in links.items():
        for key, mark in own.items():
            known = isinstance(key, tuple) and len(key) == 2 and str(mark) in _TIGRAMITE
            if not (
                known and effect in range(d) and key[0] in range(d) and key[1] in range(-9999, 1)
            ):
                raise InputError(
                    "tigramite's link assumptions are {effect: {(cause, -lag): mark}}, with the "
                    f"numbers of columns; not {effect!r}: {{{key!r}: {mark!r}}}."
                )
            marks[key[0], effect, -key[1]] = mark
    for (cause, effect, lag), mark in list(marks.items()):
        if lag == 0:  # tigramite completes the other direction itself
            marks.setdefault((effect, cause, 0), mark[::-1].translate(str.maketrans("<>", "><")))
    rows = [
        (names[i], names[j], lag, _TIGRAMITE[mark], "--" if mark == "o-o" else "->")
        for i, j, lag in product(
            range(d), range(d), range(max((k[2] for k in marks), default=0) + 1)
        )
        if _TIGRAMITE[mark := marks.get((i, j, lag), "")] and (i != j or lag)
    ]
    return pd.DataFrame(rows, columns=["cause", "effect", "lag", "kind", "mark"], dtype=object)
