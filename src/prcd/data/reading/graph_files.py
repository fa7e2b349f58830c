"""Reads a file of edges: a list of them, a matrix, or a graph in a text form."""

import codecs
import re
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from prcd.data.notes import Notes
from prcd.data.reading.columns.gaps import is_missing
from prcd.data.reading.formats import content_of, is_text, read_bytes
from prcd.data.reading.header import trimmed
from prcd.data.reading.knowledge import tigramite_links
from prcd.data.reading.knowledge.graphs.drawing import Drawing
from prcd.data.reading.knowledge.graphs.forms import drawing_of
from prcd.data.reading.knowledge.graphs.variables import edges_among
from prcd.data.reading.knowledge.lists import from_list, heading_roles
from prcd.data.reading.knowledge.matrices import as_meant, from_array, from_matrix, reading_named
from prcd.data.reading.knowledge.names import NameFinder, by_position, name_finder
from prcd.data.reading.knowledge.statement import (
    ARROWS,
    KINDS,
    SIGNS,
    Resolver,
    Statement,
    number_in,
)
from prcd.data.reading.numbers import is_number
from prcd.data.reading.options import ReadOptions
from prcd.data.reading.text import Row, decode, tidy
from prcd.data.tables.column_names import folded
from prcd.data.tables.formulas import unguarded
from prcd.errors import InputError, unknown


def read_edges(
    path: Path, names: Sequence[str], notes: Notes, wildcards: bool = False, is_truth: bool = False
) -> list[Statement]:
    """The file's statements, under the data's spelling of each name. With `wildcards`, a pattern
    that fits some names may stand for a name, and is returned as it is."""
    raw = read_bytes(path)
    text = text_of(raw, notes)
    if drawing := drawing_of(text, notes):
        return read_drawing(drawing, names, notes, wildcards)
    if not is_truth:
        _check_weighted_list(text, name_finder(names))
    content = content_of(raw, path, ReadOptions(), notes)
    if isinstance(content, np.ndarray):
        if not tigramite_links.is_graph(content):
            return from_array(content, names, notes, is_truth)
        content = tigramite_links.graph_table(content, names)
    return read_rows(rows_of(content), names, notes, wildcards, is_truth)


def text_of(raw: bytes, notes: Notes) -> str:
    """It is empty for a workbook or an array."""
    is_json = raw.removeprefix(codecs.BOM_UTF8).lstrip().startswith((b"{", b"["))
    return decode(raw, None, notes) if is_text(raw) or is_json else ""


def _check_weighted_list(text: str, name_of: NameFinder) -> None:
    """networkx writes lines such as `a b 0.2`. As probabilities, low ones would be denials."""
    rows = [line.split(" ") for line in text.strip().splitlines()]
    if not all(len(row) == 3 and name_of(row[0]) and not is_number(row[0]) for row in rows):
        return
    numbers = [number_in(cell, 0) or 0 for *_, cell in rows if "." in cell and is_number(cell)]
    if not all(0.5 < number <= 1 for number in numbers):
        raise InputError(
            "Its third column may hold weights, as in networkx's weighted edge list, or "
            "probabilities. Put the line 'cause effect coefficient' or 'cause effect probability' "
            "above it."
        )


def read_drawing(
    drawing: Drawing, names: Sequence[str], notes: Notes, wildcards: bool = False
) -> list[Statement]:
    """The edges that have the same details are read as one list. In a list of all, the empty cell
    of a detail that only other edges have could mean "no opinion"."""
    name_of = name_finder(names, [*drawing.labels, *drawing.labels.values()] if wildcards else ())
    lists: dict[tuple[str, ...], list[Row]] = {}
    for edge in edges_among(drawing, names, name_of, notes):
        cells = [edge.cause, edge.effect, edge.arrow, *map(tidy, edge.details.values())]
        lists.setdefault(tuple(edge.details), []).append((edge.line, cells))
    resolve = partial(_resolved, names, name_of)
    statements = []
    for titles, rows in lists.items():
        statements += from_list(rows, ["cause", "effect", "arrow", *titles], resolve, notes)
    return statements


