"""Running totals and meters, which may restart from zero or wrap around."""

import re

import numpy as np

from prcd.data.tables.column_names import words_of

_NAMED = re.compile(r"\b(totals?|cum\w*|counter|meter|odometer|ytd|mtd|running)\b")
_FEWEST_RISES, _MOST_RESTARTS = 15, 0.1


def is_running_total(column: np.ndarray, first: np.ndarray, name: object) -> bool:
    """Whether it only ever rises, but for restarts. `first` marks the first row of each series.

    A smooth trend never falls either, so a column that is not named as a total must rise by uneven
    steps, and in most rows.
    """
    seen = ~np.isnan(column)
    values, series = column[seen], np.cumsum(first)[seen]
    steps = np.where(np.diff(series) == 0, np.diff(values), np.nan)
    rises, falls = steps[steps > 0], steps < 0
    if len(rises) < _FEWEST_RISES or falls.sum() > _MOST_RESTARTS * len(rises) or values.min() < 0:
        return False
    if (values[1:][falls] > np.maximum(2 * rises.max(), 0.1 * values[:-1][falls])).any():
        return False
    if np.ptp(values) < 5 * np.median(rises):
        return False
    if _NAMED.search(words_of(name)):
        return True
    return bool(
        len(rises) > 0.3 * len(steps) and np.abs(np.diff(rises)).mean() > 0.15 * rises.mean()
    )


def increments(column: np.ndarray, first: np.ndarray) -> np.ndarray:
    """What each row added. It is unknown after a gap, and after a restart that lost too much."""
    before = np.where(first, np.nan, np.roll(column, 1))
    steps = column - before
    if not (falls := steps < 0).any() or not (steps >= 0).any():
        return np.where(falls, np.nan, steps)
    least, most = steps[steps >= 0].min(), steps[steps >= 0].max()
    after, top = column[falls], max(np.nanmax(column), 1e-300)
    for base in (10.0, 2.0):  # a meter wraps at a round number, in one base or the other
        wrapped = steps[falls] + base ** (np.floor(np.log(top) / np.log(base)) + 1)
        if (wrapped <= 1.2 * most).all():
            after = wrapped
            break
    steps[falls] = np.where((after >= 0.8 * least) & (after <= 1.2 * most), after, np.nan)
    return steps
