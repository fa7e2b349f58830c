"""The one search over lags: which variable's innovations, how far back, predict a residual.

A cause's innovations mark the one lag that its smooth values would smear over many. An information
criterion charges for all d² weights of a lag, and so misses a lag that holds only a few real ones.
Here the weights are tested singly, at a Bonferroni level.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

from prcd.data.series import Series
from prcd.data.switches import mostly_tied
from prcd.regression.autoregression import autoregression, interpolated

MOST_ROWS_SCANNED = 20_000
"""A search reads only so many of the first rows, which bounds its time on a long table."""
LEAST_SHARE_OF_A_LAG = 0.004
"""A lag matters only if it explains this share of the variance that is left."""

_LONGEST_LAG = 170
"""It reaches a week of hourly rows."""
_ROWS_PER_LAG = 5
"""The longest lag must leave most rows of a series to test it on."""
_LAGS_OF_A_SHORT_SERIES = 3
"""So many are scanned even where the series are too short for that rule."""
_MOST_PRODUCTS = 1e10
"""Rows times pairs times lags. It bounds the time that a wide table takes."""
_LAGS_OF_A_WIDE_TABLE = 2
"""So many are scanned whatever they cost."""
_FEWEST_CALENDAR_TURNS = 3
"""A lag of the calendar is scanned if a series is so many times as long."""
_LEVEL = 0.005
"""The chance of a false lead anywhere in a scan."""
_LEAST_SCORE_IN_A_HALF = 2.0
"""In standard errors. One episode should not pass for a lasting effect."""
_LARGEST_VALUE = 4.0
"""In standard deviations. A few wild values would pass for an effect."""
_HIGHEST_OWN_ORDER = 3
"""Of the autoregression that gives the innovations."""
_ROWS_PER_OWN_LAG = 10
"""A short series gets a lower order, since its first rows have no innovations."""
_MOST_VARIANCE_RATIO = 2.0
"""A score's robust variance counts up to this multiple of the classical one. Without a bound, a
rare cause would have no score above the number of its events."""
_BLOCK_CELLS = 20_000
"""The pairs times lags that are scored at once."""


class Span(NamedTuple):
    """The lags from `first` to `last`, both included."""

    first: int
    last: int


class Innovations:
    """What each variable's own past leaves of it. The values have no gaps."""

    def __init__(self, values: np.ndarray, position: np.ndarray, order: int = 1) -> None:
        innovations = autoregression(values, position, order).innovations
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


def span_scores(
    innovations: Innovations, residuals: np.ndarray, spans: Sequence[Span]
) -> np.ndarray:
    """[cause, effect]: the largest χ² with which the cause's innovations over one of these spans
    predict the effect's residual. Single precision is enough for that, and twice as fast."""
    targets = (residuals / (residuals.std(axis=0) + 1e-12)).astype(np.float32)
    best = np.zeros((innovations.values.shape[1], residuals.shape[1]))
    for span in spans:
        sums = innovations.over(span).astype(np.float32)
        variances = (sums**2).sum(axis=0)[:, None] + 1e-9
        best = np.maximum(best, (sums.T @ targets) ** 2 / variances)
    return best


class Lead(NamedTuple):
    """One variable's earlier value predicts what a model leaves of another."""

    score: float
    lag: int
    cause: int
    effect: int
    by_size: bool
    """Whether the size of the cause's change predicts, and not its sign."""


class _Products(NamedTuple):
    """Sums over the rows of an earlier cause times a residual, each as [lag, cause, effect]."""

    first_half: np.ndarray
    second_half: np.ndarray
    squared: np.ndarray


