"""The one search over lags: which variable's innovations, how far back, predict a residual.

A cause's innovations mark the one lag that its smooth values would smear over many. An information
criterion charges for all d² weights of a lag, and so misses a lag that holds only a few real ones.
Here the weights are tested singly, at a Bonferroni level.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

from prcd.data.series import Series
from prcd.data.switches import mostly_tied
from prcd.regression.autoregression import autoregression, interpolated

_LONGEST, _ROWS_PER_LAG = 170, 5
_MOST_ROWS, _MOST_PRODUCTS = 20_000, 1e10
_LEVEL = 0.005
_LEAST_SHARE = 0.004
"""A lag matters only if it explains this share of the variance that is left."""
_EACH_HALF = 2.0  # standard errors
_CLIP = 4.0  # standard deviations; a few wild values would pass for an effect
_OWN_ORDER, _MOST_SWELLING = 8, 2.0
_BLOCK_CELLS = 20_000


class Span(NamedTuple):
    """The lags from `first` to `last`, both included."""

    first: int
    last: int


class Innovations:
    """What each variable's own past leaves of it. The values have no gaps."""

    def __init__(self, values: np.ndarray, position: np.ndarray, order: int = 1) -> None:
        innovations = autoregression(values, position, order)[0]
        spreads = innovations.std(axis=0)
        self.values = innovations / np.where(spreads > 0, spreads, np.inf)
        """[row, variable], in standard deviations."""
        self._position = position

    @cached_property
    def _running_sums(self) -> np.ndarray:
        return np.vstack([np.zeros_like(self.values[:1]), self.values.cumsum(axis=0)])

    def over(self, span: Span) -> np.ndarray:
        """[row, variable]: their sum over these lags, as far as the row's own series goes back."""
        row = np.arange(len(self.values))
        stop = row - np.minimum(span.first - 1, self._position)
        start = row - np.minimum(span.last, self._position)
        return self._running_sums[stop] - self._running_sums[start]


class Lead(NamedTuple):
    """One variable's earlier value predicts what a model leaves of another."""

    score: float
    lag: int
    cause: int
    """A variable, or d more than that where the size of its change predicts, and not its sign."""
    effect: int


class LagScan:
    """Looks as far back as the length and width of the data allow, and at any `calendar` lags."""

    def __init__(self, series: Series, calendar: Sequence[int] = ()) -> None:
        values = interpolated(series.values[:_MOST_ROWS])
        self.position, (n, d) = series.positions[:_MOST_ROWS], values.shape
        self.values = _standardised(values)
        self._tied, self._siblings = mostly_tied(series.values[:_MOST_ROWS]), series.siblings
        self._several = len(series.segments) > 1
        length = 2 * np.median(self.position) + 1
        self.own_order = int(np.clip(length // (2 * _ROWS_PER_LAG), 1, _OWN_ORDER))
        longest = min(_LONGEST, max(length / _ROWS_PER_LAG, min(length - 2, 3)))
        reach = range(1, 1 + int(min(longest, max(_MOST_PRODUCTS / (n * d * d), 2))))
        self.lags = sorted({*reach, *(lag for lag in calendar if 3 * lag <= length)})
        self.threshold = chdtri(1, _LEVEL / (2 * d * d * max(len(self.lags), 1)))
        # A cause's innovations mark the one lag that its smooth values would smear over many.
        self._seen = ~np.isnan(series.values[:_MOST_ROWS])
        innovations = autoregression(self.values, self.position, min(self.own_order, 3))[0]
        both = np.hstack([innovations, _standardised(np.abs(innovations))])
        self._causes = (_standardised(both) * np.tile(self._seen, 2)).astype(np.float32)

    def leads(self, residuals: np.ndarray, lags: Sequence[int]) -> list[Lead]:
        """For each effect, the strongest lead at one of these lags that holds in both halves of the
        rows. `residuals` has a row for each of the series', and zeros where it has no value."""
        n, d = self.values.shape
        r = (_standardised(residuals[:n]) * self._seen).astype(np.float32)
        best = np.zeros((3, d))
        squares = self._causes**2
        bound = _MOST_SWELLING * np.outer(squares.sum(axis=0), (r**2).mean(axis=0))
        bound[:, self._tied] = np.inf  # two rare events may meet by chance
        others = ~np.tile(self._siblings, (2, 1))
        size = 1 + _BLOCK_CELLS // (d * d)
        for block in (np.array(lags[k : k + size]) for k in range(0, len(lags), size)):
            sums = np.zeros((3, len(block), 2 * d, d), np.float32)
            for k, lag in enumerate(block[block < n].tolist()):
                causes = self._causes[: n - lag]
                later = r[lag:]
                half = max(n // 2 - lag, 0)
                if self._several:
                    later = later * (self.position[lag:, None] >= lag)
                sums[0, k] = causes[:half].T @ later[:half]
                sums[1, k] = causes[half:].T @ later[half:]
                sums[2, k] = squares[: n - lag].T @ later**2
            # A rare cause would have no score above the number of its events, were there no bound.
            first, second, spread = sums[0], sums[1], np.minimum(sums[2], bound).clip(1.0)
            scores = (first + second) ** 2 / spread
            scores *= np.minimum(first**2, second**2) > _EACH_HALF**2 * spread / 2
            scores = (scores * ((first * second > 0) & others)).reshape(-1, d)
            place, column = np.divmod(scores.argmax(axis=0), 2 * d)
            found = [scores.max(axis=0), block[place], column]
            best = np.where(found[0] > best[0], found, best)
        return [
            Lead(score, int(lag), int(column), effect)
            for effect, (score, lag, column) in enumerate(best.T)
            if score > max(self.threshold, _LEAST_SHARE * n)
        ]


def _standardised(values: np.ndarray) -> np.ndarray:
    centred = values - values.mean(axis=0)
    return np.clip(centred / (centred.std(axis=0) + 1e-12), -_CLIP, _CLIP)
