"""Score tests of every possible edge at once, for a few functions of its cause.

The tests are large products of matrices, for which single precision is enough and twice as fast.
"""

from collections.abc import Sequence

import numpy as np

from prcd.methods.prcd_bayes.sampler.rows import FittedRows

_EXPECTED_SHARE = 0.02
"""The share of the residual variance that a real shape is expected to explain with each of its
columns."""
_MOST_ROWS_TESTED = 10_000
"""A longer table is thinned evenly, which bounds the time and memory of the tests."""


class Causes:
    """Every variable at every lag, standardised. A column is numbered as in `FittedRows`."""

    def __init__(self, rows: FittedRows) -> None:
        p = rows.n_lag_columns
        self.rows = rows
        self.tested = slice(None, None, 1 + len(rows.values) // _MOST_ROWS_TESTED)
        """The rows that the tests read."""
        self._spreads = np.maximum(rows.undamped[:, :p].std(axis=0), 1e-9)
        standardised = rows.undamped[self.tested, :p] / self._spreads
        self.z = standardised.T.astype(np.float32, order="C")
        """[column, tested row]."""
        weight = ~rows.missing[self.tested, :p] * rows.damping[self.tested]
        self.weight = weight.T.astype(np.float32, order="C")
        """[column, tested row]: a factor that is small in a wild row. It is zero for a missing
        value, which was drawn from a line, and has nothing to say about a shape."""

    def whole(self, column: int) -> np.ndarray:
        """One column of `z`, in all fitted rows."""
        return self.rows.columns([column])[:, 0] / self._spreads[column]

    def log_factor(self, squared_scores: np.ndarray) -> np.ndarray:
        """The log Bayes factor of one more column, from its squared score."""
        expected = _EXPECTED_SHARE * self.z.shape[1]
        return squared_scores * (0.5 * expected / (1 + expected)) - 0.5 * float(np.log1p(expected))


class NestedTest:
    """Tests each column's first function, its first two, and so on, since the first few often hold
    it all. Each function is laid out as `Causes.z`, or is a constant. The `known` leading ones are
    in the equation already, and only make the others orthogonal to them."""

    def __init__(self, causes: Causes, functions: Sequence[np.ndarray | float], known: int) -> None:
        basis = [function * causes.weight for function in functions]
        _make_orthonormal(basis)
        self._causes = causes
        self._functions = basis[known:]
        self._squares = [function**2 for function in self._functions]

    def __call__(self, residuals: np.ndarray) -> np.ndarray:
        """The log Bayes factors, as [effect, column], from residuals as [effect, tested row]."""
        squared_residuals = residuals**2
        classical = squared_residuals.mean(axis=1, keepdims=True)
        so_far = np.array(-np.log(len(self._functions)), np.float32)  # The count is a choice too.
        best = np.array(-np.inf, np.float32)
        for function, square in zip(self._functions, self._squares, strict=True):
            variances = np.maximum(squared_residuals @ square.T, classical)
            squared_scores = (residuals @ function.T) ** 2 / (variances + 1e-12)
            so_far = so_far + self._causes.log_factor(squared_scores)
            best = np.maximum(best, so_far)
        return best


def _make_orthonormal(functions: list[np.ndarray]) -> None:
    """Gram and Schmidt's method for each column, in place. What adds nothing becomes zero."""
    for place, function in enumerate(functions):
        rounding = 1e-3 * np.maximum(_lengths(function), 1)
        for earlier in functions[:place]:
            function -= earlier * np.vecdot(earlier, function)[:, None]
        lengths = _lengths(function)
        function *= (lengths > rounding) / np.maximum(lengths, rounding)


def _lengths(function: np.ndarray) -> np.ndarray:
    return np.sqrt(np.vecdot(function, function))[:, None]
