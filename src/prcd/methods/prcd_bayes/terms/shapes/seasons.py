"""A weight that follows the calendar: the hour, the weekday or the time of year."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from prcd.methods.fitted.pieces import DATE, TIME, Factor
from prcd.methods.fitted.terms import Where
from prcd.methods.prcd_bayes.terms.shapes.scores import NestedTest
from prcd.methods.prcd_bayes.terms.shapes.shape import Form, Groups, Shape
from prcd.regression.calendar import DAY, YEAR, first_waves, shown_cycles, weekdays

_MOST_CELLS_BY_SEASON = 4e7
"""Columns times tested rows times effects. It bounds the time of the tests, and their memory: they
keep up to 48 arrays of the size of the lagged data."""
_FEWEST_TURNS = 1.75
"""With fewer, a season cannot be told from a change over time."""
_TESTED_WAVES = 3
"""The first few hold most of any seasonal course."""
_MOST_FITTED_WAVES = 9
"""The fit has more than the test, so that it can follow a sharp season."""
_ROWS_PER_FITTED_WAVE = 40
"""In few rows, many waves would fit the noise."""
_USUAL_PERIODS = (7, 12, 24, YEAR / DAY)
"""Rows without dates may still be days, months or hours."""
_PARTS_OF_A_CYCLE = 4
"""A size is told for each quarter of a cycle, unless that is a week."""

_WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_QUARTERS = ("January to March", "April to June", "July to September", "October to December")


class _Parts(NamedTuple):
    """The parts of a cycle."""

    of_row: np.ndarray
    """The number of each fitted row's part."""
    texts: list[str]


class Seasons(Shape):
    name = "seasons"
    mark = "changing"
    text = "changes with the season, so a weight is only its average"

    @cached_property
    def _slot(self) -> np.ndarray:
        """The time of each fitted row, in steps."""
        times = self.rows.times
        return (times.slot if times.dated else times.position)[self.rows.index]

    @cached_property
    def _cycles(self) -> dict[float, str]:
        """The name of each period that comes round often enough. Without dates, it has none."""
        if self.rows.times.dated:
            names = {period: name for name, period in shown_cycles(self.rows.times).items()}
        else:
            names = dict.fromkeys(_USUAL_PERIODS, "")
        longest = np.ptp(self._slot) / _FEWEST_TURNS
        return {period: name for period, name in names.items() if period <= longest}

    @property
    def applies(self) -> bool:
        is_affordable = self.causes.z.size * self.rows.n_variables <= _MOST_CELLS_BY_SEASON
        return len(self.rows.lags) > 1 and is_affordable and bool(self._cycles)

    @cached_property
    def _tests(self) -> dict[float, NestedTest]:
        z = self.causes.z
        tests = {}
        for period in self._cycles:
            waves = first_waves(self._slot[self.causes.tested], period, _TESTED_WAVES)
            products = [wave * z for wave in waves.T.astype(np.float32)]
            tests[period] = NestedTest(self.causes, [z, *products], known=1)
        return tests

    def log_factors(self, residuals: np.ndarray, allowed: np.ndarray) -> np.ndarray:
        return np.max([test(residuals) for test in self._tests.values()], axis=0)

    def form(self, column: int, residual: np.ndarray, allowed: np.ndarray) -> Form:
        tested = residual[None, self.causes.tested].astype(np.float32)
        log_factors = {period: test(tested)[0, column] for period, test in self._tests.items()}
        return Form((column,), max(log_factors, key=lambda period: log_factors[period]))

    def columns(self, form: Form) -> np.ndarray:
        supported = len(self._slot) // _ROWS_PER_FITTED_WAVE
        count = int(np.clip(supported, _TESTED_WAVES, _MOST_FITTED_WAVES))
        waves = first_waves(self._slot, form.period, count)
        return waves * self.causes.whole(form.causes[0])[:, None]

    def factors(self, form: Form, values: np.ndarray) -> list[tuple[Factor, ...]]:
        along = DATE if self.rows.times.dated else TIME
        return [self.varying_weight(form, values, along, self._slot)]

    def groups(self, form: Form) -> Groups:
        cycle = self._cycles[form.period]
        parts = self._parts_by_date(cycle) if cycle else self._parts_by_row(form.period)
        members = {Where(text): parts.of_row == k for k, text in enumerate(parts.texts)}
        return Groups(form.causes[0], members)

    def _parts_by_row(self, period: float) -> _Parts:
        count = len(_WEEKDAYS) if period == len(_WEEKDAYS) else _PARTS_OF_A_CYCLE
        middles = [1 + k * period / count for k in range(count)]
        texts = [f"near row {middle:.0f} of each {period:.4g}" for middle in middles]
        return _Parts(np.round(self._slot * count / period) % count, texts)

    def _parts_by_date(self, cycle: str) -> _Parts:
        times = self.rows.times
        if cycle == "weekly":
            return _Parts(weekdays(times)[self.rows.index], [f"on {day}s" for day in _WEEKDAYS])
        dates = pd.to_datetime(times.clock.shown(times.time[self.rows.index]), unit="s")
        if cycle == "yearly":
            return _Parts(dates.quarter.to_numpy() - 1, [f"from {months}" for months in _QUARTERS])
        hours = 24 // _PARTS_OF_A_CYCLE
        texts = [f"from {start}:00 to {start + hours}:00" for start in range(0, 24, hours)]
        return _Parts(dates.hour.to_numpy() // hours, texts)
