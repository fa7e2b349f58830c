"""What all series feel on the same date, and the trend that each has for itself.

Either would make two variables move together without a link. So they are removed from every
variable, which is the same as an effect for each date in every equation (Frisch, Waugh and Lovell).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from prcd.methods.prcd_bayes.panel.common_causes import due_to_common
from prcd.regression.autoregression import interpolated, shifted
from prcd.regression.calendar import progress
from prcd.regression.least_squares import gram_inverse
from prcd.regression.panel_effects import PanelEffects
from prcd.regression.rows import Rows

_EFFECTS_LEVEL = 0.01
"""Effects are removed only if their F test passes this level."""
_LEAST_F_RATIO = 1.5
"""With many rows, effects that are too small to matter would pass that test."""
_LEAST_FREEDOM_KEPT = 1 / 3
"""Effects that leave a smaller share of the degrees of freedom would leave too little to fit."""
_FEWEST_ROWS_FOR_OWN_SLOPE = 15
"""A slope of its own in a shorter series would bias the lagged weights, as its own mean does."""
_ROWS_PER_COLUMN_FOR_JOINT_TEST = 10
"""With fewer, a variable is tested beside its own last value alone."""
_LEAST_UNEXPLAINED_SHARE = 1e-4
"""Keeps rounding from passing for a gain, where a variable is explained exactly."""
_MOST_DIFFERING_SHARE = 1e-3
"""The share of its variance by which a variable may differ between series and still be common."""


class Shocks(NamedTuple):
    values: np.ndarray
    """Each series still has its level."""
    n_removed: int = 0
    """The rows' worth of freedom that was used."""
    on_dates: Sequence[int] = ()
    own_trends: Sequence[int] = ()
    """The variables that showed each."""


class _Needed(NamedTuple):
    """The effects that the tests call for."""

    dates: np.ndarray | None
    """The number of each row's date, or None if the dates need no effects."""
    slopes: list[np.ndarray]
    """The columns on which each series has a slope of its own."""
    on_dates: list[int]
    own_trends: list[int]


class _Unexplained(NamedTuple):
    squares: np.ndarray
    """The residual sum of squares of each tested variable."""
    freedom: int


def common_variables(values: np.ndarray, rows: Rows) -> np.ndarray:
    """Whether each is the same in all series on any date, as a holiday or an exchange rate is."""
    table = pd.DataFrame(values)
    within_dates = table.groupby(rows.slot).var().mean()
    return (within_dates < _MOST_DIFFERING_SHARE * table.var()).to_numpy()


def without_shocks(
    values: np.ndarray, rows: Rows, tied: np.ndarray, common: np.ndarray, lags: Sequence[int]
) -> Shocks:
    filled = interpolated(values)
    needed = _needed_effects(filled, rows, tested=~tied & ~common)
    if not (needed.on_dates or needed.own_trends):
        return Shocks(values)

    effects = PanelEffects(rows.series, needed.dates, needed.slopes)
    rest = effects.removed(filled)
    # A variable of which nothing is left, such as each series' age, only rivals the effects.
    has_rest = np.nanvar(rest, axis=0) > 1e-9 * filled.var(axis=0)
    for column in np.flatnonzero(np.isnan(values).any(axis=0)):
        rest[:, column] = _removed_where_seen(values[:, column], rows, needed)
    n_removed = effects.count - rows.n_series

    if needed.dates is not None:
        if common.any():
            courses = _courses(filled, rows, needed.dates, common)
            rest += due_to_common(courses, common, lags)[needed.dates]
        # A series that is alone on a date has nothing left there.
        alone = np.bincount(needed.dates)[needed.dates] == 1
        rest[alone] = np.nan
        n_removed -= int(alone.sum())

    levels = _means(filled - np.nan_to_num(rest), rows.series)
    rest += levels[rows.series]
    return Shocks(
        values=np.where(has_rest & ~common, rest, values),
        n_removed=n_removed,
        on_dates=needed.on_dates,
        own_trends=needed.own_trends,
    )


def _needed_effects(values: np.ndarray, rows: Rows, tested: np.ndarray) -> _Needed:
    """Each kind of effect is tried in turn, beside those that were needed before it."""
    test = _EffectsTest(values, rows, tested)
    _, date_numbers = np.unique(rows.slot, return_inverse=True)
    on_dates = test.gains_from(date_numbers, [])
    dates = date_numbers if on_dates else None

    slopes = []
    own_trends = []
    # Series whose time starts at 0 are runs of an experiment. What looks like a trend of its own in
    # each is then its response to how it was started.
    are_runs = rows.time.min() == 0
    if rows.typical_length >= _FEWEST_ROWS_FOR_OWN_SLOPE and not are_runs:
        trend = progress(rows)
        own_trends = test.gains_from(dates, [trend])
        if own_trends:
            slopes.append(trend)
        if on_dates:
            main_shock = _main_shock(values[:, on_dates], rows)
            if test.gains_from(dates, [*slopes, main_shock]):
                slopes.append(main_shock)
    return _Needed(dates=dates, slopes=slopes, on_dates=on_dates, own_trends=own_trends)


