"""Small symmetric matrices, for which a call to LAPACK would cost more than the work."""

import math

import numpy as np

from prcd.methods.compiled import helper


@helper
def invert(table: np.ndarray, n: int) -> None:
    """Inverts the first n rows and columns in place. They are positive definite, so no pivot is
    sought."""
    for k in range(n):
        pivot_row = table[k, :n]
        scale = 1.0 / table[k, k]
        pivot_row[k] = 1.0
        for b in range(n):
            pivot_row[b] *= scale
        for a in range(n):
            if a != k:
                row = table[a, :n]
                share = table[a, k]
                row[k] = 0.0
                for b in range(n):
                    row[b] -= share * pivot_row[b]


@helper
def eliminate(table: np.ndarray, k: int, start: int, stop: int) -> None:
    """Schur's complement of k, in the upper triangle from `start` to `stop`, which lie after it.
    In a covariance this conditions on k, and in a precision it leaves k out."""
    for a in range(start, stop):
        row = table[a, a:stop]
        pivot_row = table[k, a:]
        share = table[k, a] / table[k, k]
        for b in range(len(row)):
            row[b] -= share * pivot_row[b]


@helper
def add_noise(
    values: np.ndarray, covariance: np.ndarray, scale: float, rng: np.random.Generator
) -> None:
    """Adds a draw with `scale` times this covariance, each value given those before. The
    covariance is overwritten."""
    for k in range(len(values)):
        covariance[k, k] = max(covariance[k, k], 1e-300)
        shift = math.sqrt(scale / covariance[k, k]) * rng.standard_normal()
        for later in range(k, len(values)):
            values[later] += covariance[k, later] * shift
        eliminate(covariance, k, k + 1, len(values))
