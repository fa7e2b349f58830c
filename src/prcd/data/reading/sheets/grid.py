"""A grid is a DataFrame of cells, indexed by line and by place in the line. An empty cell is
missing, and any other is text, unless a long file's numbers were read as such."""

import re

import numpy as np
import pandas as pd

from prcd.data.reading.text import Row

_FIGURE = re.compile(r"[\W\d]*\d[\W\dTZeE]*")
"""A number, a date or a time of day in its plainest forms."""
_MOST_COLUMNS_JUDGED = 50


def grid_of(rows: list[Row]) -> pd.DataFrame:
    cells = [[cell or None for cell in own] for _, own in rows]
    return pd.DataFrame(cells, [line for line, _ in rows], dtype=object)


def rows_of(grid: pd.DataFrame) -> list[Row]:
    """The cells as text, without the empty ones at the ends of rows."""
    rows = []
    for line, values in zip(grid.index, grid.to_numpy(object, na_value="").tolist(), strict=True):
        while values and values[-1] == "":
            values.pop()
        rows.append((line, list(map(str, values))))
    return rows


def as_written(column: pd.Series, mark: str | None) -> pd.Series:
    """The column as text, whatever part of it was read as numbers."""

    def written(cell: object) -> str:
        if isinstance(cell, str):
            return cell
        return str(cell).removesuffix(".0").replace(".", mark or ".")

    return column.map(written, na_action="ignore").astype(object)


def has_figure(grid: pd.DataFrame) -> np.ndarray:
    """Whether each row holds a number or a time, as rows of data do and titles do not."""
    found = np.zeros(len(grid), dtype=bool)
    columns = [column for _, column in grid.iloc[:, :_MOST_COLUMNS_JUDGED].items()]
    # Columns of numbers settle most rows, and spare a look at their text.
    for column in sorted(columns, key=lambda column: column.dtype.kind == "O"):
        if column.dtype.kind != "O":
            found |= column.notna().to_numpy()
        else:
            cells = column.array[~found]
            found[~found] = [isinstance(x, str) and bool(_FIGURE.fullmatch(x)) for x in cells]
    return found
