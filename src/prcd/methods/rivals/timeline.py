"""A question's table on its grid of times, with the lags and the terms of time that rivals use."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.polynomial.legendre import legvander

from prcd.data.design import independent
from prcd.data.tables.frames import as_series

_DAY_S, _YEAR_DAYS, _HARMONICS = 86_400, 365.25, 2


class Timeline:
    """No lag crosses from one series to another, or over a long gap."""

    def __init__(self, data: pd.DataFrame) -> None:
        self.series = as_series(data)
        lengths = [len(segment) for segment in self.series.segments]
        self.segment = np.repeat(range(len(lengths)), lengths)
        self.member = np.repeat(pd.Series(self.series.keys).factorize()[0], lengths)
        """The number of each row's series."""
        self.time = np.concatenate(self.series.times)
        self.values = pd.DataFrame(self.series.values, columns=list(self.series.names))
        # One gap in a regressor would otherwise cost a row for each of its lags.
        self._filled = self.values.groupby(self.segment).transform(
            lambda column: column.interpolate(limit_area="inside")
        )

    @property
    def n_series(self) -> int:
        return self.member.max() + 1

    def lagged(self, names: Iterable[str], lags: Iterable[int]) -> np.ndarray:
        """A column for each lag of each variable. A negative lag looks ahead."""
        columns = self._filled[list(names)].groupby(self.segment)
        shifted = [columns.shift(lag).to_numpy() for lag in lags]
        return np.hstack([np.empty((len(self.time), 0)), *shifted])

    def terms_of_time(self, trend: int, cause: str) -> np.ndarray:
        """Each series has a polynomial of the degree `trend`. Beside it, a panel has an effect for
        each time and one series has the calendar, unless that would leave nothing of the cause."""
        position = 2 * (self.time - self.time.min()) / np.ptp(self.time) - 1
        powers = legvander(position, trend)
        plain = np.hstack([own[:, None] * powers for own in _indicators(self.member).T])
        more = _indicators(self.time) if self.n_series > 1 else self._calendar()
        both = np.hstack([plain, more])
        known = self.values[cause].notna().to_numpy()
        with_cause = np.column_stack([both, self.values[cause]])
        adds_a_dimension = independent(with_cause[known]).size > independent(both[known]).size
        return both if adds_a_dimension else plain

    def _calendar(self) -> np.ndarray:
        terms = [np.empty((len(self.time), 0))]
        if not self.series.dated:
            return terms[0]
        dates = pd.to_datetime(self.time, unit="s")
        step_days = np.median(np.diff(self.time)) / _DAY_S
        span_days = np.ptp(self.time) / _DAY_S
        if step_days < 1 and span_days >= 2:
            terms.append(_indicators(dates.hour))
        if step_days < 2 and span_days >= 14:
            terms.append(_indicators(dates.day_of_week))
        if step_days > 27 and span_days >= 2 * _YEAR_DAYS:
            terms.append(_indicators(dates.month))
        elif span_days >= 0.95 * _YEAR_DAYS:
            turns = np.outer(dates.day_of_year / _YEAR_DAYS, range(1, _HARMONICS + 1))
            terms += [np.sin(2 * np.pi * turns), np.cos(2 * np.pi * turns)]
        return np.hstack(terms)


def _indicators(labels: np.ndarray | pd.Index) -> np.ndarray:
    return pd.get_dummies(labels).to_numpy(float)
