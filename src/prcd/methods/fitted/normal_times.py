"""What a fit keeps of the rows that it saw, so that it can tell when later rows are unusual."""

from dataclasses import dataclass

import numpy as np

from prcd.data.series import Series
from prcd.data.stays import stay_rates
from prcd.data.switches import is_binary, mostly_tied
from prcd.methods.fitted.equations import Equations, Observed
from prcd.regression.rows import Rows

_CELLS_MEASURED = 300_000
_FEWEST_ROWS_MEASURED = 2000
"""Of a large table, the last rows that these two allow are enough to measure the noise."""
_TAILS = (0.01, 0.3, 0.6, 1.2, 2.5, 5.0)
"""The strengths of compression that are tried, from hardly any."""
_NORMAL_KURTOSIS = 3.2
"""A little above the 3 of a normal law, which a sample of it often exceeds."""
_BLOCK_ROWS = 25
"""About the length of an incident, over which the noise's persistence matters."""
_FEWEST_BLOCKS = 12
"""A short series gets shorter blocks, since the spread of fewer says little."""


@dataclass(frozen=True, kw_only=True)
class Clock:
    """Where the fitted rows lie in time. The names of its fields are stored."""

    first: float
    """The time at which the first series starts."""
    step: float
    """The mean length of that series' steps."""
    dated: bool
    earliest: float | None = None
    usual_step: float | None = None
    """Dates count in usual steps from the earliest time of any series."""
    n_rows: int
    series: list[str]
    """The name of each stretch's series."""
    levels: bool
    """Whether each series has a level of its own."""

    @classmethod
    def of(cls, series: Series, rows: Rows) -> "Clock":
        times = series.times[0] if series.times else np.arange(2.0)
        return cls(
            first=float(times[0]),
            step=float(np.ptp(times) / max(len(times) - 1, 1)) or 1.0,
            dated=series.dated,
            earliest=float(rows.time.min()),
            usual_step=rows.step,
            n_rows=len(rows),
            series=[str(key) for key in series.keys or range(len(series.segments))],
            levels=len(series.segments) > 1 and not series.one_level,
        )


@dataclass(frozen=True, kw_only=True, eq=False)
class NormalTimes:
    """Each array has a number for each fitted column."""

    clock: Clock
    centre: np.ndarray
    lowest: np.ndarray
    highest: np.ndarray
    """The range of its values, about the centre."""
    is_setting: np.ndarray
    """Whether it is a switch, or a setting that is held."""
    bias: np.ndarray
    noise: np.ndarray
    """The mean and the standard deviation of what its equation leaves."""
    tail: np.ndarray
    compressed_bias: np.ndarray
    compressed_noise: np.ndarray
    """For a standardised residual z, asinh(tail · z) is about normal, with this mean and spread.
    The mean is not 0 where the noise is skewed, as a count's is."""
    compressed_skew: np.ndarray
    compressed_inflation: np.ndarray
    """The skewness that is left, and `mean_inflation` after the compression. That makes much of a
    switch's small residuals, which keep their sign for as long as it stays."""
    mean_inflation: np.ndarray
    spread_inflation: np.ndarray
    """How much more the mean and the spread of neighbouring rows vary than if the rows were
    independent."""
    n_changes: np.ndarray
    """How often its value changed, which is how many looks at its noise there were."""
    stay_rates: np.ndarray
    """As [band of its range, column]: how fast a stay there becomes unlikely."""

    @property
    def n_measured(self) -> int:
        return min(self.clock.n_rows, _most_measured(len(self.centre)))


