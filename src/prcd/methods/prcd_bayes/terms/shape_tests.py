"""Score tests of every possible edge for a curve, a weight that changes, and an interaction.

They are large products of matrices, for which single precision is enough and twice as fast.
"""

from collections.abc import Collection
from functools import lru_cache
from typing import Literal

import numpy as np

from prcd.data.curves import bends, tents
from prcd.methods.prcd_bayes.sampler.rows import Rows

Kind = Literal["curves", "changes", "interactions"]

_SHARE = 0.02
"""The share of the residual variance that a real shape is expected to explain with each of its
columns."""
_TIME_WAVES = 6
_FEWEST_ROWS, _MOST_ROWS, _MOST_PRODUCTS = 60, 10_000, 2e9
_BLOCK_CELLS, _KEPT_COLUMNS = 500_000, 16


class ShapeTests:
    """Tests every possible edge for each kind of shape. Arrays here are [column, row]."""

    def __init__(self, rows: Rows, kinds: Collection[Kind]) -> None:
        n, d, p = len(rows.values), rows.n_variables, rows.n_edge_columns
        self._rows = rows
        self._d = d
        self._some = slice(None, None, 1 + n // _MOST_ROWS)
        self.columns = lru_cache(_KEPT_COLUMNS)(self._columns)
        kinds = kinds if n >= _FEWEST_ROWS else ()
        self._spreads = np.maximum(rows.undamped[:, :p].std(axis=0), 1e-9)
        z = (rows.undamped[self._some, :p] / self._spreads).T.astype(np.float32, order="C")
        # A drawn value was drawn from a line, and has nothing to say about a curve.
        seen = ~rows.missing[self._some, :p] * rows.damping[self._some]
        weight, self._n_rows = seen.T.astype(np.float32, order="C"), z.shape[1]
        bases: dict[Kind, list[np.ndarray]] = {}
        if "curves" in kinds:
            bases["curves"] = _orthonormal([one * weight for one in (1.0, z, *bends(z))])[2:]
        if "changes" in kinds and p > d:
            time = (np.arange(self._n_rows, dtype=np.float32) + 0.5) / self._n_rows
            waves = (np.cos(np.pi * k * time) for k in range(_TIME_WAVES + 1))
            bases["changes"] = _orthonormal([wave * z * weight for wave in waves])[1:]
        self.kinds = list(bases)
        self._bases = [[(one, one**2) for one in basis] for basis in bases.values()]
        if "interactions" in kinds and 0 < self._n_rows * (p - d) ** 2 * d <= _MOST_PRODUCTS:
            self._bounded = np.tanh(1.5 * z[d:]) * np.sqrt(weight[d:])
            self.kinds.append("interactions")

    def log_factors(self, residuals: np.ndarray) -> np.ndarray:
        """The log Bayes factor of each shape, as [effect, kind, column]. A score is scaled by its
        own spread, so that noise of changing size does not pass for a shape."""
        r = residuals[self._some].T.astype(np.float32, order="C")
        p = len(self._spreads)
        factors = np.full((len(r), len(self.kinds), p), -np.inf, np.float32)
        size = max(128, _BLOCK_CELLS // p)
        for block in (slice(start, start + size) for start in range(0, len(r), size)):
            squares = r[block] ** 2
            for k, basis in enumerate(self._bases):
                total: np.ndarray | float = -float(np.log(len(basis)))
                for function, square in basis:  # the first few often hold it all
                    spreads = np.maximum(squares @ square.T, squares.mean(axis=1, keepdims=True))
                    total = total + self._log_factor(
                        (r[block] @ function.T) ** 2 / (spreads + 1e-12)
                    )
                    factors[block, k] = np.maximum(factors[block, k], total)
        if "interactions" in self.kinds:
            for effect, residual in enumerate(r):
                best = self._products(residual, slice(None)).max(axis=1)
                factors[effect, -1, self._d :] = self._log_factor(best) - np.log(len(best))
        return factors

    def causes(self, k: int, column: int, residual: np.ndarray) -> tuple[int, ...]:
        """The column, and for an interaction its best partner too."""
        if self.kinds[k] != "interactions":
            return (column,)
        own = slice(column - self._d, column - self._d + 1)
        partner = self._products(residual[self._some].astype(np.float32), own).argmax()
        return tuple(sorted((column, self._d + int(partner))))

    def _columns(self, kind: Kind, *causes: int) -> np.ndarray:
        """The columns with which a shape is fitted. They are finer than those of its test, since
        they must leave none of it in the residual."""
        z = self._rows.columns(list(causes)) / self._spreads[list(causes)]
        if kind == "interactions":
            return np.array([z.prod(axis=1), np.tanh(1.5 * z).prod(axis=1)]).T
        z = z[:, 0]
        if kind == "changes":
            return (tents(np.arange(len(z), dtype=float)) * z).T
        return np.vstack([tents(z), z * z, z * z * z]).T

    def _products(self, residual: np.ndarray, firsts: slice) -> np.ndarray:
        """The squared score of each of these lagged columns times each other."""
        t = self._bounded
        weighted = t[firsts] * residual
        scores = (weighted @ t.T) ** 2 / (weighted**2 @ (t**2).T + 1e-12)
        np.fill_diagonal(scores[:, firsts], 0.0)
        return scores

    def _log_factor(self, squared_scores: np.ndarray) -> np.ndarray:
        gain = _SHARE * self._n_rows
        return squared_scores * (0.5 * gain / (1 + gain)) - 0.5 * float(np.log1p(gain))


def _orthonormal(basis: list[np.ndarray]) -> list[np.ndarray]:
    """Makes each column's basis orthonormal, by Gram and Schmidt. A function that adds nothing
    becomes zero."""
    for k, function in enumerate(basis):
        least = 1e-3 * np.maximum(np.sqrt(np.vecdot(function, function)), 1)[:, None]
        for earlier in basis[:k]:
            function -= earlier * np.vecdot(earlier, function)[:, None]
        size = np.sqrt(np.vecdot(function, function))[:, None]
        function *= (size > least) / np.maximum(size, least)
    return basis
