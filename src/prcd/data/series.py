"""The validated form of a user's data: one or more series over the same named variables."""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from prcd.errors import InputError, listing

MIN_ROWS = 5
FIXED_IN_EACH = (
    "it is fixed within each series, and edges are found from changes within a series. Each series "
    "may have a level of its own, so this design cannot tell its effect from any other difference "
    "between the series."
)


@dataclass(frozen=True)
class Series:
    """Separate (T, d) float arrays, with NaN for a missing value. No lag crosses a seam."""

    segments: tuple[np.ndarray, ...]
    names: tuple[Hashable, ...]
    one_level: bool = False
    """Whether the segments are pieces of one series, and so share its mean."""

    @property
    def n_variables(self) -> int:
        return len(self.names)

    @property
    def values(self) -> np.ndarray:
        """All rows, with the segments end to end."""
        return np.concatenate(self.segments)

    @property
    def positions(self) -> np.ndarray:
        """The number of each row of `values` within its segment."""
        return np.concatenate([np.arange(len(part)) for part in self.segments])

    def select(self, columns: Sequence[int] | np.ndarray) -> "Series":
        segments = tuple(np.ascontiguousarray(part[:, columns]) for part in self.segments)
        return replace(self, segments=segments, names=tuple(self.names[j] for j in columns))

    def frames(self) -> list[pd.DataFrame]:
        return [pd.DataFrame(part, columns=list(self.names)) for part in self.segments]

    def as_input(self) -> pd.DataFrame | list[pd.DataFrame]:
        """As a user would pass it to `fit`: one table, or a list for separate series."""
        frames = self.frames()
        return frames[0] if len(frames) == 1 else frames

    def constant_columns(self) -> np.ndarray:
        """Whether each variable never varies within a segment, beyond rounding."""
        varies = np.zeros(self.n_variables, dtype=bool)
        for part in [self.values] if self.one_level else self.segments:
            high, low = np.fmax.reduce(part), np.fmin.reduce(part)
            varies |= high - low > 1e-14 * np.maximum(np.abs(high), np.abs(low))
        return ~varies

    def centred(self) -> "Series":
        """Each segment about its own mean: offsets between segments would look like links."""
        constant = np.flatnonzero(self.constant_columns())
        if constant.size and (fixed := np.flatnonzero(self.fixed_in_each())).size:
            names = listing(self.names[j] for j in fixed)
            raise InputError(f"Constant column {names}: {FIXED_IN_EACH} Remove it.")
        if constant.size:
            raise InputError(
                f"Constant or empty column {listing(self.names[j] for j in constant)}: "
                "a variable that never varies within a series has no links to find. Remove it."
            )
        shared = _mean(self.values) if self.one_level else None
        segments = tuple(
            part - (_mean(part) if shared is None else shared) for part in self.segments
        )
        return replace(self, segments=segments)

    def standardised(self) -> "Series":
        """Centred, and scaled to unit variance over all segments."""
        centred = self.centred()
        values = centred.values
        peak = np.nanmax(np.abs(values), axis=0)  # squares of extreme units would overflow
        scale = peak * np.nanstd(values / peak, axis=0)
        return replace(self, segments=tuple(part / scale for part in centred.segments))

    def pooled(self) -> "Series":
        """Standardised about one mean, which keeps the levels of separate series."""
        return replace(replace(self, one_level=True).standardised(), one_level=self.one_level)

    def fixed_in_each(self) -> np.ndarray:
        """Whether each variable differs between the segments, but never varies within one."""
        return self.constant_columns() & ~replace(self, one_level=True).constant_columns()

    def lagged(self, max_lag: int, lags: Sequence[int] = ()) -> np.ndarray:
        """Rows [x_t, x_(t-1), ..., x_(t-max_lag)], for each t with that history in its segment.
        With `lags`, only those are taken."""
        lags = lags or range(max_lag + 1)
        blocks = [
            np.hstack([part[max_lag - lag : len(part) - lag] for lag in lags])
            for part in self.segments
            if len(part) > max_lag
        ]
        return np.concatenate([np.empty((0, len(lags) * self.n_variables)), *blocks])


def _mean(part: np.ndarray) -> np.ndarray:
    return np.nansum(part, axis=0) / np.maximum((~np.isnan(part)).sum(axis=0), 1)


def as_series(X: Any) -> Series:
    """Validate and copy an array, a DataFrame, or a list of either."""
    if isinstance(X, Series):
        return X
    several = isinstance(X, list | tuple) and (len(X) == 0 or _is_table(X[0]))
    frames = [_as_frame(table) for table in (X if several else [X])]
    if not frames:
        raise InputError("The data is an empty list.")
    names = list(frames[0].columns)
    if len(names) < 2:
        raise InputError(f"Causal discovery needs at least 2 variables; the data has {len(names)}.")
    for number, frame in enumerate(frames[1:], start=2):
        if odd := set(names) ^ set(frame.columns):
            raise InputError(
                f"Series {number} does not have the columns of series 1; "
                f"they differ in {listing(sorted(odd, key=str))}."
            )
    return Series(tuple(_numbers(frame[names]) for frame in frames), tuple(names))


def _is_table(item: Any) -> bool:
    if isinstance(item, list | tuple):
        return len(item) > 0 and np.ndim(item[0]) == 1
    return np.ndim(item) == 2


def _as_frame(table: Any) -> pd.DataFrame:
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
    return table


def _numbers(frame: pd.DataFrame) -> np.ndarray:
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
            raise InputError(f"Column {name!r} is not numeric ({error}).") from None
    if np.isinf(values).any():
        row, position = np.argwhere(np.isinf(values))[0]
        raise InputError(
            f"Column {frame.columns[position]!r} has an infinite value at row {frame.index[row]}. "
            "Correct it, or mark it as missing (NaN)."
        )
    return values
