"""Least squares that stays defined when some columns repeat others."""

import numpy as np

_RIDGE = 1e-9


def ridge_solve(gram: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Solves the normal equations, or a stack of them. The ridge is a tiny share of each column's
    own size, so that the answer does not depend on the units."""
    sizes = np.diagonal(gram, axis1=-2, axis2=-1)[..., None]
    ridge = np.where(sizes > 0, _RIDGE * sizes, 1.0) * np.eye(gram.shape[-1])
    return np.linalg.solve(gram + ridge, right)


def residual_of(target: np.ndarray, columns: np.ndarray) -> np.ndarray:
    return target - columns @ ridge_solve(columns.T @ columns, columns.T @ target)
