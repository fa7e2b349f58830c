"""The validated form of a user's data: one or more series over the same named variables."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from prcd.data.tables.wall_clock import WallClock
from prcd.errors import InputError, listing

MIN_ROWS = 5
FIXED_IN_EACH = (
    "it is fixed within each series, and edges are found from changes within a series. Each series "
    "may have a level of its own, so this design cannot tell its effect from any other difference "
    "between the series."
)


@dataclass(frozen=True)
class Series:
    """Separate (T, d) float arrays, with NaN for a missing value. No lag crosses a seam."""

    segments: tuple[np.ndarray, ...]
    names: tuple[Hashable, ...]
    one_level: bool = False
    """Whether the segments are pieces of one series, and so share its mean."""
    labels: Mapping[Hashable, tuple[str, ...]] = field(default_factory=dict)
    """For each categorical variable, what its values 0, 1, 2 and so on stand for."""
    levels: Mapping[Hashable, Mapping[str, int]] = field(default_factory=dict)
    """For each numeric variable that was given as two labels or as ordered ones, their numbers."""
    indicators: Mapping[Hashable, tuple[Hashable, str]] = field(default_factory=dict)
    """For each column that marks one label: its variable, and the label that has no column."""
    keys: tuple[Hashable, ...] = ()
    """The name of each segment's series, if known. The pieces between long gaps share one."""
    times: tuple[np.ndarray, ...] = ()
    """The time of each row of each segment, if known."""
    dated: bool = False
    """Whether the times are seconds since 1970."""
    constants: Mapping[Hashable, float] = field(default_factory=dict)
    """The value of each variable that was left out because it never varies."""
    time_name: str = ""
    """The name of the column of times, which may tell their unit."""
    clocks: Mapping[Hashable, WallClock] = field(default_factory=dict)
    """The local clock of each series, by its key, where that is not simply its times."""
    logged: frozenset[str] = frozenset()
    """The variables whose logarithms a reader took, by their names as text."""
    differenced: bool = False
    detrended: bool = False
    """Whether a reader did that afterwards, to all variables but those in `labels`."""

    @property
    def siblings(self) -> np.ndarray:
        """(d, d): whether two columns stand for the same variable."""
        owners = [
            self.indicators[name][0] if name in self.indicators else name for name in self.names
        ]
        numbers = np.array(list(map({name: j for j, name in enumerate(owners)}.get, owners)))
        return numbers[:, None] == numbers

    @property
    def n_variables(self) -> int:
        return len(self.names)

    @property
    def values(self) -> np.ndarray:
        """All rows, with the segments end to end."""
        return np.concatenate(self.segments)

    @property
    def positions(self) -> np.ndarray:
        """The number of each row of `values` within its segment."""
        return np.concatenate([np.arange(len(part)) for part in self.segments])

    @property
    def coded(self) -> set[Hashable]:
        """The variables that were given as labels, and so hold no measurements."""
        return {*self.labels, *self.levels}

    @property
    def has_levels(self) -> bool:
        """Whether the values, or their logarithms, are still those of the file."""
        return not (self.differenced or self.detrended)

    def clock(self, segment: int = 0) -> WallClock:
        return self.clocks.get(self.keys[segment] if self.keys else None, WallClock())

    @property
    def local_times(self) -> np.ndarray:
        """The time of each row of `values`, as its local clock showed it."""
        if not self.times:
            return self.positions * 1.0
        return np.concatenate([self.clock(k).shown(own) for k, own in enumerate(self.times)])

    def with_values(self, values: np.ndarray) -> "Series":
        """Other values for all rows, with the segments end to end."""
        ends = np.cumsum([len(part) for part in self.segments])
        return replace(self, segments=tuple(np.split(values, ends[:-1])))

    def select(self, columns: Sequence[int] | np.ndarray) -> "Series":
        segments = tuple(np.ascontiguousarray(part[:, columns]) for part in self.segments)
        names = tuple(self.names[j] for j in columns)
        labels = {name: self.labels[name] for name in names if name in self.labels}
        levels = {name: self.levels[name] for name in names if name in self.levels}
        return replace(self, segments=segments, names=names, labels=labels, levels=levels)

    def head(self, n_rows: int) -> "Series":
        """The first rows, counted through the segments."""
        left = n_rows - np.cumsum([0, *map(len, self.segments)])
        kept = left[:-1][left[:-1] > 0]
        segments, times = (
            tuple(part[:n] for part, n in zip(parts, kept, strict=False))
            for parts in (self.segments, self.times)
        )
        return replace(self, segments=segments, times=times, keys=self.keys[: len(kept)])

    def before(self, time: float) -> "Series":
        """The earlier rows of every segment. Without times, a row's time is its number."""
        times = self.times or [np.arange(len(part)) for part in self.segments]
        counts = [int((own < time).sum()) for own in times]
        kept = np.flatnonzero(counts)
        return replace(
            self,
            segments=tuple(self.segments[k][: counts[k]] for k in kept),
            times=tuple(self.times[k][: counts[k]] for k in kept if self.times),
            keys=tuple(self.keys[k] for k in kept if self.keys),
        )

    def frames(self) -> list[pd.DataFrame]:
        """A table for each segment, which shares its memory with the series."""
        frames = [pd.DataFrame(x, columns=list(self.names), copy=False) for x in self.segments]
        for name, labels in self.labels.items():
            for frame in frames:
                codes = frame[name].fillna(-1).astype(int)
                frame[name] = pd.Categorical.from_codes(codes, pd.Index(labels))
        return frames

    def as_input(self, keep_times: bool = False) -> pd.DataFrame | list[pd.DataFrame]:
        """The data as a user would pass it to `fit`: one table, or a list for separate series.
        With `keep_times`, those are its index, where they are known."""
        frames = self.frames()
        if keep_times and self.times:
            for number, (frame, times) in enumerate(zip(frames, self.times, strict=True)):
                index = pd.to_datetime(times, unit="s") if self.dated else pd.Index(times)
                clock = self.clock(number)
                if clock.zone and any(clock.offsets):
                    index = index.tz_localize("UTC").tz_convert(clock.zone)
                frame.index = index.rename("time")
        return frames[0] if len(frames) == 1 else frames

    def constant_columns(self) -> np.ndarray:
        """Whether each variable never varies within a segment, beyond rounding."""
        varies = np.zeros(self.n_variables, dtype=bool)
        for part in [self.values] if self.one_level else self.segments:
            high, low = np.fmax.reduce(part), np.fmin.reduce(part)
            varies |= high - low > 1e-14 * np.maximum(np.abs(high), np.abs(low))
        return ~varies

    def constant_values(self) -> dict[Hashable, float]:
        """The value of each variable that has only one, in all segments. An empty one has none."""
        values, same = self.values, replace(self, one_level=True).constant_columns()
        found = np.flatnonzero(same & ~np.isnan(values).all(axis=0))
        return {self.names[j]: float(np.nanmax(values[:, j])) for j in found}

    def centred(self, pooled: bool = False) -> "Series":
        """Centres each segment on its own mean, since offsets between segments would look like
        links. If `pooled`, all are centred on one mean, which keeps their levels."""
        if pooled:
            return replace(replace(self, one_level=True).centred(), one_level=self.one_level)
        constant = np.flatnonzero(self.constant_columns())
        if constant.size:
            raise InputError(
                f"Constant or empty column {listing(self.names[j] for j in constant)}: "
                "a variable that never varies within a series has no links to find. Remove it."
            )
        shared = _mean(self.values) if self.one_level else None
        segments = tuple(
            part - (_mean(part) if shared is None else shared) for part in self.segments
        )
        return replace(self, segments=segments)

    def spreads(self) -> np.ndarray:
        """Each variable's standard deviation over all segments."""
        values = self.values
        peak = np.nanmax(np.abs(values), axis=0)  # squares of extreme units would overflow
        return peak * np.nanstd(values / peak, axis=0)

    def divided(self, scale: np.ndarray) -> "Series":
        return replace(self, segments=tuple(part / scale for part in self.segments))

    def standardised(self, pooled: bool = False) -> "Series":
        """Centres the series, and scales it to unit variance over all segments."""
        centred = self.centred(pooled)
        return centred.divided(centred.spreads())

    def pooled(self) -> "Series":
        """Standardises all segments about one mean, which keeps the levels of separate series."""
        return self.standardised(pooled=True)

    def fixed_in_each(self) -> np.ndarray:
        """Whether each variable differs between the segments, but never varies within one."""
        if len(self.segments) == 1 or not (constant := self.constant_columns()).any():
            return np.zeros(self.n_variables, dtype=bool)
        return constant & ~replace(self, one_level=True).constant_columns()

    def lagged(self, max_lag: int, lags: Sequence[int] = ()) -> np.ndarray:
        """Rows [x_t, x_(t-1), ..., x_(t-max_lag)], for each t with that history in its segment.
        With `lags`, only those are taken."""
        lags = lags or range(max_lag + 1)
        blocks = [
            np.hstack([part[max_lag - lag : len(part) - lag] for lag in lags])
            for part in self.segments
            if len(part) > max_lag
        ]
        return np.concatenate([np.empty((0, len(lags) * self.n_variables)), *blocks])


def _mean(part: np.ndarray) -> np.ndarray:
    return np.nansum(part, axis=0) / np.maximum((~np.isnan(part)).sum(axis=0), 1)
