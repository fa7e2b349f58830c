"""How many steps effects are followed for, unless the user says."""

from typing import Any

import numpy as np
import pandas as pd

_LEAST_HORIZON, _SHARE_HELD = 10, 0.98


def default_horizon(model: Any) -> int:
    """Twice the last lag, and at least 10. It is longer where a cause of the best graph acts over a
    window or fades, so that it holds nearly all of each such pair's direct weight."""
    usual = max(_LEAST_HORIZON, 2 * model.max_lag)
    terms, owners = model.terms_, model.columns_["variable"].to_numpy()
    cause, effect = owners[terms["cause"]], owners[terms["effect"]]
    kept = model.best_graph_.any(axis=0)[cause, effect] & (cause != effect)
    if not (terms["lag"][kept] > usual).any():
        return usual
    keys = [cause[kept], effect[kept], terms["lag"][kept]]
    sizes = pd.Series(np.abs(terms["value"][kept])).groupby(keys).sum()
    pairs = sizes.groupby(level=[0, 1])
    needed = pairs.cumsum() - sizes < _SHARE_HELD * pairs.transform("sum")
    return int(sizes.index.get_level_values(2).to_numpy()[needed].max(initial=usual))
