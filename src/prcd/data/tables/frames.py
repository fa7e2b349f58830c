"""Takes the data that `fit` is given: arrays, and pandas, polars or Arrow tables."""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import issparse

from prcd.data.notes import Notes
from prcd.data.series import Series
from prcd.data.tables.dtypes import from_other_library, plain_types
from prcd.data.tables.labels import (
    MOST_LABELS,
    Labels,
    Levels,
    encode_labels,
    has_few_labels,
    is_ordered,
)
from prcd.data.tables.time_index import Ordered, in_time_order, with_time_as_index
from prcd.data.tables.wall_clock import WallClock
from prcd.errors import InputError, listing


def as_series(X: Any, timed: bool = True) -> Series:
    """Validate and copy a table, or a list of them. Unless `timed`, rows keep their order whatever
    their times are, and an index only tells series apart."""
    if isinstance(X, Series):
        return _row_by_row(X)
    frames = as_frames(X)
    names, notes = list(frames[0].columns), Notes()
    for number, frame in enumerate(frames[1:], start=2):
        if odd := set(names) ^ set(frame.columns):
            raise InputError(
                f"Series {number} does not have the columns of series 1; "
                f"they differ in {listing(sorted(odd, key=str))}."
            )
    frames = [frame[names] for frame in frames]
    unordered = [n for n, t in frames[0].dtypes.items() if not getattr(t, "ordered", True)]
    frames, labels, levels = encode_labels(frames, _label_columns(frames), unordered, notes)
    ordered = joined([in_time_order(as_numbers(frame), timed, notes) for frame in frames])
    notes.raise_warnings()
    series = series_of(ordered, labels, levels)
    check_variables(series)
    return _row_by_row(series)


def as_frames(X: Any) -> list[pd.DataFrame]:
    several = isinstance(X, list | tuple) and (len(X) == 0 or _is_table(X[0]))
    if several and not X:
        raise InputError("The data is an empty list.")
    return [with_time_as_index(_as_frame(table)) for table in (X if several else [X])]


def joined(tables: list[Ordered], names: Sequence[Hashable] = ()) -> Ordered:
    """A series without a name of its own takes that of its table, or else the table's number."""
    keys = [
        name if key is None else key if len(tables) == 1 else (name, key)
        for name, table in zip(names or range(len(tables)), tables, strict=True)
        for key in table.keys
    ]
    frames = [part for one in tables for part in one.frames]
    clocks = [clock for one in tables for clock in one.clocks or [WallClock()] * len(one.frames)]
    return tables[0]._replace(frames=frames, keys=keys, clocks=clocks)


def _row_by_row(series: Series) -> Series:
    """The order in memory decides how sums are rounded, and a fit must not depend on it."""
    return replace(series, segments=tuple(map(np.ascontiguousarray, series.segments)))


def series_of(ordered: Ordered, labels: Labels, levels: Levels) -> Series:
    """Makes a series of frames of numbers with the same columns, whose rows are in order and evenly
    spaced."""
    names = tuple((frames := ordered.frames)[0].columns)
    segments = tuple(frame.to_numpy(float, copy=True) for frame in frames)
    times = tuple(frame.index.to_numpy(float) for frame in frames)
    return Series(
        segments,
        names,
        labels=labels,
        levels=levels,
        keys=tuple(ordered.keys),
        times=times,
        dated=ordered.dated,
        time_name=ordered.time_name,
        clocks=dict(zip(ordered.keys, ordered.clocks, strict=False)),
    )


def check_variables(series: Series) -> None:
    if (count := series.n_variables) < 2:
        raise InputError(f"Causal discovery needs at least 2 variables; the data has {count}.")


def _is_table(item: Any) -> bool:
    if isinstance(item, list | tuple):
        return len(item) > 0 and np.ndim(item[0]) == 1
    return hasattr(item, "columns") or np.ndim(item) == 2


def _as_frame(table: Any) -> pd.DataFrame:
    if issparse(table):
        raise InputError("The data is a sparse matrix. Pass it as a dense one, with .toarray().")
    if hasattr(table, "collect") and hasattr(table, "collect_schema"):  # a polars query
        table = table.collect()
    if hasattr(table, "to_pandas"):
        table = from_other_library(table)
    if not isinstance(table, pd.DataFrame):
        try:
            array = np.asanyarray(table)
        except ValueError as error:
            raise InputError("The rows of the data differ in length.") from error
        if array.ndim != 2:
            raise InputError(
                f"The data must have shape (time, variables), not {array.shape}. "
                "Pass several series as a list of such tables."
            )
        table = pd.DataFrame(array)
    if len(table) == 0:
        raise InputError("The data has no rows.")
    if repeated := [name for name, count in Counter(table.columns).items() if count > 1]:
        raise InputError(f"Duplicate column name {listing(repeated)}.")
    return plain_types(table)


def _label_columns(frames: list[pd.DataFrame]) -> list[Hashable]:
    """The columns that hold a few distinct words, or categories. Numbers stay numbers, unless
    they are a few unordered categories."""
    found = []
    for name in {name: None for f in frames for name, t in f.dtypes.items() if t.kind in "OSU"}:
        dtype, column = frames[0][name].dtype, pd.concat([frame[name] for frame in frames])
        if isinstance(dtype, pd.CategoricalDtype):
            numeric = dtype.categories.dtype.kind in "iufb"
            labelled = not dtype.ordered and not (numeric and column.nunique() > MOST_LABELS)
        else:
            values = column.dropna().astype(object)
            numeric = pd.to_numeric(values, errors="coerce").notna().sum() > len(values) / 2
            labelled = not numeric and len(values) > 0 and has_few_labels(values.astype(str))
        if labelled or any(is_ordered(frame[name]) for frame in frames):
            found.append(name)
    return found


def as_numbers(frame: pd.DataFrame) -> pd.DataFrame:
    values = np.empty(frame.shape)
    for position, (name, column) in enumerate(frame.items()):
        if column.dtype.kind in "mMc":
            raise InputError(
                f"Column {name!r} holds {column.dtype} values, not real numbers. "
                "Make it the index or remove it."
            )
        try:
            values[:, position] = column.to_numpy(dtype=float, na_value=np.nan)
        except (TypeError, ValueError) as error:
            raise InputError(
                f"Column {name!r} is not numeric ({error}), nor made of a few labels."
            ) from None
    if np.isinf(values).any():
        row, position = np.argwhere(np.isinf(values))[0]
        raise InputError(
            f"Column {frame.columns[position]!r} has an infinite value at row {frame.index[row]}. "
            "Correct it, or mark it as missing (NaN)."
        )
    return pd.DataFrame(values, frame.index, frame.columns, copy=False)