def read_rows(
    rows: list[Row],
    names: Sequence[str],
    notes: Notes,
    wildcards: bool = False,
    is_truth: bool = False,
) -> list[Statement]:
    name_of = name_finder(names, (cell for _, cells in rows for cell in cells) if wildcards else ())
    resolve = partial(_resolved, names, name_of)

    def is_known(cell: str) -> bool:
        return name_of(cell) is not None

    title = re.fullmatch(r"# ?([\w-]+)", " ".join(rows[0][1])) if rows else None
    reading = reading_named(title[1]) if title else ""
    rows = _with_header_shown(rows, name_of)
    rows = _with_numbers_named(without_comments(rows, name_of), names, notes)
    for start, (_, cells) in enumerate(rows):
        if {"cause", "effect"} <= heading_roles(cells).keys() and not all(map(is_known, cells[1:])):
            return from_list(rows[start + 1 :], cells, resolve, notes)
        if len(cells) > 1 and (any(map(is_known, cells)) or all(map(_is_entry, cells))):
            table = rows[start:]
            return _without_headings(table, reading, names, is_known, resolve, notes, is_truth)
    if wide := [row for row in rows if len(row[1]) > 1]:
        resolve(wide[0][1][1], wide[0][0])
    raise InputError(
        "It is neither an edge list (cause, effect) nor a matrix of the variables, nor a graph in "
        "DOT, GraphML, Mermaid or lines such as a -> b."
    )


def _resolved(names: Sequence[str], name_of: NameFinder, cell: str, line: int) -> str:
    if (name := name_of(cell)) is None:
        raise InputError(f"Line {line}: {unknown('variable', cell, names)}")
    return name


def _with_header_shown(rows: list[Row], name_of: NameFinder) -> list[Row]:
    """numpy writes the names above a matrix as a comment."""
    if len(rows) < 2 or not all(map(_is_entry, rows[1][1])):
        return rows
    line, (first, *others) = rows[0]
    header = list(filter(None, [first.lstrip("# "), *others]))
    is_header = first.startswith("#") and not name_of(first) and all(map(name_of, header))
    return [(line, header), *rows[1:]] if header and is_header else rows


def _with_numbers_named(rows: list[Row], names: Sequence[str], notes: Notes) -> list[Row]:
    """Puts the variables' names into a matrix whose header only numbers them."""
    if len(rows) != len(names) + 1:
        return rows
    (line, top), *body = rows
    named = by_position(top[-len(names) :], names, notes)
    if len(top) > len(names):
        body = [(number, [named.get(label, label), *cells]) for number, (label, *cells) in body]
    return [(line, [named.get(cell, cell) for cell in top]), *body]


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


def _is_entry(cell: str) -> bool:
    return is_missing(cell) or is_number(cell)


def _without_headings(
    rows: list[Row],
    reading: str,
    names: Sequence[str],
    is_known: Callable[[str], bool],
    resolve: Resolver,
    notes: Notes,
    is_truth: bool,
) -> list[Statement]:
    rows = [row for row in rows if len(row[1]) > 1 or is_known(row[1][0]) or _is_entry(row[1][0])]
    (line, top), *body = rows
    square = len(rows) == len(names) == max(len(cells) for _, cells in rows)
    if square and all(_is_entry(cell) for _, cells in rows for cell in cells):
        labelled = [(n, [name, *cells]) for name, (n, cells) in zip(names, rows, strict=True)]
        return as_meant(from_matrix(labelled, list(names), resolve), reading, notes, is_truth)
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
        reading = reading or reading_named(corner)
    heads = [resolve(cell, line) for cell in top]
    return as_meant(from_matrix(body, heads, resolve), reading, notes, is_truth)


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
