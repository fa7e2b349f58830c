"""What the local clock shows at each time of a series."""

from bisect import bisect_right
from dataclasses import dataclass
from datetime import tzinfo
from difflib import get_close_matches
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd

from prcd.data.tables.times import DAY_SECONDS, offsets_of
from prcd.errors import InputError

# The days since 1970 over which a zone's changes are looked up: from 1900 to 2100.
_FIRST_DAY = -25_567
_LAST_DAY = 47_482
_QUARTER_HOUR = 900  # Clocks change on the quarter of an hour.
_NEAR = 0.8  # A looser match would offer some far city for an abbreviation.


@dataclass(frozen=True)
class WallClock:
    """A series' times pass evenly, while its clock may be ahead of them and may jump."""

    changes: tuple[float, ...] = ()
    """The times at which the clock jumps."""
    offsets: tuple[float, ...] = (0.0,)
    """The seconds by which it is ahead before the first change, and after each."""
    zone: tzinfo | None = None
    """It is given where the stamps state their offsets. The times are then in UTC."""

    @classmethod
    def of(cls, times: np.ndarray, offsets: np.ndarray, zone: tzinfo | None = None) -> "WallClock":
        """The clock that is so far ahead at these times."""
        order = np.argsort(times, kind="stable")
        starts = order[np.diff(offsets[order], prepend=np.nan) != 0]
        return cls(tuple(times[starts[1:]].tolist()), tuple(offsets[starts].tolist()), zone)

    def shown(self, times: np.ndarray) -> np.ndarray:
        return times + np.take(self.offsets, np.searchsorted(self.changes, times, side="right"))

    def ahead_at(self, time: float) -> float:
        return self.offsets[bisect_right(self.changes, time)]

    def passed(self, shown: np.ndarray, is_again: np.ndarray | bool = False) -> np.ndarray:
        """The times at which the clock showed these. It shows an hour twice when it is set back,
        and `is_again` marks those of the second round."""
        first = np.searchsorted(np.add(self.changes, self.offsets[:-1]), shown, side="right")
        again = np.searchsorted(np.add(self.changes, self.offsets[1:]), shown, side="right")
        return shown - np.take(self.offsets, np.where(is_again, again, first))

    def for_times_ahead_by(self, seconds: float) -> "WallClock":
        """The same clock, beside times that are so much later than its own."""
        return WallClock(
            tuple(change + seconds for change in self.changes),
            tuple(offset - seconds for offset in self.offsets),
        )


@cache
def clock_of_zone(name: str) -> WallClock:
    zone = _zone(name)

    def offsets_at(times: np.ndarray) -> np.ndarray:
        return offsets_of(pd.to_datetime(times, unit="s", utc=True).tz_convert(zone))

    days = np.arange(_FIRST_DAY, _LAST_DAY) * DAY_SECONDS
    changing = days[:-1][np.diff(offsets_at(days)) != 0]
    moments = changing[:, None] + np.arange(0, DAY_SECONDS + 1, _QUARTER_HOUR)
    times = np.append(days[0], moments)
    return WallClock.of(times, offsets_at(times), zone)


def _zone(name: str) -> ZoneInfo:
    """A zone's name may be typed in any case, and with spaces."""
    known = {one.casefold(): one for one in sorted(available_timezones())}
    typed = name.strip().replace(" ", "_").casefold()
    if typed in known:
        return ZoneInfo(known[typed])
    cities = {one.rpartition("/")[2]: known[one] for one in known if "/" in one}
    # The zones of fixed offsets, such as Etc/GMT+10, have their signs the other way round.
    places = [one for one in (*known, *cities) if "gmt" not in one]
    close = get_close_matches(typed, places, n=1, cutoff=_NEAR)
    hint = f" Did you mean {(cities | known)[close[0]]!r}?" if close else ""
    raise InputError(
        f"Unknown time zone {name!r}.{hint} A zone has a name such as Europe/Berlin, "
        "America/New_York or UTC."
    )
