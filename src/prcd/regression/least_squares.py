"""Least squares, from columns or from their Gram matrix. Every refit goes through here.

All of it stays defined when some columns repeat others.
"""

from collections.abc import Sequence

import numpy as np

Places = np.ndarray | Sequence[int]
"""Numbers of columns."""

_RIDGE = 1e-9
"""A share of each column's own square, so that an answer does not depend on the units."""


def solve_normal_equations(gram: np.ndarray, right: np.ndarray) -> np.ndarray:
    """For one Gram matrix, or for a stack of them."""
    gram = np.array(gram, dtype=float)
    diagonal = np.einsum("...ii->...i", gram)
    diagonal += _RIDGE * diagonal + (diagonal <= 0)
    return np.linalg.solve(gram, right)


def coefficients_of(target: np.ndarray, columns: np.ndarray) -> np.ndarray:
    return solve_normal_equations(columns.T @ columns, columns.T @ target)


def residual_of(target: np.ndarray, columns: np.ndarray) -> np.ndarray:
    return target - columns @ coefficients_of(target, columns)


def smallest_coefficients(
    target: np.ndarray, columns: np.ndarray, cutoff: float | None = None
) -> np.ndarray:
    """Slower than `coefficients_of`, but a column that holds only rounding gets no weight. A
    direction counts as rounding below the share `cutoff` of the largest."""
    return np.linalg.lstsq(columns, target, rcond=cutoff)[0]


def influence_of(columns: np.ndarray) -> np.ndarray:
    """[column, row]: how far each row's target moves each coefficient."""
    return solve_normal_equations(columns.T @ columns, columns.T)


def gram_coefficients(gram: np.ndarray, target: int | Places | slice, known: Places) -> np.ndarray:
    """The coefficients of the columns `known`, for one target column or for several."""
    rows = gram[known]
    return solve_normal_equations(rows[:, known], rows[:, target])


def gram_inverse(gram: np.ndarray, known: Places) -> np.ndarray:
    """The covariance of the coefficients of the columns `known`, for noise of variance 1."""
    return solve_normal_equations(gram[known][:, known], np.eye(len(known)))


def partial_gram(gram: np.ndarray, kept: Places, known: Places) -> np.ndarray:
    """The Gram matrix of what the columns `known` leave of the columns `kept`."""
    rows = gram[kept]
    return rows[:, kept] - rows[:, known] @ gram_coefficients(gram, kept, known)
