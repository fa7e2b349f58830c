"""One textbook regression of a target on a cause, by statsmodels."""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
import statsmodels.api as sm
from patsy import dmatrix

from prcd.data.design import independent

_YEAR_DAYS = 365.25


class Found(NamedTuple):
    """The whole effect of one more unit, with its 95% interval."""

    per_unit: float
    standard_error: float
    low: float
    high: float


@dataclass(frozen=True)
class Regression:
    controls: str = "1"
    """A patsy formula. Beside the table's columns it may name `trend`, which runs from 0 to 1,
    `series` and `time`, and where there are dates `month`, `weekday` and `harmonics(date, n)`."""
    lags: int = 0
    """The cause's last lag. The effect is the sum over its lags."""
    own_lags: int = 0
    """The target's last lag. With any, the effect is the long-run multiplier."""
    errors: Literal["newey_west", "autoregressive", "by_series", "by_time"] = "newey_west"
    """Autoregressive errors are of order 2, by iterated least squares. The last two cluster."""
    differences: bool = False
    """Whether the table's columns are replaced by their changes."""

    def fit(self, table: pd.DataFrame, cause: str, target: str) -> Found:
        if self.differences:
            table = table - _lagged(table, 1)
        causes = [_lagged(table, lag)[cause] for lag in range(self.lags + 1)]
        own_past = [_lagged(table, lag)[target] for lag in range(1, self.own_lags + 1)]
        terms = pd.concat([*causes, *own_past], axis=1)
        usable = terms.notna().all(axis=1) & table[target].notna()
        known = _with_times(table)[usable]
        controls = dmatrix(self.controls, known, return_type="dataframe")
        rows = controls.index
        design = np.column_stack([terms.loc[rows], independent(controls.to_numpy())])
        result = self._solved(table.loc[rows, target].to_numpy(), design, known.loc[rows])
        return self._whole_effect(result)

    def _solved(self, y: np.ndarray, design: np.ndarray, known: pd.DataFrame) -> Any:
        if self.errors == "autoregressive":
            return sm.GLSAR(y, design, rho=2).iterative_fit(maxiter=20)
        if self.errors == "newey_west":
            # Newey and West's rule of thumb, and at least the length of the lag window.
            reach = max(int(4 * (len(y) / 100) ** (2 / 9)), self.lags)
            settings = {"maxlags": reach, "use_correction": True}
            return sm.OLS(y, design).fit(cov_type="HAC", cov_kwds=settings, use_t=True)
        groups = pd.factorize(known[self.errors.removeprefix("by_")])[0]
        return sm.OLS(y, design).fit(cov_type="cluster", cov_kwds={"groups": groups}, use_t=True)

    def _whole_effect(self, result: Any) -> Found:
        """The standard error of a long-run multiplier is by the delta method."""
        of_cause = slice(0, self.lags + 1)
        of_target = slice(self.lags + 1, self.lags + 1 + self.own_lags)
        fading = 1 - result.params[of_target].sum()
        per_unit = result.params[of_cause].sum() / fading
        gradient = np.zeros(len(result.params))
        gradient[of_cause] = 1 / fading
        gradient[of_target] = per_unit / fading
        test = result.t_test(gradient)
        half = np.ptp(test.conf_int()) / 2
        return Found(per_unit, test.sd.item(), per_unit - half, per_unit + half)


def harmonics(dates: pd.Series, count: int) -> np.ndarray:
    """The first sines and cosines of the year, for formulas."""
    angles = np.outer(2 * np.pi * dates.dt.day_of_year / _YEAR_DAYS, np.arange(1, count + 1))
    return np.hstack([np.sin(angles), np.cos(angles)])


def every_time(times: pd.Index) -> pd.Index:
    """The times with those that the table skips. Only daily tables skip any."""
    if isinstance(times, pd.DatetimeIndex) and times.diff().min() == pd.Timedelta(days=1):
        return pd.date_range(times[0], times[-1], name=times.name, unit=times.unit)
    return times


def _lagged(table: pd.DataFrame, lag: int) -> pd.DataFrame:
    if table.index.nlevels > 1:
        return table.groupby(level=0).shift(lag)
    return table.reindex(every_time(table.index)).shift(lag).loc[table.index]


def _with_times(table: pd.DataFrame) -> pd.DataFrame:
    times = table.index.get_level_values(-1)
    trend = (times - times.min()) / (times.max() - times.min())
    known = table.assign(series=table.index.get_level_values(0), time=times, trend=trend)
    if isinstance(times, pd.DatetimeIndex):
        return known.assign(date=times, month=times.month, weekday=times.day_of_week)
    return known
