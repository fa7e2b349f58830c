"""A weight that follows the calendar: the hour, the weekday or the time of year."""

from functools import cached_property

import numpy as np
import pandas as pd

from prcd.methods.fitted.dynamics import Where
from prcd.methods.fitted.pieces import DATE, TIME, Factor
from prcd.methods.prcd_bayes.terms import calendar
from prcd.methods.prcd_bayes.terms.shapes.shape import Form, NestedTest, Shape
from prcd.regression.calendar import DAY, YEAR, weekdays

_FEWEST_TURNS = 1.75
_TESTED_WAVES, _FITTED_WAVES, _ROWS_PER_WAVE = 3, 9, 40
_USUAL_PERIODS = (7, 12, 24, YEAR / DAY)
"""Rows without dates may still be days, months or hours."""
_WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_QUARTERS = ("January to March", "April to June", "July to September", "October to December")


class Seasons(Shape):
    name, switch, mark = "seasons", "changes", "changing"
    text = "changes with the season, so a weight is only its average"

    @cached_property
    def _slot(self) -> np.ndarray:
        times = self.rows.times
        return (times.slot if times.dated else times.position)[self.rows.index]

    @cached_property
    def _cycles(self) -> dict[float, str]:
        """The name of each period that comes round often enough."""
        times = self.rows.times
        periods = calendar.periods(times) if times.dated else [("", one) for one in _USUAL_PERIODS]
        longest = np.ptp(self._slot) / _FEWEST_TURNS
        return {period: name for name, period in periods if period <= longest}

    @property
    def applies(self) -> bool:
        return len(self.rows.lags) > 1 and bool(self._cycles)

    def log_factors(self, residuals: np.ndarray, allowed: np.ndarray) -> np.ndarray:
        return np.max([test(residuals) for test in self._tests.values()], axis=0)

    def form(self, column: int, residual: np.ndarray, allowed: np.ndarray) -> Form:
        some = residual[None, self.causes.some].astype(np.float32)
        period = max(self._tests, key=lambda period: self._tests[period](some)[0, column])
        return Form((column,), period)

    def columns(self, form: Form) -> np.ndarray:
        count = np.clip(len(self._slot) // _ROWS_PER_WAVE, _TESTED_WAVES, _FITTED_WAVES)
        return self._waves(form.period, count) * self.causes.whole(*form.causes)[:, None]

    def factors(self, form: Form, values: np.ndarray) -> list[tuple[Factor, ...]]:
        return self._varying_weight(
            form, values, DATE if self.rows.times.dated else TIME, self._slot
        )

    def groups(self, form: Form) -> tuple[int, dict[Where, np.ndarray]]:
        seasons, texts = self._seasons(form.period)
        return form.causes[0], {Where(text): seasons == k for k, text in enumerate(texts)}

    def _seasons(self, period: float) -> tuple[np.ndarray, list[str]]:
        """The number of each row's part of the cycle, and the name of each part."""
        if not (cycle := self._cycles[period]):
            count = 7 if period == 7 else 4
            texts = [
                f"near row {1 + k * period / count:.0f} of each {period:.4g}" for k in range(count)
            ]
            return np.round(self._slot * count / period) % count, texts
        dates = pd.to_datetime(self.rows.times.time[self.rows.index], unit="s")
        if cycle == "yearly":
            return dates.quarter.to_numpy() - 1, [f"from {months}" for months in _QUARTERS]
        if cycle == "weekly":
            return weekdays(self.rows.times)[self.rows.index], [f"on {day}s" for day in _WEEKDAYS]
        return dates.hour.to_numpy() // 6, [f"from {k}:00 to {k + 6}:00" for k in range(0, 24, 6)]

    @cached_property
    def _tests(self) -> dict[float, NestedTest]:
        z, tests = self.causes.z, {}
        for period in self._cycles:
            waves = self._waves(period, _TESTED_WAVES)[self.causes.some].T.astype(np.float32)
            tests[period] = NestedTest(self.causes, [z, *(wave * z for wave in waves)], known=1)
        return tests

    def _waves(self, period: float, count: int) -> np.ndarray:
        harmonics = range(1, 1 + min(count, max(int(period / 2), 1)))
        return np.hstack([calendar.waves(self._slot, period, harmonic) for harmonic in harmonics])
