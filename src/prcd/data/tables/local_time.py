"""From stamps as they are written to times that pass evenly. Local stamps without an offset repeat
an hour in autumn, and skip one in spring."""

from datetime import UTC, timedelta, timezone
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from prcd.data.notes import Notes
from prcd.data.tables.times import DAY_SECONDS, distinct_times, usual_step
from prcd.data.tables.wall_clock import WallClock, clock_of_zone
from prcd.errors import InputError
from prcd.findings import warning

IN_UTC = "none"
"""As a zone, it leaves stamps with offsets in UTC, which is how releases up to 0.3 cut days."""

_HOUR = 3600
# Clocks change in the night before a Sunday, or in the Middle East before a Friday. That night
# is counted from 22:00 to 04:00.
_WEEKDAYS = (4, 6)
_EVENING = 2 * _HOUR
_NIGHT = 6 * _HOUR
_LAST_SKIPPED = 3 * _HOUR  # Most zones skip an hour that begins from midnight to this.
_MONTHS_FORWARD = (3, 4, 9, 10)
_MONTHS_BACK = (2, 3, 4, 9, 10, 11)
_USUAL_DAYS = (86, 274)  # The days of the year near which most go forward, north and south.
# Neither summer time nor winter time is shorter or longer than these.
_SHORTEST_SEASON = 90 * DAY_SECONDS
_LONGEST_SEASON = 260 * DAY_SECONDS
_MOST_LOST_HOURS = 3  # Among more, one may well fall on the night of a change by chance.
_FEW_REPEATS = 0.02  # Where a larger share of stamps repeats on other nights, no repeat tells.


class Stamps(NamedTuple):
    """What a column of dates says of its times."""

    seconds: np.ndarray
    """Since 1970. They are in UTC where the stamps state offsets, and otherwise as written."""
    offsets: np.ndarray | None = None
    timezone: str | None = None
    """The zone that the user named."""

    def take(self, rows: np.ndarray | pd.Index) -> "Stamps":
        offsets = None if self.offsets is None else self.offsets[rows]
        return Stamps(self.seconds[rows], offsets, self.timezone)

    @property
    def local(self) -> np.ndarray:
        """As the local clock showed them."""
        if self.offsets is None:
            return self.seconds
        if self.timezone:
            return _stated_clock(self.seconds, self.offsets, self.timezone).shown(self.seconds)
        return self.seconds + self.offsets


def passing_times(
    stamps: Stamps, notes: Notes, variable: np.ndarray | None = None
) -> tuple[np.ndarray, WallClock]:
    """The times of one series, whose rows are in the order in which they were written, and its
    clock. A long table has a `variable` in each row."""
    written = stamps.seconds
    if stamps.offsets is not None:
        return written, _stated_clock(written, stamps.offsets, stamps.timezone)
    distinct = distinct_times(written)
    steps = np.diff(distinct)
    # Rows that are further apart than an hour keep their order and their steps over a change.
    if len(distinct) < 3 or usual_step(steps) > _HOUR:
        return written, WallClock()
    if stamps.timezone and stamps.timezone != IN_UTC:
        return _in_zone(written, _is_again(written, variable), stamps.timezone)
    if len(distinct) == len(written) and steps.max() < _HOUR + usual_step(steps) / 2:
        return written, WallClock()
    is_again = _is_again(written, variable)
    clock = _clock_of_stamps(written, is_again, notes)
    if clock.changes:
        notes.step(
            "Took the times as local ones, over a change of the clocks. For a clock that never "
            "changes, give --timezone UTC."
        )
    return clock.passed(written, is_again), clock


def _stated_clock(instants: np.ndarray, offsets: np.ndarray, zone: str | None) -> WallClock:
    if zone:
        return WallClock(zone=UTC) if zone == IN_UTC else clock_of_zone(zone)
    # pandas has no zone of changing offsets. In the largest, each midnight keeps its date.
    return WallClock.of(instants, offsets, timezone(timedelta(seconds=offsets.max())))


def _is_again(written: np.ndarray, variable: np.ndarray | None) -> np.ndarray:
    """Whether each stamp repeats an earlier one of its variable, or falls back behind one."""
    forwards = slice(None, None, 1 if written[0] <= written[-1] else -1)
    rows = pd.DataFrame({"variable": 0 if variable is None else variable, "time": written})
    rows = rows.iloc[forwards]
    behind = rows.groupby("variable")["time"].cummax() - rows["time"]
    is_again = rows.duplicated() | behind.between(0, _HOUR, inclusive="neither")
    return is_again.to_numpy()[forwards]


