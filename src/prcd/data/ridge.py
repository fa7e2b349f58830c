"""Least squares that stays defined when some columns repeat others."""

import numpy as np

_RIDGE = 1e-9


def ridge_solve(gram: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Solves the normal equations, or a stack of them. The ridge is a tiny share of each column's
    own size, so that the answer does not depend on the units."""
    gram = np.array(gram, dtype=float)
    diagonal = np.einsum("...ii->...i", gram)
    diagonal += _RIDGE * diagonal + (diagonal <= 0)
    return np.linalg.solve(gram, right)


def residual_of(target: np.ndarray, columns: np.ndarray) -> np.ndarray:
    return target - columns @ ridge_solve(columns.T @ columns, columns.T @ target)
