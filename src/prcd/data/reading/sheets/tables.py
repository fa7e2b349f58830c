"""The tables of a file, as cells under their column names."""

from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from prcd.data.notes import Notes
from prcd.data.reading.columns.gaps import is_missing, plain_gaps
from prcd.data.reading.columns.quantities import bare_numbers
from prcd.data.reading.formats import opened, read_bytes
from prcd.data.reading.header import Header, find_header, is_comment, named, table_under
from prcd.data.reading.numbers import is_number, settled_mark
from prcd.data.reading.options import Mark, ReadOptions
from prcd.data.reading.sheets.delimited import Delimited
from prcd.data.reading.sheets.grid import as_written, grid_of, rows_of
from prcd.data.reading.sheets.stacked import blocks_of, heading_of, time_key
from prcd.data.reading.text import Row
from prcd.data.tables.dtypes import plain_types
from prcd.errors import InputError
from prcd.findings import warning

_TOP_ROWS = 500
"""So many rows of a text file show its layout, and which of its columns hold numbers."""
_CELLS_JUDGED = 20


class Table(NamedTuple):
    cells: pd.DataFrame | np.ndarray
    """They are indexed by line number."""
    decimal: Mark | None
    """The mark that was stated, or with which some of its columns were read already."""
    title: str = ""


class _Block(NamedTuple):
    """One of a sheet's tables, with its title and footer."""

    grid: pd.DataFrame
    heading: list[Row]
    names: list[str] | None = None
    """Once they are known, the grid begins with the data."""
    decimal: Mark | None = None


def tables_of(path: Path, options: ReadOptions, notes: Notes) -> list[Table]:
    content = opened(read_bytes(path), path, options, notes)
    if isinstance(content, np.ndarray):
        return [Table(content, options.decimal)]
    if isinstance(content, pd.DataFrame):
        return [Table(_of_frame(content), options.decimal)]
    blocks = _blocks(content, options, notes)
    return [_table(block, options, notes) for block in _in_time(blocks, notes)]


def _of_frame(frame: pd.DataFrame) -> pd.DataFrame:
    table = named(plain_types(frame), [_column_name(name) for name in frame.columns])
    table = table.set_axis(range(1, len(table) + 1)).dropna(how="all")
    if table.empty:
        raise InputError("It has no rows of data.")
    return table


def _column_name(name: Any) -> str:
    return " ".join(filter(None, map(str, name))) if isinstance(name, tuple) else str(name)


def _blocks(content: list[Row] | Delimited, options: ReadOptions, notes: Notes) -> list[_Block]:
    if isinstance(content, list):
        rows = content
    else:
        limit = (options.header_row or content.n_leading_comments) + _TOP_ROWS
        rows = content.rows(limit)
        if len(rows) == limit:
            return _of_long_text(content, rows, options, notes)
    return list(map(_block, blocks_of(_filled(rows, options))))


def _of_long_text(
    text: Delimited, top: list[Row], options: ReadOptions, notes: Notes
) -> list[_Block]:
    """The parser reads the numbers of the table that runs on below the `top`, which is many times
    faster than a look at each cell."""
    *earlier, last = blocks_of(_filled(top, options))
    sample = _without_margin(last)
    header = _header(sample, options, notes)
    gaps, mark = _number_columns(sample.loc[header.first :], options)
    grid = text.typed(top, header.first, gaps, mark).loc[:, sample.columns[0] :]
    may_be_empty = grid.iloc[:, 0].isna() & grid.iloc[:, -1].isna()
    grid = grid.dropna(how="all") if may_be_empty.any() else grid

    heading = rows_of(last[last.index < header.first])
    body, *later = blocks_of(grid, heading)
    later = [_without_numbers(other, mark) for other in later]
    long = _Block(body, heading, header.names, mark)
    return [*map(_block, earlier), long, *map(_block, later)]


def _without_numbers(grid: pd.DataFrame, mark: str | None) -> pd.DataFrame:
    return pd.DataFrame({j: as_written(column, mark) for j, column in grid.items()})


def _block(grid: pd.DataFrame) -> _Block:
    return _Block(grid, heading_of(grid))


def _number_columns(
    sample: pd.DataFrame, options: ReadOptions
) -> tuple[dict[int, set[str]], Mark | None]:
    """The spellings of a gap in each column that holds only numbers, and their decimal mark."""
    cells = {j: column.dropna().unique().tolist() for j, column in sample.items()}
    every_cell = [cell for own in cells.values() for cell in own]
    mark = options.decimal or settled_mark(bare_numbers(every_cell))
    gaps = plain_gaps(options.missing)
    numbers = {}
    for j, own in cells.items():
        figures = [cell for cell in own[:_CELLS_JUDGED] if not is_missing(cell, options.missing)]
        are_bare = figures == bare_numbers(figures)
        if figures and are_bare and all(map(is_number, figures)):
            numbers[j] = gaps
    return numbers, mark


def _filled(rows: list[Row], options: ReadOptions) -> pd.DataFrame:
    """The grid of the rows that hold anything, from the stated header on."""
    first = options.header_row or 0
    filled = [(line, cells) for line, cells in rows if line >= first and any(cells)]
    if first and not (filled and filled[0][0] == first):
        raise InputError(f"Line {first}, the --header-row, is empty.")
    if not filled:
        raise InputError("It has no rows of data.")
    return grid_of(filled)


def _without_margin(grid: pd.DataFrame) -> pd.DataFrame:
    first = next(j for j, column in grid.items() if column.notna().any())
    return grid.loc[:, first:]


def _header(grid: pd.DataFrame, options: ReadOptions, notes: Notes) -> Header:
    """A stated header is that of the first table."""
    is_stated = options.header_row in (0, grid.index[0])
    return find_header(grid, options.header_row if is_stated else None, notes)


def _table(block: _Block, options: ReadOptions, notes: Notes) -> Table:
    if block.names is None:
        grid = _without_margin(block.grid)
        header = _header(grid, options, notes)
        block = block._replace(grid=grid.loc[header.first :], names=header.names)
    cells = table_under(block.names or [], block.grid, notes)
    return Table(cells, options.decimal or block.decimal, _title(block.heading))


def _title(heading: list[Row]) -> str:
    lone = [cells for _, cells in heading if sum(map(bool, cells)) == 1 and not is_comment(cells)]
    return lone[-1][-1] if lone else ""


def _in_time(blocks: list[_Block], notes: Notes) -> list[_Block]:
    """Those that share the commonest kind of times, or else the longest."""
    if len(blocks) == 1:
        return blocks
    keys = [time_key(block.grid, block.heading) for block in blocks]
    n_rows = Counter[str]()
    for key, block in zip(keys, blocks, strict=True):
        if key is not None:
            n_rows[key] += len(block.grid)
    if n_rows:
        commonest = n_rows.most_common(1)[0][0]
        is_kept = [key == commonest for key in keys]
    else:
        longest = max(blocks, key=lambda block: len(block.grid))
        is_kept = [block is longest for block in blocks]
    spans = [
        f"{block.grid.index[0]} to {block.grid.index[-1]}"
        for block, kept in zip(blocks, is_kept, strict=True)
        if not kept
    ]
    if spans:
        text = "Left out lines {spans}, since their rows are not the times of the main table."
        notes.warn(warning("guessed-layout", text, spans=", ".join(spans)))
    return [block for block, kept in zip(blocks, is_kept, strict=True) if kept]
