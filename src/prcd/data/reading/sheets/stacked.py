"""Tells apart the tables that stand below one another, as a dashboard exports them."""

from itertools import pairwise

import numpy as np
import pandas as pd

from prcd.data.reading.header import is_comment, is_header
from prcd.data.reading.numbers import is_number
from prcd.data.reading.sheets.grid import has_figure, rows_of
from prcd.data.reading.text import Row
from prcd.data.series import MIN_ROWS
from prcd.data.tables.times import looks_like_time

_DATES = ""
"""Tables of dates can be joined, whatever they call them."""


def blocks_of(grid: pd.DataFrame, above: list[Row] | None = None) -> list[pd.DataFrame]:
    """Cuts a grid without empty rows wherever new words head more figures. `above` are the rows
    that head it, if it has lost them. Words that repeat those, as on each page of a print, are
    dropped."""
    is_data = has_figure(grid)
    edges = np.flatnonzero(np.diff(is_data, prepend=True, append=True))
    heading = [cells for _, cells in above or []]
    starts = [0]
    is_dropped = np.zeros(len(grid), dtype=bool)
    for start, end in edges.reshape(-1, 2):
        words = [cells for _, cells in rows_of(grid.iloc[start:end]) if not is_comment(cells)]
        if not words:
            continue
        if end == len(grid):  # It is a footer, or the header of a last table without rows.
            is_dropped[start:end] = len(starts) > 1 and is_header(words[-1])
        elif above is None and is_data[:start].sum() < MIN_ROWS:
            heading += words  # A few figures at the top belong to the title or the header.
        elif all(cells in heading for cells in words):
            is_dropped[start:end] = True
        elif start and is_header(words[-1]):
            starts.append(start)
            heading = words
    blocks = []
    for start, end in pairwise([*starts, len(grid)]):
        block = grid.iloc[start:end]
        blocks.append(block[~is_dropped[start:end]] if is_dropped.any() else block)
    return blocks


def heading_of(block: pd.DataFrame) -> list[Row]:
    """The rows of words above its first figure."""
    return rows_of(block.iloc[: has_figure(block).argmax()])


def time_key(block: pd.DataFrame, heading: list[Row]) -> str | None:
    """What tables must share to be joined by their times. It is None if the rows are not times."""
    data = block[has_figure(block)]
    if len(data) < MIN_ROWS:
        return None
    _, cells = rows_of(data.iloc[[len(data) // 2]])[0]
    if any(map(looks_like_time, cells)):
        return _DATES
    names = [own for _, own in heading if is_header(own)]
    first = next(j for j, cell in enumerate(cells) if cell)
    if names and is_number(cells[first]):
        return "".join(names[-1][first : first + 1]).casefold()
    return None
