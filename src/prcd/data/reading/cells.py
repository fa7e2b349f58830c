"""The tables of a file, as cells under their column names."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from prcd.data.notes import Notes
from prcd.data.reading.bulk import read_in_bulk
from prcd.data.reading.formats import content_of, read_bytes
from prcd.data.reading.header import find_table, named
from prcd.data.reading.options import ReadOptions
from prcd.data.tables.dtypes import plain_types
from prcd.errors import InputError


def cells_of(path: Path, options: ReadOptions, notes: Notes) -> pd.DataFrame | np.ndarray:
    raw = read_bytes(path)
    if (table := read_in_bulk(raw, path, options, notes)) is not None:
        return table
    content = content_of(raw, path, options, notes)
    if isinstance(content, np.ndarray):
        return content
    if isinstance(content, list):
        return find_table(content, options.header_row, notes)
    table = named(plain_types(content), [_column_name(name) for name in content.columns])
    if (table := table.set_axis(range(1, len(table) + 1)).dropna(how="all")).empty:
        raise InputError("It has no rows of data.")
    return table


def _column_name(name: Any) -> str:
    return " ".join(filter(None, map(str, name))) if isinstance(name, tuple) else str(name)
