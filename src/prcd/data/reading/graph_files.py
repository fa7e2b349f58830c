"""Reads a file of edges: a list of them, a matrix, or a graph in a text form."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from prcd.data.notes import Notes
from prcd.data.reading.formats import content_of, is_text, read_bytes
from prcd.data.reading.header import trimmed
from prcd.data.reading.knowledge.graph_text import graph_rows
from prcd.data.reading.knowledge.lists import from_list, heading_roles
from prcd.data.reading.knowledge.matrices import from_array, from_matrix
from prcd.data.reading.knowledge.statement import (
    ARROWS,
    KINDS,
    SIGNS,
    Resolver,
    Statement,
    number_in,
)
from prcd.data.reading.numbers import is_missing, is_number
from prcd.data.reading.options import ReadOptions
from prcd.data.reading.text import Row, decode, tidy
from prcd.data.tables.column_names import folded, matching
from prcd.data.tables.formulas import unguarded
from prcd.errors import InputError, unknown

NameFinder = Callable[[str], str | None]


def read_edges(
    path: Path, names: Sequence[str], notes: Notes, wildcards: bool = False, is_truth: bool = False
) -> list[Statement]:
    """The file's statements, under the data's spelling of each name. With `wildcards`, a pattern
    that fits some names may stand for a name, and is returned as it is."""
    raw = read_bytes(path)
    if is_text(raw) and (drawn := graph_rows(decode(raw, None, notes))):
        return read_rows(drawn, names, notes, wildcards)
    content = content_of(raw, path, ReadOptions(), notes)
    if isinstance(content, np.ndarray):
        return from_array(content, names, notes)
    return read_rows(rows_of(content), names, notes, wildcards, is_truth)


def read_rows(
    rows: list[Row],
    names: Sequence[str],
    notes: Notes,
    wildcards: bool = False,
    is_truth: bool = False,
) -> list[Statement]:
    name_of = name_finder(names, rows if wildcards else [])

    def is_known(cell: str) -> bool:
        return name_of(cell) is not None

    def resolve(cell: str, line: int) -> str:
        if (name := name_of(cell)) is None:
            raise InputError(f"Line {line}: {unknown('variable', cell, names)}")
        return name

    rows = without_comments(rows, name_of)
    for start, (_, cells) in enumerate(rows):
        if {"cause", "effect"} <= heading_roles(cells).keys() and not all(map(is_known, cells[1:])):
            return from_list(rows[start + 1 :], cells, resolve, notes)
        if len(cells) > 1 and (any(map(is_known, cells)) or all(map(_is_entry, cells))):
            return _without_headings(rows[start:], names, is_known, resolve, notes, is_truth)
    if wide := [row for row in rows if len(row[1]) > 1]:
        resolve(wide[0][1][1], wide[0][0])
    raise InputError(
        "It is neither an edge list (cause, effect) nor a matrix of the variables, nor a graph in "
        "DOT, dagitty or lines such as a -> b."
    )


def rows_of(content: pd.DataFrame | list[Row]) -> list[Row]:
    if isinstance(content, pd.DataFrame):
        cells = [list(content.columns), *content.to_numpy(dtype=object).tolist()]
        content = [
            (n, ["" if pd.isna(c) is True else tidy(str(c)) for c in row])
            for n, row in enumerate(cells)
        ]
        return trimmed(content)
    return trimmed([(line, list(map(unguarded, cells))) for line, cells in content])


def without_comments(rows: list[Row], name_of: NameFinder) -> list[Row]:
    """A variable's name may start as a comment does, and so does a spreadsheet's #N/A."""
    return [
        (line, cells)
        for line, cells in rows
        if not cells[0].startswith("#") or is_missing(cells[0]) or name_of(cells[0])
    ]


def name_finder(names: Sequence[str], with_patterns: Sequence[Row] = ()) -> NameFinder:
    """Finds a name as it is written, or else by its folded form. Any pattern in these rows counts
    as a name too."""
    cells = {cell for _, row in with_patterns for cell in row}
    names = [*names, *(cell for cell in cells.difference(names) if matching(cell, names))]
    keys = [folded(name) for name in names]
    loose = {key: name for key, name in zip(keys, names, strict=True) if keys.count(key) == 1}
    spelling = loose | {name: name for name in names}
    return lambda cell: spelling.get(cell, spelling.get(folded(cell)))


def _is_entry(cell: str) -> bool:
    return is_missing(cell) or is_number(cell)


def _without_headings(
    rows: list[Row],
    names: Sequence[str],
    is_known: Callable[[str], bool],
    resolve: Resolver,
    notes: Notes,
    is_truth: bool,
) -> list[Statement]:
    rows = [row for row in rows if len(row[1]) > 1 or is_known(row[1][0]) or _is_entry(row[1][0])]
    (line, top), body, corner = rows[0], rows[1:], ""
    square = len(rows) == len(names) == max(len(cells) for _, cells in rows)
    if square and all(_is_entry(cell) for _, cells in rows for cell in cells):
        labelled = [(n, [name, *cells]) for name, (n, cells) in zip(names, rows, strict=True)]
        return from_matrix(labelled, list(names), corner, resolve, notes)
    second = [cells[1] for _, cells in body if len(cells) > 1]
    pairs = sum((is_known(c) and c not in ("0", "1")) or not _is_entry(c) for c in second)
    if body and all(
        is_number(cells[1 % len(cells)])
        and _is_entry(cells[0])
        and is_known(cells[-1])
        and not _is_entry(cells[-1])
        for _, cells in body
    ):
        body = [(n, [cells[-1], *cells[:-1]]) for n, cells in body]  # the causes' names come last
        top = top[: len(body[0][1]) - 1]
    elif len(top) <= 4 and top[0] and (not body or pairs > len(second) / 2):
        return from_list(rows, _implied_heading(rows, len(names), is_truth), resolve, notes)
    elif not any(is_known(cells[0]) for _, cells in body) and len(body) == len(top):
        body = [(n, [name, *cells]) for name, (n, cells) in zip(top, body, strict=True)]
    elif not body or max(len(cells) for _, cells in body) <= len(top):
        corner, *top = top
    return from_matrix(body, [resolve(cell, line) for cell in top], corner, resolve, notes)


def _implied_heading(rows: list[Row], d: int, is_truth: bool) -> list[str]:
    """The columns of a list without a header. A third one of whole numbers may be either of two."""
    if all(len(cells) > 2 and cells[1] in ARROWS for _, cells in rows):
        return ["cause", "mark", "effect", "probability", "lag"]
    third = {(cells[2], line) for line, cells in rows if len(cells) > 2 and cells[2]}
    if any(folded(cell) in KINDS | SIGNS and not _is_entry(cell) for cell, _ in third):
        return ["cause", "effect", "kind", "lag"]
    values = {number_in(cell, line) for cell, line in third if any(map(str.isdigit, cell))}
    whole = all(value is not None and value % 1 == 0 for value in values)
    all_pairs = values <= {0, 1} and len(rows) >= d * (d - 1) / 2 > 3
    if whole and values - {1} and not (is_truth or all_pairs or any(len(c) > 3 for _, c in rows)):
        raise InputError(
            "Its third column may hold lags, or say whether each edge exists. Add a header: "
            "cause,effect,lag or cause,effect,probability."
        )
    return ["cause", "effect", "probability", "lag"]