def _in_zone(written: np.ndarray, is_again: np.ndarray, zone: str) -> tuple[np.ndarray, WallClock]:
    clock = clock_of_zone(zone)
    instants = clock.passed(written, is_again)
    skipped = written[np.abs(clock.shown(instants) - written) > 1]
    if len(skipped):
        raise InputError(
            f"The clocks of {zone} skipped {pd.to_datetime(skipped[0], unit='s')}, which is among "
            "the times. For a clock that has no summer time, give --timezone UTC."
        )
    # The times start as they are written, so that they are the same with a zone and without.
    ahead = clock.ahead_at(instants.min())
    return instants + ahead, clock.for_times_ahead_by(ahead)


def _clock_of_stamps(written: np.ndarray, is_again: np.ndarray, notes: Notes) -> WallClock:
    """The clock that is set back at each repeated hour, and forward once between those."""
    distinct = distinct_times(written)
    repeated = _repeated_hours(written, is_again)
    all_lost = _lost_hours(distinct)
    lost = all_lost[_may_change_at(all_lost, _MONTHS_FORWARD)]
    if not len(repeated):  # A lost hour alone says little, so it must be one that many zones skip.
        lost = lost[lost % DAY_SECONDS <= _LAST_SKIPPED]
        if len(lost) and len(all_lost) > _MOST_LOST_HOURS:
            notes.step(
                f"Took the absent hour from {_dates(lost)[0]} as a gap, like others. If the clocks "
                "went forward then, give --timezone."
            )
            return WallClock()
    jumps = {hour + _HOUR: -_HOUR for hour in repeated}
    for start, end in pairwise([distinct[0], *repeated, distinct[-1]]):
        skipped = _skipped_between(start, end, lost, repeated)
        if skipped is not None:
            jumps[skipped] = _HOUR
        elif start in repeated and end in repeated:
            text = (
                "The times repeat an hour each autumn, but do not show when the clocks went "
                "forward. Name their zone with --timezone."
            )
            notes.warn(warning("unclear-time", text))
    moments = np.array(sorted(jumps))
    offsets = np.cumsum([0.0, *(jumps[moment] for moment in moments)])
    return WallClock(tuple((moments - offsets[:-1]).tolist()), tuple(offsets.tolist()))


def _repeated_hours(written: np.ndarray, is_again: np.ndarray) -> np.ndarray:
    """The starts of the hours that have a second round, on nights when clocks may go back."""
    hours = written // _HOUR * _HOUR
    found, counts = np.unique(hours[is_again], return_counts=True)
    is_possible = _may_change_at(found + _HOUR, _MONTHS_BACK)
    if counts[~is_possible].sum() > _FEW_REPEATS * len(written):
        return np.empty(0)
    is_possible &= ~np.isin(found - _HOUR, found) & ~np.isin(found + _HOUR, found)
    sizes = np.array([np.count_nonzero(hours == hour) for hour in found[is_possible]])
    # A second round has half of the hour's rows, or fewer if some are absent.
    return found[is_possible][counts[is_possible] > sizes / 4]


def _lost_hours(distinct: np.ndarray) -> np.ndarray:
    """The starts of the whole hours that have no stamp, while those beside them have."""
    hours = distinct_times(distinct // _HOUR)
    return (hours[:-1][np.diff(hours) == 2] + 1) * _HOUR


def _skipped_between(
    start: float, end: float, lost: np.ndarray, repeated: np.ndarray
) -> float | None:
    """The lost hour that was most likely skipped, between two repeated ones or the data's ends."""
    fits = np.ones(len(lost), dtype=bool)
    for edge, season in ((start, lost - start), (end, end - lost)):
        fits &= (season > 0) & (season < _LONGEST_SEASON)
        if edge in repeated:
            # A zone skips the hour of the night that it repeats, or the next.
            fits &= (season > _SHORTEST_SEASON) & ((lost - edge) % DAY_SECONDS <= _HOUR)
    if not fits.any():
        return None
    days = _dates(lost[fits]).day_of_year.to_numpy()
    return float(lost[fits][np.abs(days[:, None] - _USUAL_DAYS).min(axis=1).argmin()])


def _may_change_at(seconds: np.ndarray, months: tuple[int, ...]) -> np.ndarray:
    nights = _dates(seconds + _EVENING)
    is_night = (seconds + _EVENING) % DAY_SECONDS <= _NIGHT
    return is_night & nights.day_of_week.isin(_WEEKDAYS) & nights.month.isin(months)


def _dates(seconds: np.ndarray) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(seconds.astype("int64").astype("datetime64[s]"))
