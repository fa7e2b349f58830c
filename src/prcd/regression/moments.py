"""Least squares with autoregressive noise, from cross-products alone.

The products of the columns with their own previous rows are summed once. After that, no fit touches
the rows again, so that thousands of regressions on subsets of the columns cost little.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotri, dtrtrs

from prcd.progress import tracked

_BLOCK_ROWS = 20_000
_JITTER = 1e-11
"""The share that is added to each column's square, so that columns may repeat each other."""
_MOST_ROUNDS, _TOLERANCE = 12, 5e-3


@dataclass(frozen=True)
class Moments:
    products: np.ndarray
    """[i, j, a, b]: the sum of column a, i rows earlier, times column b, j rows earlier."""
    n_rows: int

    @classmethod
    def of(cls, columns: np.ndarray, scored: np.ndarray, order: int) -> "Moments":
        """The sums run over the rows `scored`, each of which has `order` rows before it."""
        width = columns.shape[1]
        total = np.zeros(((order + 1) * width,) * 2)
        for first in tracked(range(0, len(scored), _BLOCK_ROWS), "Summing the rows"):
            chosen = scored[first : first + _BLOCK_ROWS]
            block = columns[chosen[:, None] - np.arange(order + 1)].reshape(len(chosen), -1)
            total += block.T @ block
        products = total.reshape(order + 1, width, order + 1, width).transpose(0, 2, 1, 3)
        return cls(np.ascontiguousarray(products), len(scored))

    def select(self, chosen: np.ndarray, order: int) -> "Moments":
        """Keeps some columns, and fewer previous rows."""
        cells = (chosen[:, None] * self.products.shape[-1] + chosen).ravel()
        flat = self.products.reshape(*self.products.shape[:2], -1)[: order + 1, : order + 1]
        products = np.array([[block.take(cells) for block in row] for row in flat])
        return Moments(products.reshape(order + 1, order + 1, len(chosen), -1), self.n_rows)

    def filtered(self, noise: np.ndarray) -> np.ndarray:
        """The Gram matrix of the columns, once noise with these coefficients is made white."""
        taps = np.zeros(len(self.products))
        taps[0] = 1.0
        taps[1 : len(noise) + 1] = -noise
        width = self.products.shape[-1]
        flat = np.outer(taps, taps).ravel() @ self.products.reshape(-1, width * width)
        return flat.reshape(width, width)

    def noise(self, precision: np.ndarray, start: np.ndarray) -> np.ndarray:
        """The autoregressive coefficients of the noise, in the regression of the last column on
        the others.

        They maximise the restricted likelihood, by EM. Plain residuals look less persistent than
        the noise is, since a trend takes up its slow part, and intervals would be too narrow.
        """
        noise = start
        order = len(start)
        flat = self.products.reshape((order + 1) ** 2, -1)
        for _ in range(_MOST_ROUNDS if order else 0):
            gram = self.filtered(noise)
            inverse = penalised_inverse(gram[:-1, :-1], precision)
            residual = np.append(-inverse @ gram[:-1, -1], 1.0)
            variance = max(gram[-1] @ residual, 0.0) / (self.n_rows - (precision == 0).sum())
            expected = np.outer(residual, residual)
            expected[:-1, :-1] += variance * inverse
            covariance = (flat @ expected.ravel()).reshape(order + 1, order + 1)
            previous = noise
            noise = penalised_inverse(covariance[1:, 1:], np.zeros(order)) @ covariance[1:, 0]
            if np.abs(noise - previous).max() < _TOLERANCE:
                break
        return noise


def whitened(columns: np.ndarray, scored: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """The rows `scored`, less what such noise would carry over from the rows before."""
    filtered = columns[scored]
    for lag, coefficient in enumerate(noise, start=1):
        filtered -= coefficient * columns[scored - lag]
    return filtered


def penalised_root(gram: np.ndarray, precision: np.ndarray) -> np.ndarray:
    """The lower Cholesky factor. `precision` is that of each coefficient's prior, in units of the
    noise, and 0 for a free coefficient."""
    diagonal = np.abs(gram.diagonal())
    floor = _JITTER * (diagonal + 1e-3 * diagonal.max()) + 1e-20
    if not np.isfinite(gram).all():
        raise FloatingPointError("A regression's cross-products are not finite.")
    while True:
        root, failed = dpotrf(gram + np.diag(precision + floor), lower=True)
        if not failed:
            return root
        # Filtering can cancel nearly all of a column, which leaves its square to rounding.
        floor = 100 * floor


def penalised_inverse(gram: np.ndarray, precision: np.ndarray) -> np.ndarray:
    lower = dpotri(penalised_root(gram, precision), lower=True)[0]
    return lower + lower.T - np.diag(lower.diagonal())


def partialled(gram: np.ndarray, precision: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Regresses the later columns on the first ones, which are as many as `precision` has. Returns
    the Gram matrix of what is left of them, and the diagonal of the first ones' root."""
    count = len(precision)
    if not count:
        return gram, np.empty(0)
    root = penalised_root(gram[:count, :count], precision)
    explained = dtrtrs(root, gram[:count, count:], lower=True)[0]
    return gram[count:, count:] - explained.T @ explained, root.diagonal()
