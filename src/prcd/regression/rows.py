"""Where each row of a table lies: in which series, and at which time."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from prcd.data.series import Series
from prcd.data.tables.wall_clock import WallClock


@dataclass(frozen=True)
class Rows:
    series: np.ndarray
    """The number of each row's series."""
    stretch: np.ndarray
    """The number of its stretch. A long gap begins a new one, and no lag crosses it."""
    time: np.ndarray
    step: float
    """The usual time from one row to the next."""
    dated: bool
    """Whether the times are seconds since 1970."""
    clock: WallClock = WallClock()  # noqa: RUF009 (it is frozen)
    """The local clock of the first series, by which weekdays and hours are told."""

    @classmethod
    def of(cls, data: Series) -> "Rows":
        lengths = [len(part) for part in data.segments]
        stretch = np.repeat(np.arange(len(lengths)), lengths)
        keys = pd.Series(list(data.keys or range(len(lengths))), dtype=object)
        owners = pd.factorize(keys, use_na_sentinel=False)[0]
        series = np.zeros_like(stretch) if data.one_level else owners[stretch]
        time = np.concatenate(data.times) if data.times else data.positions.astype(float)
        steps = np.diff(time)[np.diff(stretch) == 0]
        return cls(series, stretch, time, _usual_step(steps), data.dated, data.clock())

    def __len__(self) -> int:
        return len(self.time)

    def take(self, chosen: np.ndarray) -> "Rows":
        """Some of the rows. Their series are numbered anew, without holes."""
        series = np.unique(self.series[chosen], return_inverse=True)[1]
        return replace(self, series=series, stretch=self.stretch[chosen], time=self.time[chosen])

    @cached_property
    def n_series(self) -> int:
        return int(self.series.max()) + 1

    @cached_property
    def slot(self) -> np.ndarray:
        """The steps since the first time of any series. Rows of one date share a slot."""
        return np.rint((self.time - self.time.min()) / self.step).astype(int)

    @cached_property
    def position(self) -> np.ndarray:
        """How many rows come before each in its stretch."""
        number = np.arange(len(self))
        is_first = np.diff(self.stretch, prepend=-1) != 0
        return number - np.maximum.accumulate(np.where(is_first, number, 0))

    @cached_property
    def typical_length(self) -> int:
        """The length of the stretch that holds the median row."""
        lengths = np.bincount(self.stretch)
        return int(np.median(lengths[self.stretch]))


def _usual_step(steps: np.ndarray) -> float:
    """Months count at their mean length, and weekends in a table of working days do not count."""
    if not len(steps):
        return 1.0
    median = np.quantile(steps, 0.5, method="lower")
    return float(steps[np.abs(steps / median - 1) < 0.25].mean())
