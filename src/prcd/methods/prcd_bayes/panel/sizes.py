"""The size of each series, where a large region's values are a multiple of a small one's.

Pooled as they are, such series look like noise with heavy tails, whose shape then directs links the
wrong way. A shock that all share would also strike each by another amount.
"""

import numpy as np
import pandas as pd

_FEWEST_VALUES_FOR_SPREAD = 8
"""The spread of a shorter series is mostly chance."""
_LEAST_CORRELATION_WITH_LEVEL = 0.7
"""Of the ranks of the spreads and the levels. A series that merely moves more than the others is
no larger."""
_LEAST_SD_OF_LOG_SIZES = 0.4
"""From this, the sizes are evened out. The largest is then about four times the smallest."""


def series_sizes(values: np.ndarray, series: np.ndarray, tied: np.ndarray) -> np.ndarray:
    """[series, variable]: what to divide by. It is one number for each series, in the variables
    that grow together, so that the coefficients between those keep their meaning. It is 1 in the
    others."""
    groups = pd.DataFrame(values).groupby(series)
    spreads = groups.std().where(groups.count() >= _FEWEST_VALUES_FOR_SPREAD)
    log_spreads = pd.DataFrame(np.log(spreads.where(spreads > 1e-9)))
    log_spreads -= log_spreads.mean()
    follows_level = _rank_correlations(log_spreads, groups.mean()) > _LEAST_CORRELATION_WITH_LEVEL
    is_unequal = log_spreads.std() > _LEAST_SD_OF_LOG_SIZES
    growing = np.flatnonzero(follows_level & is_unequal & ~tied)

    log_sizes = log_spreads[growing].mean(axis=1).fillna(0.0).to_numpy()
    sizes = np.ones(log_spreads.shape)
    if len(growing) > 1 and log_sizes.std() > _LEAST_SD_OF_LOG_SIZES:
        sizes[:, growing] = np.exp(log_sizes)[:, None]
    return sizes


def _rank_correlations(first: pd.DataFrame, second: pd.DataFrame) -> pd.Series:
    one = _centred_ranks(first)
    other = _centred_ranks(second)
    return (one * other).sum() / ((one**2).sum() * (other**2).sum()) ** 0.5


def _centred_ranks(table: pd.DataFrame) -> pd.DataFrame:
    ranks = table.rank()
    return ranks - ranks.mean()
