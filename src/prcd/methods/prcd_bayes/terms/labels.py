"""A column of labels is one variable, so its indicators enter an equation together."""

import numpy as np

from prcd.methods.prcd_bayes.sampler.rows import FittedRows
from prcd.regression.least_squares import residual_of

_LOG_ODDS_TOGETHER = 12.0
"""For each indicator of a variable that passes. It outweighs what an edge costs."""
_LABELS_MARGIN = 3.0
"""The log likelihood that the indicators must gain beyond their price and the number of tests."""


def label_evidence(rows: FittedRows, parents: np.ndarray) -> np.ndarray:
    """[effect, column of a lag]: log Bayes factors for all indicators of a variable, where they
    pass a joint test. Within a step, that is only in the direction that the graph has."""
    n = len(rows.values)
    d = rows.n_variables
    siblings = rows.series.siblings
    evidence = np.zeros((d, rows.n_lag_columns), np.float32)
    for is_indicator in np.unique(siblings[siblings.sum(axis=1) > 1], axis=0):
        indicators = np.flatnonzero(is_indicator)
        needed = len(indicators) * np.log(n) / 2 + np.log(rows.n_lag_columns) + _LABELS_MARGIN
        for effect in np.flatnonzero(~is_indicator).tolist():
            first_layer = 0 if parents[effect, indicators].any() else 1
            for layer in range(first_layer, len(rows.lags)):
                columns = layer * d + indicators
                if _joint_gain(rows, parents[effect], effect, columns) > needed:
                    evidence[effect, columns] = _LOG_ODDS_TOGETHER
    return evidence


def _joint_gain(rows: FittedRows, parents: np.ndarray, effect: int, columns: np.ndarray) -> float:
    """The log likelihood that these columns add to the effect's other parents."""
    others = np.setdiff1d(np.flatnonzero(parents), columns)
    partial = residual_of(rows.columns([effect, *columns]), rows.columns(others))
    without_them = partial[:, 0]
    with_them = residual_of(without_them, partial[:, 1:])
    return len(partial) / 2 * np.log((without_them.var() + 1e-6) / (with_them.var() + 1e-6))
