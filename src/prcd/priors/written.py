"""Knowledge that `fit` is given in another form than an array: a table, a graph, pairs or a path.

The workflow gives methods only arrays, so its keys stop here, and a change to a reader refits
nothing.
"""

import os
from collections.abc import Hashable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from prcd.data.notes import Notes
from prcd.data.reading.graph_files import read_rows, rows_of
from prcd.data.reading.knowledge.graph_text import graph_rows
from prcd.data.reading.knowledge.objects import edge_table
from prcd.data.reading.knowledge.size import StatedSize
from prcd.data.reading.knowledge.statement import Statement
from prcd.data.reading.reader import naming
from prcd.errors import InputError
from prcd.priors.files import beliefs_of, by_role, read_beliefs, read_constraints, weighed


def stated_beliefs(prior: Any, names: Sequence[Hashable], max_lag: int) -> Any:
    """The `Beliefs` of a file's path, or of edges in any form. A matrix is returned as it is."""
    notes = Notes()
    if (claims := _statements(prior, names, notes)) is None:
        return prior
    notes.raise_warnings()
    return beliefs_of(claims, list(map(str, names)), max_lag)


def stated_sizes(prior: Any, names: Sequence[Hashable], notes: Notes) -> list[StatedSize]:
    return [one.size for one in _statements(prior, names, notes) or () if one.size]


def _statements(prior: Any, names: Sequence[Hashable], notes: Notes) -> list[Statement] | None:
    texts = list(map(str, names))
    if isinstance(prior, str) and not os.path.isfile(prior) and (rows := graph_rows(prior)):
        return weighed(read_rows(rows, texts, notes), notes)
    if isinstance(prior, str | Path):
        return read_beliefs(Path(prior), texts, notes)
    if (table := edge_table(prior, names)) is None:
        return None
    with naming("The prior"):
        return weighed(read_rows(rows_of(table), texts, notes), notes)


def stated_constraints(required: Any, forbidden: Any, names: Sequence[Hashable]) -> list[Any]:
    """Both arguments as lists of edges, where either is a table, a graph or a file's path."""
    lists, texts, notes = (
        dict[str, list[Any]](required=[], forbidden=[]),
        list(map(str, names)),
        Notes(),
    )
    for role, given in (("required", required), ("forbidden", forbidden)):
        if isinstance(given, str | Path):
            found = read_constraints(Path(given), role, texts, notes)
        elif (
            not isinstance(given, list | tuple | set)
            and (table := edge_table(given, names)) is not None
        ):
            with naming(f"The {role} edges"):
                found = by_role(read_rows(rows_of(table), texts, notes, True), role, notes)
        elif hasattr(given, "columns"):
            raise InputError(f"The table of {role} edges needs the columns 'cause' and 'effect'.")
        elif isinstance(given, np.ndarray) and given.dtype == bool:
            raise InputError(f"Give the {role} edges as (cause, effect) pairs, not as a matrix.")
        else:
            found = {role: [] if given is None else list(given)}
        for kind, edges in found.items():
            lists[kind] += edges
    notes.raise_warnings()
    return list(lists.values())
