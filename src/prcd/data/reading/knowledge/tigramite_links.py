"""Turns tigramite's link assumptions, and the graphs that it finds, into edge lists."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from prcd.data.reading.knowledge.statement import mirrored
from prcd.errors import InputError

_REQUIRED = ("-->", "o->", "o-o")
_OPEN = ("-?>", "o?>", "o?o")
_ABSENT = ("<--", "<?-", "<-o", "<?o", "<->", "<?>", "")
"""A head at the cause says that it is no ancestor of the effect, even if the two are linked."""
_LONGEST_LAG = 9999

_Link = tuple[int, int, int]
"""The numbers of the cause and the effect, and the lag."""


def assumptions_table(
    links: Mapping[Any, Any], names: Sequence[Hashable], max_lag: int
) -> pd.DataFrame:
    """From {effect: {(cause, −lag): mark}}, in which a link that is not listed is absent, at every
    lag that is fitted."""
    marks = dict(_listed(links, len(names)))
    for (cause, effect, lag), mark in list(marks.items()):
        # tigramite completes the other direction itself.
        if lag == 0 and marks.setdefault((effect, cause, 0), mirrored(mark)) != mirrored(mark):
            raise InputError(
                f"tigramite's link assumptions give {names[cause]!r} and {names[effect]!r} two "
                "marks at lag 0 that do not mirror each other."
            )
    unlisted = product(range(len(names)), range(len(names)), range(max_lag + 1))
    rows = []
    for (cause, effect, lag), mark in (dict.fromkeys(unlisted, "") | marks).items():
        if mark not in _OPEN and (cause != effect or lag):
            kind = "required" if mark in _REQUIRED else "forbidden"
            arrow = "--" if mark == "o-o" and lag == 0 else "->"
            rows.append((names[cause], names[effect], lag, kind, arrow))
    return pd.DataFrame(rows, columns=["cause", "effect", "lag", "kind", "mark"], dtype=object)


def _listed(links: Mapping[Any, Any], d: int) -> Iterator[tuple[_Link, str]]:
    for effect, own in links.items():
        for key, mark in own.items():
            cause, step = key if isinstance(key, tuple) and len(key) == 2 else (-1, 1)
            is_link = effect in range(d) and cause in range(d) and step in range(-_LONGEST_LAG, 1)
            if not is_link or str(mark) not in (*_REQUIRED, *_OPEN, *_ABSENT):
                raise InputError(
                    "tigramite's link assumptions are {effect: {(cause, -lag): mark}}, with the "
                    f"numbers of columns; not {effect!r}: {{{key!r}: {mark!r}}}."
                )
            yield (int(cause), int(effect), -int(step)), str(mark)


def is_graph(array: Any) -> bool:
    return isinstance(array, np.ndarray) and array.dtype.kind == "U" and array.ndim > 2


def graph_table(graph: np.ndarray, names: Sequence[Hashable]) -> pd.DataFrame:
    """From the marks of a result, as [cause, effect, lag]. A link at lag 0 stands there twice."""
    if graph.shape[:-1] != (len(names), len(names)):
        raise InputError(
            f"tigramite's graph has shape {graph.shape}, and the data has {len(names)} variables."
        )
    rows = [
        (names[cause], names[effect], lag, graph[cause, effect, lag])
        for cause, effect, lag in np.argwhere(graph != "").tolist()
        if lag or cause < effect or not graph[effect, cause, 0]
    ]
    return pd.DataFrame(rows, columns=["cause", "effect", "lag", "mark"], dtype=object)
