"""Knowledge that `fit` is given in another form than an array: a table, a graph, pairs or a path.

The workflow gives methods only arrays, so its keys stop here, and a change to a reader refits
nothing.
"""

import os
from collections.abc import Hashable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from prcd.data.notes import Notes
from prcd.data.reading.graph_files import read_drawing, read_edges, read_rows, rows_of
from prcd.data.reading.knowledge.graphs.drawing import Drawing
from prcd.data.reading.knowledge.graphs.forms import drawing_of
from prcd.data.reading.knowledge.matrices import from_array, reading_named
from prcd.data.reading.knowledge.objects import edge_table
from prcd.data.reading.knowledge.size import StatedSize
from prcd.data.reading.knowledge.statement import Statement
from prcd.data.reading.reader import naming
from prcd.errors import InputError
from prcd.priors.files import beliefs_of, by_role, read_constraints, weighed
from prcd.priors.makers import maker_of, may_print_as_a_graph

_NOT_READ = {
    "lingam": "Pass make_dot(model.adjacency_matrix_, labels=names).",
    "causallearn": "Pass a graph, or give its knowledge as required=, forbidden= and tiers=.",
    "igraph": "Pass graph.to_networkx().",
}
"""What to do with the other objects of these packages."""


def stated_beliefs(prior: Any, names: Sequence[Hashable], max_lag: int) -> Any:
    """The `Beliefs` of a file's path, or of edges in any form. A matrix of probabilities is
    returned as it is."""
    notes = Notes()
    if (claims := _claims(prior, names, max_lag, notes)) is None:
        return prior
    notes.raise_warnings()
    return beliefs_of(claims, list(map(str, names)), max_lag)


def stated_sizes(prior: Any, names: Sequence[Hashable], notes: Notes) -> list[StatedSize]:
    return [one.size for one in _claims(prior, names, 0, notes) or () if one.size]


def _claims(
    prior: Any, names: Sequence[Hashable], max_lag: int, notes: Notes
) -> list[Statement] | None:
    with naming("The prior"):
        prior = _recognised(prior, notes)
    with naming(prior if isinstance(prior, Path) else "The prior"):
        statements = _statements(prior, names, max_lag, notes)
        return None if statements is None else weighed(statements, notes)


def stated_constraints(
    required: Any, forbidden: Any, names: Sequence[Hashable], max_lag: int
) -> list[Any]:
    """Both arguments as lists of edges, whatever their form."""
    lists: dict[str, list[Any]] = {"required": [], "forbidden": []}
    notes = Notes()
    for role, given in (("required", required), ("forbidden", forbidden)):
        for kind, edges in _constraints(given, role, names, max_lag, notes).items():
            lists[kind] += edges
    notes.raise_warnings()
    return list(lists.values())


def _constraints(
    given: Any, role: str, names: Sequence[Hashable], max_lag: int, notes: Notes
) -> dict[str, list[Any]]:
    if given is None or isinstance(given, list | tuple | set):
        return {role: list(given or ())}
    with naming(f"The {role} edges"):
        given = _recognised(given, notes)
    if isinstance(given, Path):
        return read_constraints(given, role, list(map(str, names)), notes)
    with naming(f"The {role} edges"):
        statements = _statements(given, names, max_lag, notes, wildcards=True)
        if statements is not None:
            return by_role(statements, role, notes)
    if hasattr(given, "columns"):
        raise InputError(f"The table of {role} edges needs the columns 'cause' and 'effect'.")
    # Two rows of two may well be two pairs.
    is_square = len(names) > 2 and getattr(given, "shape", ()) == (len(names), len(names))
    if isinstance(given, np.ndarray) and (
        given.dtype == bool or (is_square and np.isin(given, (0, 1)).all())
    ):
        raise InputError(f"Give the {role} edges as (cause, effect) pairs, not as a matrix.")
    return {role: list(given)}


def _recognised(given: Any, notes: Notes) -> Any:
    """A graph becomes a `Drawing`, and any other text a `Path`. The rest stays as it is."""
    if isinstance(given, str):
        drawing = None if os.path.isfile(given) else drawing_of(given, notes)
        return drawing or Path(given)
    if may_print_as_a_graph(given):
        graph = getattr(given, "G", given)  # where causal-learn's pc keeps it
        return drawing_of(str(graph), notes) or given
    if hasattr(given, "is_directed") and hasattr(given, "edges"):
        from prcd.data.reading.knowledge.graphs.networks import read_network  # it loads networkx

        return read_network(given, notes)
    return given


def _statements(
    given: Any, names: Sequence[Hashable], max_lag: int, notes: Notes, wildcards: bool = False
) -> list[Statement] | None:
    """What it says, or None if it is a plain matrix or no form of knowledge."""
    texts = list(map(str, names))
    if isinstance(given, Path):
        return read_edges(given, texts, notes, wildcards)
    if isinstance(given, Drawing):
        return read_drawing(given, texts, notes, wildcards)
    if advice := _NOT_READ.get(maker_of(given)):
        raise InputError(f"{maker_of(given)}'s {type(given).__name__} is not read. {advice}")
    if (table := edge_table(given, names, max_lag)) is not None:
        return read_rows(rows_of(table), texts, notes, wildcards)
    if isinstance(given, pd.DataFrame):
        corner = str(given.index.name or "")
        if reading_named(corner) or _is_foreign(given.to_numpy()):
            table = given.rename_axis(None).reset_index(names=corner, allow_duplicates=True)
            return read_rows(rows_of(table), texts, notes)
    elif isinstance(given, np.ndarray) and given.shape[-2:] == (len(names), len(names)):
        return from_array(given, texts, notes) if _is_foreign(given) else None
    return None


def _is_foreign(matrix: np.ndarray) -> bool:
    """Whether its numbers are another program's: signs, coefficients, or the ends of edges."""
    if matrix.dtype.kind not in "if":
        return False
    are_coefficients = (matrix < 0).any() or ((matrix > 1) & (matrix % 1 != 0)).any()
    are_ends = np.array_equal(matrix != 0, matrix.T != 0) and not matrix.trace().any()
    return bool(are_coefficients or (are_ends and (matrix > 1).any()))