class LagScan:
    """Looks as far back as the length and width of the data allow, and at any `calendar` lags."""

    def __init__(self, series: Series, calendar: Sequence[int] = ()) -> None:
        values = series.values[:MOST_ROWS_SCANNED]
        n, d = values.shape
        self.position = series.positions[:MOST_ROWS_SCANNED]
        typical_length = 2 * np.median(self.position) + 1
        self.lags = _lags_to_scan(typical_length, n * d * d, calendar)
        n_tests = 2 * d * d * max(len(self.lags), 1)
        self.threshold = chdtri(1, _LEVEL / n_tests)
        """The χ² that a lead needs."""
        self._seen = ~np.isnan(values)
        self._tied = mostly_tied(values)
        self._is_other = ~np.tile(series.siblings, (2, 1))
        self._has_several_series = len(series.segments) > 1

        order = int(np.clip(typical_length // _ROWS_PER_OWN_LAG, 1, _HIGHEST_OWN_ORDER))
        innovations = Innovations(_standardised(interpolated(values)), self.position, order).values
        with_sizes = np.hstack([innovations, _standardised(np.abs(innovations))])
        self._causes = (_standardised(with_sizes) * np.tile(self._seen, 2)).astype(np.float32)
        """[row, cause]: each variable's innovations, and then their sizes."""

    def leads(self, residuals: np.ndarray, lags: Sequence[int]) -> list[Lead]:
        """For each effect, the strongest lead at one of these lags that holds in both halves of the
        rows. `residuals` has a row for each of the series', and zeros where it has no value."""
        n, d = self._seen.shape
        targets = (_standardised(residuals[:n]) * self._seen).astype(np.float32)
        squares = self._causes**2
        bound = _MOST_VARIANCE_RATIO * np.outer(squares.sum(axis=0), (targets**2).mean(axis=0))
        bound[:, self._tied] = np.inf  # Two rare events may meet by chance.
        needed = max(self.threshold, LEAST_SHARE_OF_A_LAG * n)

        best: dict[int, Lead] = {}
        block_size = 1 + _BLOCK_CELLS // (d * d)
        for start in range(0, len(lags), block_size):
            block = lags[start : start + block_size]
            scores = self._scores(self._products(block, targets, squares), bound)
            for lead in _strongest(scores, block, needed):
                if lead.effect not in best or lead.score > best[lead.effect].score:
                    best[lead.effect] = lead
        return [best[effect] for effect in sorted(best)]

    def _products(self, lags: Sequence[int], targets: np.ndarray, squares: np.ndarray) -> _Products:
        n, d = targets.shape
        first_half = np.zeros((len(lags), 2 * d, d), np.float32)
        second_half = np.zeros_like(first_half)
        squared = np.zeros_like(first_half)
        for place, lag in enumerate(lags):
            if lag >= n:
                continue
            earlier = self._causes[: n - lag]
            later = targets[lag:]
            if self._has_several_series:
                later = later * (self.position[lag:, None] >= lag)
            middle = max(n // 2 - lag, 0)
            first_half[place] = earlier[:middle].T @ later[:middle]
            second_half[place] = earlier[middle:].T @ later[middle:]
            squared[place] = squares[: n - lag].T @ later**2
        return _Products(first_half, second_half, squared)

    def _scores(self, products: _Products, largest_variance: np.ndarray) -> np.ndarray:
        """[lag, cause, effect]: the χ², or zero unless both halves show it, with one sign."""
        first = products.first_half
        second = products.second_half
        variance = np.minimum(products.squared, largest_variance).clip(1.0)
        in_both = np.minimum(first**2, second**2) > _LEAST_SCORE_IN_A_HALF**2 * variance / 2
        counts = in_both & (first * second > 0) & self._is_other
        return (first + second) ** 2 / variance * counts


def _lags_to_scan(length: float, products_per_lag: int, calendar: Sequence[int]) -> list[int]:
    supported = max(length / _ROWS_PER_LAG, min(length - 2, _LAGS_OF_A_SHORT_SERIES))
    affordable = max(_MOST_PRODUCTS / products_per_lag, _LAGS_OF_A_WIDE_TABLE)
    longest = int(min(_LONGEST_LAG, supported, affordable))
    of_calendar = [lag for lag in calendar if _FEWEST_CALENDAR_TURNS * lag <= length]
    return sorted({*range(1, longest + 1), *of_calendar})


def _strongest(scores: np.ndarray, lags: Sequence[int], needed: float) -> Iterator[Lead]:
    """The best lead of each effect that has a score above `needed`."""
    highest = scores.max(axis=(0, 1)).astype(float)
    for effect in np.flatnonzero(highest > needed).tolist():
        own = scores[:, :, effect]
        place, column = np.unravel_index(own.argmax(), own.shape)
        by_size, cause = divmod(int(column), len(highest))
        yield Lead(
            score=highest[effect],
            lag=int(lags[int(place)]),
            cause=cause,
            effect=effect,
            by_size=bool(by_size),
        )


def _standardised(values: np.ndarray) -> np.ndarray:
    centred = values - values.mean(axis=0)
    return np.clip(centred / (centred.std(axis=0) + 1e-12), -_LARGEST_VALUE, _LARGEST_VALUE)
