"""How many steps effects are followed for, unless the user says."""

import numpy as np
import pandas as pd

from prcd.methods.fitted.result import FitResult

_LEAST_HORIZON = 10
"""By then, most of a short memory has faded."""
_SHARE_HELD = 0.98
"""A cause that fades never quite ends, so its last trace is left out."""


def default_horizon(result: FitResult) -> int:
    """Twice the last lag, and at least 10. It is longer where a cause of the best graph acts over a
    window or fades, so that it holds nearly all of each such pair's direct weight."""
    usual = max(_LEAST_HORIZON, 2 * result.max_lag)
    lines = result.system.equations.lines
    cause = result.system.columns.variable[lines["cause"]]
    effect = result.system.columns.variable[lines["effect"]]
    linked = result.edges.best_graph.max(axis=0)
    kept = linked[cause, effect] & (cause != effect)
    if not (lines["lag"][kept] > usual).any():
        return usual
    keys = [cause[kept], effect[kept], lines["lag"][kept]]
    sizes = pd.Series(np.abs(lines["value"][kept])).groupby(keys).sum()
    pairs = sizes.groupby(level=[0, 1])
    is_needed = pairs.cumsum() - sizes < _SHARE_HELD * pairs.transform("sum")
    lags = sizes.index.get_level_values(2).to_numpy()
    return int(lags[is_needed].max(initial=usual))
