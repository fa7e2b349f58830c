"""What a fit keeps of the rows that it saw, so that it can tell when later rows are unusual."""

from typing import Any

import numpy as np

from prcd.data.series import Series
from prcd.data.switches import mostly_tied
from prcd.methods.fitted.equations import Equations, Observed
from prcd.regression.rows import Rows

_MOST_CELLS, _FEWEST_ROWS = 300_000, 2000
_TAILS, _NORMAL_KURTOSIS = (0.01, 0.3, 0.6, 1.2, 2.5, 5.0), 3.2
_BLOCK, _FEWEST_BLOCKS = 25, 12


def about_its_series(values: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Each value less the mean of its group of rows. Groups are numbered from 0, in order."""
    seen, starts = ~np.isnan(values), np.flatnonzero(np.diff(groups, prepend=-1))
    sums = np.add.reduceat(np.where(seen, values, 0.0), starts)
    return values - (sums / np.add.reduceat(seen * 1.0, starts).clip(1))[groups]


def normal_times(equations: Equations, seen: Observed, spread: np.ndarray) -> dict[str, np.ndarray]:
    """For each column: the range of its values, and the mean, size, tails and persistence of what
    its equation leaves. `equations` are the mean ones."""
    n, d = seen.values.shape
    rows = slice(max(n - max(_MOST_CELLS // d, _FEWEST_ROWS), 0), n)
    left = equations.residuals(seen, rows)[:, 0] / spread
    # The first rows of a series lack the past that predicts the others.
    reach = min(equations.terms["lag"].max(initial=0), seen.position.max() // 10 + 1)
    left[seen.position[rows] < min(reach, seen.position.max())] = np.nan
    count = (~np.isnan(left)).sum(axis=0).clip(1)
    bias = np.nansum(left, axis=0) / count
    left = np.nan_to_num(left - bias)
    noise = np.sqrt((left**2).sum(axis=0) / count).clip(1e-3)
    noise[count == 1] = 1.0
    z, tail = left / noise, np.full(d, _TAILS[-1])
    for tried in _TAILS[-2::-1]:
        squares = np.arcsinh(tried * z) ** 2
        light = count * (squares**2).sum(axis=0) <= _NORMAL_KURTOSIS * squares.sum(axis=0) ** 2
        tail[light] = tried
    tamed = np.arcsinh(tail * z)
    size = np.sqrt((tamed**2).sum(axis=0) / count).clip(1e-9)
    size = np.maximum(size, np.abs(tamed).max(axis=0) / np.sqrt(2 * np.log(count + 1)))
    return {
        "lowest": np.nanmin(seen.values, axis=0),
        "highest": np.nanmax(seen.values, axis=0),
        "setting": mostly_tied(seen.values[rows]),
        "bias": bias * spread,
        "noise": noise * spread,
        "tail": tail,
        "tamed_noise": size,
        "lasting": _over_blocks(z),
        "swelling": _over_blocks((tamed / size) ** 2 / np.sqrt(2)),
    }


def _over_blocks(z: np.ndarray) -> np.ndarray:
    """How much more a sum of neighbouring rows varies than one of independent normal scores."""
    length = max(min(_BLOCK, len(z) // _FEWEST_BLOCKS), 1)
    blocks = z[: len(z) // length * length].reshape(-1, length, z.shape[1])
    return np.maximum(blocks.mean(axis=1).std(axis=0) * np.sqrt(length), 1.0)


def clock_of(series: Series) -> dict[str, Any]:
    """Where the first series starts in time, the length of its steps, and the name of each one.
    Dates count in usual steps from the earliest time of any series."""
    rows = Rows.of(series)
    times = series.times[0] if series.times else np.arange(2.0)
    return {
        "first": float(times[0]),
        "step": float(np.ptp(times) / max(len(times) - 1, 1)) or 1.0,
        "dated": series.dated,
        "earliest": float(rows.time.min()),
        "usual_step": rows.step,
        "n_rows": sum(map(len, series.segments)),
        "series": [str(key) for key in series.keys or range(len(series.segments))],
    }