class _EffectsTest:
    """Whether more effects explain a variable better, beside the other variables and the last row.
    So a course that a measured cause brings about is no shock."""

    def __init__(self, values: np.ndarray, rows: Rows, tested: np.ndarray) -> None:
        self._series = rows.series
        self._has_past = rows.position > 0
        self._tested = np.flatnonzero(tested)
        self._table = np.hstack([values, shifted(values, rows.position, 1)])[self._has_past]
        self._baseline = self._unexplained(dates=None, slopes=[])

    def gains_from(self, dates: np.ndarray | None, slopes: list[np.ndarray]) -> list[int]:
        """The variables that need these effects. If any do, later tests start from them."""
        before = self._baseline
        after = self._unexplained(dates, slopes)
        used = before.freedom - after.freedom
        if used < 1 or after.freedom < _LEAST_FREEDOM_KEPT * before.freedom:
            return []
        explained = (before.squares - after.squares).clip(0)
        ratio = explained / used / (after.squares / after.freedom)
        is_clear = fdtrc(used, after.freedom, ratio) * len(ratio) < _EFFECTS_LEVEL
        needing = self._tested[is_clear & (ratio > _LEAST_F_RATIO)]
        if needing.size:
            self._baseline = after
        return needing.tolist()

    def _unexplained(self, dates: np.ndarray | None, slopes: list[np.ndarray]) -> _Unexplained:
        effects = _effects_on(self._has_past, self._series, dates, slopes)
        table = effects.removed(self._table)
        n, width = table.shape
        floor = _LEAST_UNEXPLAINED_SHARE * np.diag(self._table.var(axis=0) + 1e-12) * n
        gram = table.T @ table + floor
        if n >= _ROWS_PER_COLUMN_FOR_JOINT_TEST * width:
            squares = 1 / gram_inverse(gram, np.arange(width)).diagonal()[self._tested]
            return _Unexplained(squares, n - effects.count - width)
        own_past = self._tested + width // 2
        explained = gram[self._tested, own_past] ** 2 / gram[own_past, own_past]
        return _Unexplained(gram.diagonal()[self._tested] - explained, n - effects.count - 1)


def _effects_on(
    kept: np.ndarray, series: np.ndarray, dates: np.ndarray | None, slopes: list[np.ndarray]
) -> PanelEffects:
    """The effects, for only the rows that are `kept`."""
    kept_dates = None if dates is None else dates[kept]
    return PanelEffects(series[kept], kept_dates, [slope[kept] for slope in slopes])


def _removed_where_seen(values: np.ndarray, rows: Rows, needed: _Needed) -> np.ndarray:
    """One variable without its effects, which are fitted to the values that it has."""
    seen = ~np.isnan(values)
    effects = _effects_on(seen, rows.series, needed.dates, needed.slopes)
    rest = np.full(len(values), np.nan)
    rest[seen] = effects.removed(values[seen])
    return rest


def _courses(values: np.ndarray, rows: Rows, dates: np.ndarray, common: np.ndarray) -> np.ndarray:
    """[date, variable]: the mean over the series. Their levels are left out, so that a series that
    joins late makes no step. A common variable has no levels."""
    within_series = values - _means(values, rows.series)[rows.series]
    courses = _means(within_series, dates)
    courses[:, common] = _means(values[:, common], dates)
    return courses


def _means(values: np.ndarray, groups: np.ndarray) -> np.ndarray:
    return pd.DataFrame(values).groupby(groups).mean().to_numpy(copy=True)


def _main_shock(values: np.ndarray, rows: Rows) -> np.ndarray:
    """The first principal component of the date effects. Some series may feel it more than others,
    as some firms do the business cycle."""
    within_series = PanelEffects(rows.series).removed(values)
    by_dates = within_series - PanelEffects(rows.series, rows.slot).removed(values)
    date_effects = pd.DataFrame(by_dates).groupby(rows.slot).transform("mean").to_numpy()
    components = np.linalg.eigh(date_effects.T @ date_effects).eigenvectors
    return date_effects @ components[:, -1]
