"""Brings the column types of Arrow and polars to those of plain pandas."""

from typing import Any

import pandas as pd


def plain_types(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame without Arrow's types, in its columns and in its index."""
    if any(isinstance(dtype, pd.ArrowDtype) for dtype in frame.dtypes):
        columns = [_plain(frame.iloc[:, j]) for j in range(frame.shape[1])]
        frame = pd.concat(columns, axis=1).set_axis(frame.columns, axis=1).set_axis(frame.index)
    levels = [frame.index.get_level_values(k) for k in range(frame.index.nlevels)]
    if any(isinstance(level.dtype, pd.ArrowDtype) for level in levels):
        plain = [pd.Index(_plain(level.to_series()), name=level.name) for level in levels]
        frame = frame.set_axis(pd.MultiIndex.from_arrays(plain) if len(plain) > 1 else plain[0])
    return frame


def _plain(column: pd.Series) -> pd.Series:
    if not isinstance(column.dtype, pd.ArrowDtype):
        return column.reset_index(drop=True)
    return column.array.__arrow_array__().to_pandas(date_as_object=False)


def from_other_library(table: Any) -> pd.DataFrame:
    """A polars or Arrow table. polars' Enum only lists its labels, and gives them no order."""
    schema = dict(table.collect_schema()) if hasattr(table, "collect_schema") else {}
    try:
        frame = table.to_pandas()
    except ModuleNotFoundError:  # polars converts through pyarrow, which it does not require
        frame = pd.DataFrame(table.to_dict(as_series=False))
    kinds = {name: type(dtype).__name__ for name, dtype in schema.items()}
    for name in (name for name in kinds if kinds[name] in ("Enum", "Categorical")):
        frame[name] = frame[name].astype("category").cat.as_unordered()
    return frame
