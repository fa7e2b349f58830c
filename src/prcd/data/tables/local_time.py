"""Local clock time, which repeats an hour in autumn and skips one in spring."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd

from prcd.data.notes import Notes
from prcd.data.tables.times import distinct_times, usual_step

_HOUR, _MOST_DAYS = 3600, 24


def without_clock_changes(
    seconds: np.ndarray, notes: Notes, variable: np.ndarray | None = None
) -> np.ndarray:
    """Undoes changes of the clocks, if that makes the times of one series more even in some zone.
    The rows are in the order in which they were written. A long table has a `variable` in each."""
    distinct = distinct_times(seconds)
    if len(distinct) < 3 or (step := usual_step(np.diff(distinct))) > _HOUR:
        return seconds
    if len(distinct) == len(seconds) and np.diff(distinct).max() < _HOUR + step / 2:
        return seconds
    keys = pd.DataFrame({"variable": 0 if variable is None else variable, "time": seconds})

    def faults(times: np.ndarray) -> int:
        gaps = np.diff(np.unique(times)) > _HOUR + step / 2
        return int(gaps.sum() + keys.assign(time=times).duplicated().sum())

    if not (fewest := faults(seconds)):
        return seconds
    summer = ~keys.duplicated(keep="first" if seconds[0] <= seconds[-1] else "last").to_numpy()
    clock, best = pd.to_datetime(seconds, unit="s"), seconds
    for zone in _zones_that_change(seconds, step):
        local = clock.tz_localize(zone, ambiguous=summer, nonexistent="NaT")
        if not local.hasnans:
            offsets = (clock - local.tz_convert(None)).total_seconds().to_numpy()
            passed = seconds - offsets + offsets[seconds.argmin()]
            if (count := faults(passed)) < fewest:
                fewest, best = count, passed
    if best is not seconds:
        notes.step("Took the times as local ones, over a change of the clocks.")
        moved = best != seconds
        notes.local_times.update(zip(best[moved].tolist(), seconds[moved].tolist(), strict=True))
    return best


def _zones_that_change(seconds: np.ndarray, step: float) -> list[ZoneInfo]:
    """One zone for each way in which clocks changed on the days when these times jump by an
    hour."""
    distinct, counts = np.unique(seconds, return_counts=True)
    skipped = distinct[:-1][np.abs(np.diff(distinct) - _HOUR - step) < _HOUR / 2 + step / 2]
    jumps = np.r_[distinct[counts > np.median(counts)], skipped]
    days = np.unique(jumps[(jumps > 0) & (jumps < 4e9)] // (24 * _HOUR))
    days = days[
        np.unique(np.linspace(0, len(days) - 1, min(len(days), 8 * _MOST_DAYS)).astype(int))
    ]
    starts, zones = (
        [datetime(1969, 12, 31, 12) + timedelta(days=day) for day in days],
        dict[tuple, ZoneInfo](),
    )
    for zone in map(ZoneInfo, sorted(available_timezones()) if starts else ()):
        changing = [t for t in starts if zone.utcoffset(t) != zone.utcoffset(t + timedelta(days=2))]
        if changing:
            hours = [t + timedelta(hours=k) for t in changing[:_MOST_DAYS] for k in range(49)]
            usual = zone.utcoffset(hours[0])
            zones.setdefault((*changing, *(zone.utcoffset(t) == usual for t in hours)), zone)
    return list(zones.values())
