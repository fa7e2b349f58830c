"""Starting weights, always inside the domain of h."""

from typing import Literal

import numpy as np

from prcd.methods.prcd_map.problem import Problem

# scikit-learn's tools turn a warm start off with False, which here is the random start.
WarmStart = Literal["ridge", "released", "random", False]

_RIDGE = 0.1
_RADIUS_SHARE = 0.5


def starting_weights(problem: Problem, kind: WarmStart, rng: np.random.Generator) -> np.ndarray:
    """The weights before the first round. `ridge` regresses each variable on all the others and on
    the past.

    `released` is the authors' code, which also lets a variable explain itself and then clears
    that weight, leaving almost nothing.
    """
    rows, d = problem.design.rows, problem.design.n_variables
    if kind in ("random", False):
        weights = rng.normal(0, 0.01, problem.free.shape)
    else:
        strength = _RIDGE * (len(rows) if kind == "ridge" else 1)
        precision = np.linalg.inv(rows.T @ rows + strength * np.eye(rows.shape[1]))
        # All d regressions are columns of one inverse; the diagonal is cleared below.
        stacked = -precision[:, :d] * (1 / np.diag(precision)[:d] if kind == "ridge" else strength)
        weights = stacked.reshape(problem.free.shape)
    weights = weights * problem.free
    radius = np.abs(np.linalg.eigvals(weights[0] ** 2)).max()
    if radius > _RADIUS_SHARE * problem.dag_scale:
        weights[0] *= np.sqrt(_RADIUS_SHARE * problem.dag_scale / radius)
    return weights
