"""Columns that depend on the time alone: the calendar's cycles, and trends."""

import numpy as np

from prcd.regression.rows import Rows

DAY = 86_400.0
WEEK = 7 * DAY
YEAR = 365.2425 * DAY

_CYCLES = {"daily": DAY, "weekly": WEEK, "yearly": YEAR}
_FIRST_WEEKDAY = 3  # 1 January 1970 was a Thursday


def rows_per(period: float, rows: Rows) -> float:
    """How many rows one cycle of the calendar has, or 0 where the rows cannot show it."""
    if not rows.dated:
        return 0.0
    count = period / rows.step
    covered = np.ptp(rows.time) + rows.step
    return count if count > 1.9 and covered > 0.95 * period else 0.0


def cycle_length(period: float, rows: Rows) -> float:
    """As `rows_per`, but a whole number where it nearly is one, as with the months of a year."""
    length = rows_per(period, rows)
    return round(length) if abs(length - round(length)) < 0.02 else length


def shown_cycles(rows: Rows) -> dict[str, float]:
    """The length in rows of each cycle of the calendar that the rows can show, by its name."""
    lengths = {name: cycle_length(period, rows) for name, period in _CYCLES.items()}
    return {name: length for name, length in lengths.items() if length}


def wave(position: np.ndarray, turns: float, length: float = 1.0) -> np.ndarray:
    """A cosine and a sine, as two columns, that turn so many times in `length` rows."""
    angle = 2 * np.pi * turns * position / length
    return np.column_stack([np.cos(angle), np.sin(angle)])


def shown_wave(position: np.ndarray, turns: float, length: float = 1.0) -> np.ndarray:
    """As `wave`, but without the sine if the rows would only meet its zeros."""
    columns = wave(position, turns, length)
    return columns if 2 * turns < length else columns[:, :1]


def first_waves(position: np.ndarray, length: float, count: int) -> np.ndarray:
    """The first waves of a cycle of `length` rows, slowest first. An overtone that the rows are too
    far apart to show is left out, so that the six of monthly rows are the months' own levels."""
    highest = min(count, max(int(length / 2), 1))
    return np.hstack([shown_wave(position, k, length) for k in range(1, highest + 1)])


def harmonics(period: float, count: int, rows: Rows) -> np.ndarray:
    """The first waves of a cycle of the calendar, whose period is in seconds."""
    return first_waves(rows.slot, cycle_length(period, rows), count)


def weekdays(rows: Rows) -> np.ndarray:
    """Each row's day of the week, from 0 for Monday. Daily rows count from the first, so that a
    change of the clocks moves none of them."""
    local = rows.clock.shown(rows.time)
    time = local if rows.step < 0.9 * DAY else local.min() + DAY * rows.slot
    return (np.floor(time / DAY).astype(int) + _FIRST_WEEKDAY) % 7


def indicators(codes: np.ndarray) -> np.ndarray:
    """A column for each value but the first."""
    return 1.0 * (codes[:, None] == np.unique(codes)[1:])


def progress(rows: Rows) -> np.ndarray:
    """The time, from about 0 to about 1."""
    return (rows.slot + 0.5) / (rows.slot.max() + 1)


def slow_waves(count: int, rows: Rows) -> np.ndarray:
    """The cosines that make up a wandering trend. The k-th turns k times, and has the spread 1."""
    return np.sqrt(2) * np.cos(np.pi * np.outer(progress(rows), np.arange(1, count + 1)))
