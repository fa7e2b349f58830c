"""Tables that count time in several columns, such as subject, day and prompt."""

import re

import numpy as np
import pandas as pd

from prcd.data.tables.column_names import ID, TIME, words_of
from prcd.data.tables.times import holds_dates

_SCALES = (
    "run|wave|week",
    "day|date|visit",
    "cycle|block|session|shift|lap|round|period|epoch",
    "beep|prompt|ping|signal|trial|slot|step|occasion|measurement|assessment|sample|frame",
)
"""The names of counters, from the coarsest to the finest."""
_COUNTER = re.compile(
    rf"(?:study |diary )?(?:{'|'.join(f'({words})' for words in _SCALES)})"
    r"(?: ?(?:no|nr|num|number|index|id))?"
)
_SHORTEST_RUN = 3


def nested_clock(table: pd.DataFrame) -> tuple[list[str], str] | None:
    """The outer counters, with any id, and the finest counter; or None if time is not nested.

    The finest starts again within each of the outer ones, of which one must itself count time.
    """
    named = [
        name
        for name, column in table.items()
        if (ID.fullmatch(str(name)) or (_counts_time(name) and _is_time(column)))
        and column.notna().all()
    ]
    outer = [name for name in named if table[name].nunique() <= len(table) / _SHORTEST_RUN]
    if not any(map(_counts_time, outer)) or any(
        holds_dates(table[n]) for n in table if n not in outer
    ):
        return None
    whole = [n for n, x in table.items() if x.dtype.kind == "f" and not (x[:1000] % 1 != 0).any()]
    for finest in sorted(whole, key=lambda name: _fineness(table[name]), reverse=True):
        keys = [str(name) for name in outer if name != finest]
        if ID.fullmatch(str(finest)) and not _counts_time(finest):
            continue
        if not any(map(_counts_time, keys)) or table[finest].nunique() > len(table) / 2:
            continue
        if table.duplicated(keys).mean() < 0.5 or table.duplicated([*keys, finest]).any():
            continue
        rows = table.sort_values(finest) if finest in outer else table
        steps = rows.groupby(keys, observed=True)[finest].diff().dropna()
        if (steps > 0).all() and np.mean(steps == steps.min()) > 0.6:
            return sorted(
                keys,
                key=lambda name: (
                    _counts_time(name),
                    table[name].nunique() * (not ID.fullmatch(name)),
                ),
            ), str(finest)
    return None


def _fineness(column: pd.Series) -> tuple[int, int]:
    """By its name, and then by how often it changes. A name that is not known may be the finest."""
    named = _COUNTER.fullmatch(words_of(column.name))
    return (named.lastindex or 0) if named else len(_SCALES), int((column.diff() != 0).sum())


def _is_time(column: pd.Series) -> bool:
    """Whether its cells can be times. Days and runs may be named, as "Monday" or "run A" are."""
    return column.dtype.kind == "f" or bool(_COUNTER.fullmatch(words_of(column.name)))


def _counts_time(name: object) -> bool:
    return bool(
        _COUNTER.fullmatch(words_of(name))
        or (TIME.fullmatch(str(name)) and not ID.fullmatch(str(name)))
    )
