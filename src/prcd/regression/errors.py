"""The variance of one estimate, where the noise may be correlated in time or within series.

An estimate's error is a sum over the rows, of each row's `influence` times its noise. The functions
here differ in which of those products they allow to move together.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from prcd.regression.rows import Rows

LOW, HIGH = 0.025, 0.975
"""The quantiles at which every interval ends, so that it holds 95%."""
Z_95 = float(ndtri(HIGH))

_FEWEST_CLUSTERS = 4
"""With fewer series that matter, their disagreement cannot measure an error."""
_FEWEST_DATES = 20


class Variance(NamedTuple):
    value: float
    freedom: float
    """The degrees of freedom of its t distribution."""

    @property
    def half_width(self) -> float:
        """Of the 95% interval."""
        return float(stdtrit(self.freedom, HIGH) * np.sqrt(self.value))


def newey_west(scores: np.ndarray, slot: np.ndarray, reach: int) -> float:
    """Allows for correlation over `reach` steps. In a panel, the scores of one date are added
    first, which also allows for correlation between the series (Driscoll and Kraay)."""
    by_date = np.bincount(slot, scores)
    total = float(by_date @ by_date)
    for lag in range(1, min(reach, len(by_date) - 1) + 1):
        total += 2 * (1 - lag / (reach + 1)) * float(by_date[lag:] @ by_date[:-lag])
    return total


def clustered(influence: np.ndarray, residual: np.ndarray, series: np.ndarray) -> Variance:
    """Allows for any correlation within a series.

    A series that carries much of the estimate has pulled the fit towards itself, so its score is
    enlarged, and few such series give few degrees of freedom. For a regression on one column, these
    are the corrections of Bell and McCaffrey (2002).
    """
    shares = _shares(influence, series)
    scores = np.bincount(series, influence * residual)
    enlarged = shares / (1 - shares)
    overlaps = (shares * enlarged).sum() ** 2 - ((shares * enlarged) ** 2).sum()
    return Variance(float((scores**2 / (1 - shares)).sum()), 1 / ((shares**2).sum() + overlaps))


def widest(influence: np.ndarray, residual: np.ndarray, rows: Rows, freedom: float) -> Variance:
    """The most cautious of the variances that these rows can measure.

    Each has its blind spot. A robust one is far too small where a few rows carry the estimate, as
    with a law or a rare event, and the classical one is too small where the noise is uneven.
    """
    noise = residual * np.sqrt(len(residual) / freedom)
    found = [Variance(float(np.mean(noise**2) * (influence @ influence)), freedom)]
    n_dates = int(np.count_nonzero(np.bincount(rows.slot)))
    reach = int(4 * (n_dates / 100) ** (2 / 9))  # Newey and West's rule
    has_clusters = 1 / (_shares(influence, rows.series) ** 2).sum() >= _FEWEST_CLUSTERS
    if has_clusters:
        found.append(clustered(influence, residual, rows.series))
    if not has_clusters or n_dates >= _FEWEST_DATES:
        over_time = newey_west(influence * noise, rows.slot, reach)
        found.append(Variance(over_time, min(freedom, n_dates)))
    return max(found, key=lambda variance: variance.half_width)


def _shares(influence: np.ndarray, series: np.ndarray) -> np.ndarray:
    squares = np.bincount(series, influence**2)
    return squares / squares.sum()
