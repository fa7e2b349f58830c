"""Reads the names and descriptions that a model is told. No value of the data gets through."""

import json
import re
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

from prcd.data.notes import Notes
from prcd.data.reading.columns.gaps import is_missing
from prcd.data.reading.formats import open_file
from prcd.data.reading.header import trimmed
from prcd.data.reading.numbers import is_number
from prcd.data.reading.options import ReadOptions
from prcd.data.reading.reader import naming, read_files
from prcd.errors import InputError

_NAME_HEADING = re.compile(r"(variable|column)?[ _]?(name)?s?|var", re.IGNORECASE)
_DESCRIPTION_HEADING = re.compile(r"descriptions?|desc|meaning|definition|label", re.IGNORECASE)


def read_variables(path: Path) -> dict[str, str]:
    """Reads rows of (name, description). Of a data file, only the names are taken."""
    with naming(path):
        rows = _rows(path)
    if rows is None or _holds_data(rows):
        return dict.fromkeys(map(str, read_files([path], ReadOptions()).series.names), "")
    variables: dict[str, str] = {}
    with naming(path):
        for name, description in _pairs(rows):
            if name in variables or not name:
                raise InputError(f"The name {name!r} is empty or stands twice.")
            variables[name] = " ".join(description.split())
        if len(variables) < 2:
            raise InputError("It must name at least 2 variables, one a line.")
    return variables


def _rows(path: Path) -> list[list[str]] | None:
    if path.suffix.lower() == ".json":
        with suppress(ValueError, OSError):
            mapping = json.loads(path.read_bytes())
            if isinstance(mapping, dict) and all(isinstance(v, str) for v in mapping.values()):
                return [["name", "description"], *map(list, mapping.items())]
    content = open_file(path, ReadOptions(), Notes())
    if isinstance(content, np.ndarray):
        return None
    if isinstance(content, pd.DataFrame):
        return [
            list(map(str, content.columns)),
            *content.fillna("").astype(str).to_numpy().tolist(),
        ]
    return [cells for _, cells in trimmed(content) if not cells[0].startswith("#")]


def _holds_data(rows: list[list[str]]) -> bool:
    if any(_DESCRIPTION_HEADING.fullmatch(cell) for row in rows[:1] for cell in row[1:2]):
        return False
    sample = rows[1:200]
    numeric = [any(is_number(cell) and not is_missing(cell) for cell in row[1:]) for row in sample]
    return sum(numeric) > len(sample) / 2


def _pairs(rows: list[list[str]]) -> list[tuple[str, str]]:
    for start, heading in enumerate(rows):
        names = [j for j, cell in enumerate(heading) if cell and _NAME_HEADING.fullmatch(cell)]
        texts = [j for j, cell in enumerate(heading) if _DESCRIPTION_HEADING.fullmatch(cell)]
        if names and (texts or (start == 0 and len(heading) == 1)):
            body = [row + [""] * len(heading) for row in rows[start + 1 :] if row != heading]
            first = texts[0] if texts else len(heading)
            end = None if first == len(heading) - 1 else first + 1  # its commas need no quotes
            return [(row[names[0]], ", ".join(filter(None, row[first:end]))) for row in body]
    raise InputError("It needs a header, `name,description`, and a line for each variable.")
