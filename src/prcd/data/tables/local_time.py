"""Local clock time, which repeats an hour in autumn and skips one in spring."""

import numpy as np
import pandas as pd

from prcd.data.notes import Notes
from prcd.data.tables.times import distinct_times, usual_step

# One for each rule of when clocks change.
_ZONES = (
    *("Europe/Berlin", "America/New_York", "Europe/London", "Europe/Helsinki", "Australia/Sydney"),
    *("Pacific/Auckland", "America/Santiago", "America/Sao_Paulo", "Asia/Jerusalem"),
)
_HOUR = 3600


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
    for zone in _ZONES:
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
