"""Reads a file of tiers: a table of tier and variable, in either order."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from prcd.data.notes import Notes
from prcd.data.reading.columns.gaps import is_missing
from prcd.data.reading.formats import open_file, read_bytes
from prcd.data.reading.graph_files import rows_of, text_of, without_comments
from prcd.data.reading.knowledge.graphs.forms import drawing_of
from prcd.data.reading.knowledge.names import NameFinder, name_finder
from prcd.data.reading.numbers import to_number
from prcd.data.reading.options import ReadOptions
from prcd.data.reading.reader import naming
from prcd.data.reading.text import Row
from prcd.data.tables.column_names import folded
from prcd.errors import InputError, unknown

_TIER = re.compile(r"(tier|level|order|stage|rank)s?", re.IGNORECASE)
_VARIABLE = re.compile(r"(variable|var|name|column|node)s?", re.IGNORECASE)
_EXAMPLE = "It needs the columns tier and variable, with rows such as 1,sun."


class _Layout(NamedTuple):
    tier_column: int
    name_column: int
    heading: list[str]
    """Without a heading, it has two empty cells."""
    first_row: int


def is_tetrad(path: Path) -> bool:
    with naming(path):
        return re.search(rb"(?im)^\W*(/knowledge|addtemporal)\s*$", read_bytes(path)) is not None


def read_tiers(path: Path, names: Sequence[str], notes: Notes) -> list[list[str]]:
    """The groups of variables in order. Tiers that are numbered go by their numbers, and tiers
    with names by where each first appears."""
    if drawing_of(text_of(read_bytes(path), notes), Notes()):
        raise InputError(f"It holds a graph, which --prior takes, and no tiers. {_EXAMPLE}")
    content = open_file(path, ReadOptions(), notes)
    if isinstance(content, np.ndarray):
        raise InputError(f"It holds an array, not names. {_EXAMPLE}")
    rows = rows_of(content)
    name_of = name_finder(names, (cell for _, cells in rows for cell in cells))
    rows = without_comments(rows, name_of)
    layout = _layout([cells for _, cells in rows], name_of)
    groups: dict[str | float, list[str]] = {}
    for line, cells in _without_footnotes(rows[layout.first_row :], name_of):
        if cells == layout.heading:
            continue
        if len(cells) > len(layout.heading):
            raise InputError(f"Line {line} has too many cells. {_EXAMPLE}")
        padded = cells + [""] * (len(layout.heading) - len(cells))
        name = _variable(padded[layout.name_column], line, names, name_of)
        tier = padded[layout.tier_column]
        if is_missing(tier):
            raise InputError(f"Line {line}: {name!r} has no tier. Give it one, or leave it out.")
        groups.setdefault(_key(tier), []).append(name)
    return _in_order(groups)


def _layout(rows: list[list[str]], name_of: NameFinder) -> _Layout:
    """Without a heading, the variables are in the column that names more of them."""
    for number, cells in enumerate(rows):
        tiers = [j for j, cell in enumerate(cells) if _TIER.fullmatch(cell)]
        variables = [j for j, cell in enumerate(cells) if _VARIABLE.fullmatch(cell)]
        if tiers and variables:
            return _Layout(
                tier_column=tiers[0], name_column=variables[0], heading=cells, first_row=number + 1
            )
    wide = [cells for cells in rows if len(cells) > 1]
    if not wide:
        raise InputError(_EXAMPLE)
    n_named_left = sum(bool(name_of(cells[0])) for cells in wide)
    n_named_right = sum(bool(name_of(cells[1])) for cells in wide)
    if n_named_left > n_named_right:
        return _Layout(tier_column=1, name_column=0, heading=["", ""], first_row=0)
    return _Layout(tier_column=0, name_column=1, heading=["", ""], first_row=0)


def _without_footnotes(rows: list[Row], name_of: NameFinder) -> list[Row]:
    while len(rows) > 1:
        _, cells = rows[-1]
        if len(cells) != 1 or not _is_footnote(cells[0], name_of):
            break
        rows = rows[:-1]
    return rows


def _variable(cell: str, line: int, names: Sequence[str], name_of: NameFinder) -> str:
    if not cell:
        raise InputError(f"Line {line} names no variable. {_EXAMPLE}")
    name = name_of(cell)
    if not name:
        raise InputError(f"Line {line}: {unknown('variable', cell, names)}")
    return name


def _in_order(groups: dict[str | float, list[str]]) -> list[list[str]]:
    if not groups:
        raise InputError(f"It has no rows. {_EXAMPLE}")
    words = [key for key in groups if isinstance(key, str)]
    if not words:
        return [groups[key] for key in sorted(groups)]
    if len(words) < len(groups):
        raise InputError(f"The tier {words[0]!r} is not a number, as others are.")
    return list(groups.values())


def _is_footnote(cell: str, name_of: NameFinder) -> bool:
    return " " in cell and name_of(folded(cell)) is None


def _key(tier: str) -> str | float:
    """A tier's number, also where it is written as "tier 2"; or else its name."""
    number = to_number(
        re.sub(rf"(?i)^({_TIER.pattern}|t)\s*", "", tier), "," if "," in tier else "."
    )
    return folded(tier) if number is None else number
