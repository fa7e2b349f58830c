"""What a DataFrame's index says of its rows: their order, their gaps and their series."""

import re
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from prcd.data.notes import Notes
from prcd.data.tables.clock import Pieces, UnevenTimeError, on_grid
from prcd.data.tables.column_names import ID, STEPS, TIME
from prcd.data.tables.local_time import Stamps, passing_times
from prcd.data.tables.times import holds_dates, parse_times, stated_offsets
from prcd.data.tables.wall_clock import WallClock
from prcd.errors import InputError
from prcd.findings import warning

_CLEARLY_TIME = re.compile(rf"({STEPS}|date|timestamp)s?", re.IGNORECASE)


def with_time_as_index(frame: pd.DataFrame) -> pd.DataFrame:
    """Moves a table's one column of times into its index, since polars and Arrow have no index.
    Where the times repeat, a column of labels or whole numbers that tells them apart goes with
    it."""
    if not any(dtype.kind in "MmO" for dtype in frame.dtypes) or any(
        map(_is_dated, _levels(frame))
    ):
        return frame
    if len(times := [name for name, column in frame.items() if _is_dated(column)]) != 1:
        return frame
    if frame[times[0]].duplicated().mean() > 0.1:
        keys = (name for name, dtype in frame.dtypes.items() if dtype.kind in "Oiu")
        for key in sorted(keys, key=lambda name: not ID.fullmatch(str(name))):
            few = frame[key].nunique() <= len(frame) / 2
            if key != times[0] and few and not frame.duplicated([key, times[0]]).any():
                return frame.set_index([key, times[0]])
    return frame.set_index(times[0], append=any(frame.index.names))


class Ordered(NamedTuple):
    """Evenly spaced stretches of rows, each of which is indexed by its times as numbers."""

    frames: list[pd.DataFrame]
    keys: list[Hashable]
    """The name of each one's series, or None where the table has only one."""
    dated: bool = False
    level: int | None = None
    """The level of the table's index that held the times."""
    time_name: str = ""
    clocks: Sequence[WallClock] = ()
    """The local clock of each one, where the times are dates."""


def in_time_order(frame: pd.DataFrame, timed: bool, notes: Notes) -> Ordered:
    """Splits the frame into evenly spaced series by its index. An index that is no time, or an
    unusable one, changes nothing."""
    levels = _levels(frame)
    if (place := _time_level(levels, notes)) is None:
        return Ordered([_numbered(frame)], [None], time_name=str(frame.index.name or ""))
    level, keys = levels.pop(place), [key.to_numpy() for key in levels]
    name, dated = str(level.name or "the index"), _is_dated(level)
    groups = frame.groupby(keys, dropna=False).indices if keys else {}
    if len(groups) in (0, len(frame)):  # any other levels only label the rows
        groups = {None: np.arange(len(frame))}
    if not timed:
        parts = [_numbered(frame.iloc[rows]) for rows in groups.values()]
        return Ordered(parts, list(groups), level=place)
    try:
        seconds = _seconds(level) if dated else level.to_numpy(dtype=float)
    except InputError:
        seconds = None
    if seconds is None or level.isna().any():
        return _as_given(frame, f"Some rows have no clear time in {name!r}.", notes)
    stamps = Stamps(seconds, stated_offsets(level))
    values = frame.to_numpy()
    parts = []
    clocks = []
    for rows in groups.values():
        times = seconds[rows]
        clock = WallClock()
        if dated and level.dtype.kind != "m":
            times, clock = passing_times(stamps.take(rows), notes)
        order = np.argsort(times, kind="stable")
        parts.append(pd.DataFrame(values[rows[order]], times[order], frame.columns, copy=False))
        clocks.append(clock)
    if any(part.index.has_duplicates for part in parts):
        return _as_given(frame, f"Some times in {name!r} are repeated.", notes)
    try:
        pieces = on_grid(parts, name, dated, notes)
    except UnevenTimeError as error:
        return _as_given(frame, str(error), notes)
    return ordered_pieces(pieces, list(groups), clocks, dated, name)._replace(level=place)


def ordered_pieces(
    pieces: Pieces, keys: list[Hashable], clocks: list[WallClock], dated: bool, time_name: str
) -> Ordered:
    """Each series has a key and a clock, which its pieces share."""
    owners = [number for number, own in enumerate(pieces) for _ in own]
    return Ordered(
        frames=[piece for own in pieces for piece in own],
        keys=[keys[number] for number in owners],
        dated=dated,
        time_name=time_name,
        clocks=[clocks[number] for number in owners],
    )


def _as_given(frame: pd.DataFrame, reason: str, notes: Notes) -> Ordered:
    text = (
        "{reason} The rows were taken in the order given, as one evenly spaced series. If that is "
        "not so, sort or resample the table, or pass a list of series."
    )
    notes.warn(warning("unclear-time", text, reason=reason))
    return Ordered([_numbered(frame)], [None])


def _numbered(frame: pd.DataFrame) -> pd.DataFrame:
    """Rising numbers in the index say where a slice of a table lay in the whole."""
    index = frame.index
    if index.dtype.kind in "iuf" and index.is_monotonic_increasing and index.is_unique:
        return frame
    return frame.reset_index(drop=True)


def _levels(frame: pd.DataFrame) -> list[pd.Series]:
    index = frame.index
    if isinstance(index, pd.RangeIndex) and index.name is None:
        return []
    return [pd.Series(index.get_level_values(k)) for k in range(index.nlevels)]


def _is_dated(level: pd.Series) -> bool:
    return isinstance(level.dtype, pd.PeriodDtype) or level.dtype.kind == "m" or holds_dates(level)


def _time_level(levels: list[pd.Series], notes: Notes) -> int | None:
    """The place of the level that holds the time. Numbers count as a time if they are named as one,
    or stand beside the name of a series."""
    if dated := [k for k, level in enumerate(levels) if _is_dated(level)]:
        return max(dated, key=lambda k: levels[k].nunique())
    numbers = [k for k, level in enumerate(levels) if level.dtype.kind in "iuf"]
    numbers = [k for k in numbers if not ID.fullmatch(str(levels[k].name))]
    named = [k for k in numbers if TIME.fullmatch(str(levels[k].name))]
    alone = len(levels) == 1 and not _CLEARLY_TIME.fullmatch(str(levels[0].name))
    if alone or not numbers or len(named) > 1:
        return None
    if len(numbers) > 1 and not named:
        text = (
            "The last level of numbers in the index was taken as the time, and the rest as the "
            "name of each series. Name the right level 'time' if that is not so."
        )
        notes.warn(warning("unclear-time", text))
    return (named or numbers)[-1]


def _seconds(level: pd.Series) -> np.ndarray:
    if level.dtype.kind == "m":
        return level.dt.total_seconds().to_numpy()
    if isinstance(level.dtype, pd.PeriodDtype):
        level = level.dt.to_timestamp()
    return parse_times(level, None).to_numpy()
