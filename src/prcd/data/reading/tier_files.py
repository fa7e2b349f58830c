"""Reads a file of tiers: a table of tier and variable, in either order."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from prcd.data.notes import Notes
from prcd.data.reading.formats import open_file, read_bytes
from prcd.data.reading.graph_files import NameFinder, name_finder, rows_of, without_comments
from prcd.data.reading.numbers import is_missing, to_number
from prcd.data.reading.options import ReadOptions
from prcd.data.reading.reader import naming
from prcd.data.tables.column_names import folded
from prcd.errors import InputError, unknown

_TIER = re.compile(r"(tier|level|order|stage|rank)s?", re.IGNORECASE)
_VARIABLE = re.compile(r"(variable|var|name|column|node)s?", re.IGNORECASE)
_EXAMPLE = "It needs the columns tier and variable, with rows such as 1,sun."


def is_tetrad(path: Path) -> bool:
    with naming(path):
        return re.search(rb"(?im)^\W*(/knowledge|addtemporal)\s*$", read_bytes(path)) is not None


def read_tiers(path: Path, names: Sequence[str], notes: Notes) -> list[list[str]]:
    """The groups of variables in order. Tiers that are numbered go by their numbers, and tiers
    with names by where each first appears."""
    if isinstance(content := open_file(path, ReadOptions(), notes), np.ndarray):
        raise InputError(f"It holds an array, not names. {_EXAMPLE}")
    rows = rows_of(content)
    name_of = name_finder(names, rows)
    rows = without_comments(rows, name_of)
    headings = [_columns(cells) for _, cells in rows]
    if start := next((k + 1 for k, found in enumerate(headings) if found), 0):
        (tier_at, name_at), heading = headings[start - 1], rows[start - 1][1]
    elif wide := [cells for _, cells in rows if len(cells) > 1]:
        name_at = int(np.argmax([sum(bool(name_of(row[j])) for row in wide) for j in (1, 0)]) == 0)
        tier_at, heading = 1 - name_at, ["", ""]
    else:
        raise InputError(_EXAMPLE)
    rows = rows[start:]
    while len(rows) > 1 and len(rows[-1][1]) == 1 and _is_footnote(rows[-1][1][0], name_of):
        rows = rows[:-1]

    groups: dict[str | float, list[str]] = {}
    for line, cells in (row for row in rows if row[1] != heading):
        if len(cells) > len(heading):
            raise InputError(f"Line {line} has too many cells. {_EXAMPLE}")
        tier, cell = (cells[j] if j < len(cells) else "" for j in (tier_at, name_at))
        if not cell:
            raise InputError(f"Line {line} names no variable. {_EXAMPLE}")
        if not (name := name_of(cell)):
            raise InputError(f"Line {line}: {unknown('variable', cell, names)}")
        if is_missing(tier):
            raise InputError(f"Line {line}: {name!r} has no tier. Give it one, or leave it out.")
        groups.setdefault(_key(tier), []).append(name)
    if not groups:
        raise InputError(f"It has no rows. {_EXAMPLE}")
    if len({type(key) for key in groups}) > 1:
        word = next(key for key in groups if isinstance(key, str))
        raise InputError(f"The tier {word!r} is not a number, as others are.")
    numbered = all(isinstance(key, float) for key in groups)
    return [groups[key] for key in (sorted(groups) if numbered else groups)]


def _columns(cells: list[str]) -> list[int]:
    """The places of the tier and of the variable, if this row is the heading."""
    found = [[j for j, c in enumerate(cells) if word.fullmatch(c)] for word in (_TIER, _VARIABLE)]
    return [places[0] for places in found] if all(found) else []


def _is_footnote(cell: str, name_of: NameFinder) -> bool:
    return " " in cell and name_of(folded(cell)) is None


def _key(tier: str) -> str | float:
    """A tier's number, also where it is written as "tier 2"; or else its name."""
    number = to_number(
        re.sub(rf"(?i)^({_TIER.pattern}|t)\s*", "", tier), "," if "," in tier else "."
    )
    return folded(tier) if number is None else number
