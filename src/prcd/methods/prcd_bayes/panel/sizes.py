"""The size of each series, where a large region's values are a multiple of a small one's.

Pooled as they are, such series look like noise with heavy tails, whose shape then directs links the
wrong way. A shock that all share would also strike each by another amount.
"""

import numpy as np
import pandas as pd

_FEWEST_VALUES = 8
_WITH_THE_LEVEL = 0.7  # a rank correlation
_UNEQUAL = 0.4
"""The standard deviation of the logarithms of the sizes, from which they are evened out. The
largest is then about four times the smallest."""


def series_sizes(values: np.ndarray, series: np.ndarray, tied: np.ndarray) -> np.ndarray:
    """[series, variable]: what to divide by. It is one number for each series, in the variables
    that grow together, so that the coefficients between those keep their meaning. It is 1 in the
    others."""
    groups = pd.DataFrame(values).groupby(series)
    spreads = groups.std().where(groups.count() >= _FEWEST_VALUES)
    logs = pd.DataFrame(np.log(spreads.where(spreads > 1e-9)))
    logs -= logs.mean()
    # A series that merely moves more than the others is no larger.
    grows = _rank_correlations(logs, groups.mean()) > _WITH_THE_LEVEL
    growing = np.flatnonzero(grows & (logs.std() > _UNEQUAL) & ~tied)
    shared = logs[growing].mean(axis=1).fillna(0.0).to_numpy()
    sizes = np.ones(logs.shape)
    if len(growing) > 1 and shared.std() > _UNEQUAL:
        sizes[:, growing] = np.exp(shared)[:, None]
    return sizes


def _rank_correlations(first: pd.DataFrame, second: pd.DataFrame) -> pd.Series:
    one, other = (table.rank() - table.rank().mean() for table in (first, second))
    return (one * other).sum() / ((one**2).sum() * (other**2).sum()) ** 0.5
