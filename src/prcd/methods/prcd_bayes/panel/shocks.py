"""What all series feel on the same date, and the trend that each has for itself.

Either would make two variables move together without a link. So they are removed from every
variable, which is the same as an effect for each date in every equation (Frisch, Waugh and Lovell).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.special import fdtrc

from prcd.regression.autoregression import backcast, interpolated, shifted
from prcd.regression.calendar import progress
from prcd.regression.least_squares import solve_normal_equations
from prcd.regression.panel_effects import PanelEffects
from prcd.regression.rows import Rows
from prcd.regression.stepwise import stepwise

_LEVEL, _LEAST_RATIO = 0.01, 1.5
"""Effects are removed if their F test passes this level, and its statistic this ratio."""
_ROWS_PER_SLOPE = 15
"""A slope of its own in a shorter series would bias the lagged weights, as its own mean does."""
_ROWS_PER_COLUMN = 10
_SAME = 1e-3
"""The share of its variance by which a variable may differ between series and still be common."""
_LONGEST_RESPONSE, _DATES_PER_LAG = 12, 8


class Shocks(NamedTuple):
    values: np.ndarray
    """Each series still has its level."""
    n_removed: int = 0
    """The rows' worth of freedom that was used."""
    on_dates: Sequence[int] = ()
    own_trends: Sequence[int] = ()
    """The variables that showed each."""


def common_variables(values: np.ndarray, rows: Rows) -> np.ndarray:
    """Whether each is the same in all series on any date, as a holiday or an exchange rate is."""
    table = pd.DataFrame(values)
    within = table.groupby(rows.slot).var().mean()
    return (within < _SAME * table.var()).to_numpy()


def without_shocks(
    values: np.ndarray, rows: Rows, tied: np.ndarray, common: np.ndarray, lags: Sequence[int]
) -> Shocks:
    """Each kind of effect is tried in turn, beside those that were needed before it."""
    filled = interpolated(values)
    tested = ~tied & ~common
    dates: np.ndarray | None = np.unique(rows.slot, return_inverse=True)[1]
    test = _Test(filled, rows, tested)
    if not (on_dates := test.gains_from(dates, [])):
        dates = None
    slopes, own_trends = [], []
    # Series whose time starts at 0 are runs of an experiment. What looks like a trend of its own in
    # each is then its response to how it was started.
    are_runs = rows.time.min() == 0
    if rows.typical_length >= _ROWS_PER_SLOPE and not are_runs:
        if own_trends := test.gains_from(dates, [progress(rows)]):
            slopes.append(progress(rows))
        if on_dates:
            main_shock = _main_shock(filled[:, on_dates], rows)
            if test.gains_from(dates, [*slopes, main_shock]):
                slopes.append(main_shock)
    if not (on_dates or own_trends):
        return Shocks(values)

    effects = PanelEffects(rows.series, dates, slopes)
    rest = effects.removed(filled)
    # A variable of which nothing is left, such as each series' age, only rivals the effects.
    untouched = common | ~(np.nanvar(rest, axis=0) > 1e-9 * filled.var(axis=0))
    for column in np.flatnonzero(np.isnan(values).any(axis=0)):
        seen = ~np.isnan(values[:, column])
        own_dates = None if dates is None else dates[seen]
        own = PanelEffects(rows.series[seen], own_dates, [slope[seen] for slope in slopes])
        rest[seen, column] = own.removed(values[seen, column])
    rest[np.isnan(values)] = np.nan
    n_removed = effects.count - rows.n_series
    if dates is not None:
        if common.any():
            courses = _means(filled - _means(filled, rows.series)[rows.series], dates)
            courses[:, common] = _means(filled[:, common], dates)
            rest += _due_to_common(courses, common, lags)[dates]
        # A series that is alone on a date has nothing left there.
        alone = np.bincount(dates)[dates] == 1
        rest[alone] = np.nan
        n_removed -= int(alone.sum())
    rest += _means(filled - np.nan_to_num(rest), rows.series)[rows.series]
    return Shocks(np.where(untouched, values, rest), n_removed, on_dates, own_trends)