def _most_measured(n_columns: int) -> int:
    return max(_CELLS_MEASURED // n_columns, _FEWEST_ROWS_MEASURED)


def about_its_series(values: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Each value less the mean of its group of rows. Groups are numbered from 0, in order."""
    seen = ~np.isnan(values)
    starts = np.flatnonzero(np.diff(groups, prepend=-1))
    sums = np.add.reduceat(np.where(seen, values, 0.0), starts)
    counts = np.add.reduceat(seen.astype(float), starts)
    return values - (sums / counts.clip(1))[groups]


def normal_times(
    equations: Equations, seen: Observed, spread: np.ndarray, centre: np.ndarray, clock: Clock
) -> NormalTimes:
    """`equations` are the mean ones, and `spread` is each column's standard deviation."""
    n, d = seen.values.shape
    rows = slice(max(n - _most_measured(d), 0), n)
    residuals = equations.residuals(seen, rows)[:, 0] / spread
    # The first rows of a series lack the past that predicts the others.
    last = seen.position.max()
    reach = min(equations.lines["lag"].max(initial=0), last // 10 + 1, last)
    residuals[seen.position[rows] < reach] = np.nan

    count = (~np.isnan(residuals)).sum(axis=0).clip(1)
    bias = np.nansum(residuals, axis=0) / count
    residuals = np.nan_to_num(residuals - bias)
    noise = np.sqrt((residuals**2).sum(axis=0) / count).clip(1e-3)
    noise[count == 1] = 1.0
    z = residuals / noise

    tail = _lightest_compression(z, count)
    compressed = np.arcsinh(tail * z)
    compressed_bias = compressed.sum(axis=0) / count
    size = np.sqrt((compressed**2).sum(axis=0) / count).clip(1e-9)
    skew = ((compressed - compressed_bias) ** 3).mean(axis=0) / size**3
    # No row of normal times may itself look like an incident.
    size = np.maximum(size, np.abs(compressed).max(axis=0) / np.sqrt(2 * np.log(count + 1)))
    inflation = _over_blocks(compressed / size)
    spread_inflation = _over_blocks((compressed / size) ** 2 / np.sqrt(2))
    # A switch's mean sets its spread, so its busy spells are also spells of another mean.
    is_switch = is_binary(seen.values[rows])
    inflation[is_switch] = np.maximum(inflation, spread_inflation)[is_switch]
    lowest = np.nanmin(seen.values, axis=0)
    highest = np.nanmax(seen.values, axis=0)
    return NormalTimes(
        clock=clock,
        centre=centre,
        lowest=lowest,
        highest=highest,
        is_setting=mostly_tied(seen.values[rows]),
        bias=bias * spread,
        noise=noise * spread,
        tail=tail,
        compressed_bias=compressed_bias,
        compressed_noise=size,
        compressed_skew=skew,
        compressed_inflation=inflation,
        mean_inflation=_over_blocks(z),
        spread_inflation=spread_inflation,
        n_changes=_n_changes(seen.values[rows]),
        stay_rates=stay_rates(seen.values[rows], lowest, highest),
    )


def _n_changes(values: np.ndarray) -> np.ndarray:
    known = (column[~np.isnan(column)] for column in values.T)
    return np.array([np.count_nonzero(np.diff(column)) for column in known])


def _lightest_compression(z: np.ndarray, count: np.ndarray) -> np.ndarray:
    """For each column, the first of `_TAILS` that leaves it with a normal law's kurtosis."""
    tail = np.full(z.shape[1], _TAILS[-1])
    for tried in reversed(_TAILS[:-1]):
        squares = np.arcsinh(tried * z) ** 2
        is_light = count * (squares**2).sum(axis=0) <= _NORMAL_KURTOSIS * squares.sum(axis=0) ** 2
        tail[is_light] = tried
    return tail


def _over_blocks(z: np.ndarray) -> np.ndarray:
    """How much more a sum of neighbouring rows varies than one of independent normal scores."""
    length = max(min(_BLOCK_ROWS, len(z) // _FEWEST_BLOCKS), 1)
    blocks = z[: len(z) // length * length].reshape(-1, length, z.shape[1])
    return np.maximum(blocks.mean(axis=1).std(axis=0) * np.sqrt(length), 1.0)
