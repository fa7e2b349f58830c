"""A column of labels is one variable, so its indicators enter an equation together."""

import numpy as np

from prcd.methods.prcd_bayes.sampler.rows import Rows
from prcd.regression.least_squares import residual_of

_TOGETHER = 12.0  # log odds, which outweigh what an edge costs
_MARGIN = 3.0


def label_evidence(rows: Rows, parents: np.ndarray) -> np.ndarray:
    """[effect, column of a lag]: log Bayes factors for all indicators of a variable, where they
    pass a joint test. Within a step, that is only in the direction that the graph has."""
    n, d, siblings = len(rows.values), rows.n_variables, rows.series.siblings
    evidence = np.zeros((d, rows.n_lag_columns), np.float32)
    for members in map(np.flatnonzero, np.unique(siblings[siblings.sum(axis=1) > 1], axis=0)):
        needed = len(members) * np.log(n) / 2 + np.log(rows.n_lag_columns) + _MARGIN
        for effect in np.flatnonzero(~siblings[members[0]]).tolist():
            for layer in range(not parents[effect, members].any(), len(rows.lags)):
                group = layer * d + members
                others = np.setdiff1d(np.flatnonzero(parents[effect]), group)
                left = residual_of(rows.columns([effect, *group]), rows.columns(others))
                before, after = left[:, 0].var(), residual_of(left[:, 0], left[:, 1:]).var()
                if n / 2 * np.log((before + 1e-6) / (after + 1e-6)) > needed:
                    evidence[effect, group] = _TOGETHER
    return evidence
