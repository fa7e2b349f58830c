"""A variable's earlier values as columns, also where it has gaps and at the start of a series."""

from collections.abc import Sequence

import numpy as np
from scipy.signal import lfilter

from prcd.regression.rows import Rows


class Past:
    """The history of one variable.

    A missing value is replaced by its expectation under an AR(1) model. Unlike a straight line or a
    draw, that adds no noise of its own, which would shrink a coefficient. Before a stretch begins,
    the variable stays at what is expected of the row before its first.
    """

    def __init__(self, values: np.ndarray, rows: Rows, looks_ahead: bool = True) -> None:
        """Without `looks_ahead`, a gap is filled from earlier values alone. The target's own past
        needs that, or it would hold the value that it is to explain."""
        level = _series_means(values, rows)
        deviation = values - level
        memory = _autocorrelation(deviation, rows)
        filled = _filled(deviation, rows, memory, looks_ahead)
        self._position = rows.position
        self._first = np.arange(len(values)) - self._position
        self._last = np.cumsum(np.bincount(rows.stretch))[rows.stretch] - 1
        self._values = level + filled
        self._before = level + memory * filled[self._first]
        self._after = level + memory * filled[self._last]

    def lagged(self, lag: int) -> np.ndarray:
        """A negative lag looks ahead."""
        moved = np.roll(self._values, lag)
        if lag >= 0:
            return np.where(self._position >= lag, moved, self._before)
        return np.where(self._first + self._position - lag <= self._last, moved, self._after)

    def fading(self, rate: float) -> np.ndarray:
        """The mean of this row and all earlier ones, whose weights shrink by `rate` in each."""
        running = lfilter([1 - rate], [1, -rate], self._values)
        # The filter runs on from the stretch before. That remainder gives way to this one's past.
        carried = np.where(self._first > 0, running[self._first - 1], 0.0)
        return running + (self._before - carried) * rate ** (self._position + 1)

    def convolved(self, weights: np.ndarray, first_lag: int = 0) -> np.ndarray:
        """The sum of the lagged values, each times its weight. `first_lag` is 0 or less."""
        ahead = sum(weights[lag - first_lag] * self.lagged(lag) for lag in range(first_lag, 0))
        weights = weights[-first_lag:]
        stretches = np.split(self._values - self._before, np.flatnonzero(self._position == 0)[1:])
        sums = [np.convolve(part, weights[: len(part)])[: len(part)] for part in stretches]
        return np.concatenate(sums) + weights.sum() * self._before + ahead

    def columns(self, lags: Sequence[int], rates: Sequence[float] = ()) -> list[np.ndarray]:
        return [*map(self.lagged, lags), *map(self.fading, rates)]


def _series_means(values: np.ndarray, rows: Rows) -> np.ndarray:
    seen = ~np.isnan(values)
    counts = np.bincount(rows.series, seen)
    sums = np.bincount(rows.series, np.where(seen, values, 0.0))
    return (sums / np.maximum(counts, 1))[rows.series]


def _autocorrelation(deviation: np.ndarray, rows: Rows) -> float:
    products = deviation[1:] * deviation[:-1]
    paired = (np.diff(rows.stretch) == 0) & ~np.isnan(products)
    squares = (deviation[1:][paired] ** 2 + deviation[:-1][paired] ** 2).sum() / 2
    return float(np.clip(products[paired].sum() / squares, 0, 0.999)) if squares else 0.0


def _filled(deviation: np.ndarray, rows: Rows, memory: float, looks_ahead: bool) -> np.ndarray:
    seen = np.flatnonzero(~np.isnan(deviation))
    gaps = np.flatnonzero(np.isnan(deviation))
    if not (len(gaps) and len(seen)):
        return np.nan_to_num(deviation)
    following = np.searchsorted(seen, gaps)
    earlier = seen[np.maximum(following - 1, 0)]
    later = seen[np.minimum(following, len(seen) - 1)]
    has_earlier = (earlier < gaps) & (rows.stretch[earlier] == rows.stretch[gaps])
    has_later = (later > gaps) & (rows.stretch[later] == rows.stretch[gaps]) & looks_ahead
    back = has_earlier * memory ** np.abs(gaps - earlier)
    ahead = has_later * memory ** np.abs(later - gaps)
    weighted = back * (1 - ahead**2) * deviation[earlier] + ahead * (1 - back**2) * deviation[later]
    filled = deviation.copy()
    filled[gaps] = weighted / (1 - (back * ahead) ** 2)
    return filled