class _Test:
    """Whether more effects explain a variable better, beside the other variables and the last row.
    So a course that a measured cause brings about is no shock."""

    def __init__(self, values: np.ndarray, rows: Rows, tested: np.ndarray) -> None:
        self._later = rows.position > 0
        self._series = rows.series[self._later]
        self._tested = np.flatnonzero(tested)
        self._table = np.hstack([values, shifted(values, rows.position, 1)])[self._later]
        self._left, self._freedom = self._fit(PanelEffects(self._series))

    def gains_from(self, dates: np.ndarray | None, slopes: list[np.ndarray]) -> list[int]:
        """The variables that need these effects. If any do, later tests start from them."""
        own_dates = None if dates is None else dates[self._later]
        own_slopes = [slope[self._later] for slope in slopes]
        left, freedom = self._fit(PanelEffects(self._series, own_dates, own_slopes))
        used = self._freedom - freedom
        if used < 1 or freedom < self._freedom / 3:
            return []
        ratio = (self._left - left).clip(0) / used / (left / freedom)
        is_clear = fdtrc(used, freedom, ratio) * len(ratio) < _LEVEL
        needing = self._tested[is_clear & (ratio > _LEAST_RATIO)]
        if needing.size:
            self._left, self._freedom = left, freedom
        return needing.tolist()

    def _fit(self, effects: PanelEffects) -> tuple[np.ndarray, int]:
        """What is left of each tested variable, and its degrees of freedom."""
        table = effects.removed(self._table)
        n, width = table.shape
        # The floor keeps rounding from passing for a gain, where a variable is explained exactly.
        gram = table.T @ table + 1e-4 * np.diag(self._table.var(axis=0) + 1e-12) * n
        if n >= _ROWS_PER_COLUMN * width:
            left = 1 / np.linalg.inv(gram).diagonal()[self._tested]
            return left, n - effects.count - width
        past = self._tested + width // 2
        explained = gram[self._tested, past] ** 2 / gram[past, past]
        return gram.diagonal()[self._tested] - explained, n - effects.count - 1


def _means(values: np.ndarray, groups: np.ndarray) -> np.ndarray:
    return pd.DataFrame(values).groupby(groups).mean().to_numpy(copy=True)


def _main_shock(values: np.ndarray, rows: Rows) -> np.ndarray:
    """The first principal component of the date effects. Some series may feel it more than others,
    as some firms do the business cycle."""
    within = PanelEffects(rows.series).removed(values)
    shared = within - PanelEffects(rows.series, rows.slot).removed(values)
    shared = pd.DataFrame(shared).groupby(rows.slot).transform("mean").to_numpy()
    return shared @ np.linalg.eigh(shared.T @ shared)[1][:, -1]


def _due_to_common(courses: np.ndarray, common: np.ndarray, lags: Sequence[int]) -> np.ndarray:
    """[date, variable]: the part of each variable's course that the common variables bring about.

    An effect for each date would hide their effects whole. Only the dates can tell of those, so
    they are sought in the one series of means, beside its own past and a trend.
    """
    n = len(courses)
    date = np.arange(n)
    centred = courses - courses.mean(axis=0)
    reach = min(_LONGEST_RESPONSE, max(n // _DATES_PER_LAG, 1))
    tried = np.union1d(np.arange(reach + 1), lags)
    causes = np.hstack([backcast(cause, date, tried).T for cause in centred[:, common].T])
    price = np.log(n) / 2
    # The columns are the course itself, its last value, a trend, and then the causes.
    costs = np.full(3 + causes.shape[1], price + np.log(causes.shape[1]))
    costs[:3] = np.inf, 0.0, price
    due = np.zeros(courses.shape)
    for variable in np.flatnonzero(~common):
        course = centred[:, variable]
        table = np.column_stack([course, *backcast(course, date, np.array([1])), date / n, causes])
        table -= table.mean(axis=0)
        gram = table.T @ table
        chosen = stepwise(gram, 0, costs, n)[0]
        weights = np.zeros(len(gram))
        weights[chosen] = solve_normal_equations(gram[np.ix_(chosen, chosen)], gram[chosen, 0])
        memory = weights[1].clip(-0.95, 0.95)
        due[:, variable] = lfilter([1], [1, -memory], table[:, 3:] @ weights[3:])
    return due
