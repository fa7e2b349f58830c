"""Speaks of rows in the data's own unit of time."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from prcd.data.tables.column_names import folded
from prcd.data.tables.wall_clock import WallClock
from prcd.regression.calendar import DAY, WEEK, YEAR
from prcd.regression.rows import Rows
from prcd.words import counted, moment

_SECONDS = {
    "year": YEAR,
    "quarter": YEAR / 4,
    "month": YEAR / 12,
    "week": WEEK,
    "day": DAY,
    "hour": 3600.0,
    "minute": 60.0,
    "second": 1.0,
}


@dataclass(frozen=True)
class Clock:
    unit: str = "row"
    units_per_row: float = 1
    dated: bool = False
    local: WallClock = WallClock()  # noqa: RUF009 (it is frozen)

    @classmethod
    def of(cls, rows: Rows, time_name: str) -> "Clock":
        """Times that are plain numbers have a unit if their column is named for one."""
        if not rows.dated:
            unit = folded(time_name).removesuffix("s")
            return cls(unit, float(f"{rows.step:.3g}")) if unit in _SECONDS else cls()
        for unit, seconds in _SECONDS.items():
            count = rows.step / seconds
            if round(count) and abs(count / round(count) - 1) < 0.005:
                return cls(unit, round(count), dated=True, local=rows.clock)
        return cls("second", float(f"{rows.step:.3g}"), dated=True, local=rows.clock)

    def span(self, n_rows: int) -> str:
        return counted(n_rows * self.units_per_row, self.unit)

    @property
    def one_row(self) -> str:
        return f"one {self.unit}" if self.units_per_row == 1 else self.span(1)

    def within(self, lag: int) -> str:
        if lag > 0:
            return f"within {self.span(lag)}"
        return f"in the same {self.unit if self.units_per_row == 1 else self.span(1)}"

    def when(self, lag: int) -> str:
        if lag == 0:
            return self.within(0)
        return f"{self.span(abs(lag))} {'later' if lag > 0 else 'before'}"

    def labels(self, time: np.ndarray) -> pd.Index:
        """The times as the user knows them."""
        if self.dated:
            return pd.to_datetime(self.local.shown(time), unit="s").round("ms")
        return pd.Index(time if (time % 1).any() else time.astype(int))

    def moment(self, time: float) -> str:
        return moment(self.labels(np.array([time]))[0])
