"""What every kind of shape has: a score test of each possible edge, and columns to fit it with.

The tests are large products of matrices, for which single precision is enough and twice as fast.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar, Literal, NamedTuple

import numpy as np

from prcd.methods.fitted.dynamics import Where
from prcd.methods.fitted.pieces import Factor, line, tabulated
from prcd.methods.prcd_bayes.sampler.rows import Rows

_SHARE = 0.02
"""The share of the residual variance that a real shape is expected to explain with each of its
columns."""
_MOST_ROWS = 10_000


class Causes:
    """Every variable at every lag, standardised. `z` and `weight` are [column, row], for `some`
    of the rows."""

    def __init__(self, rows: Rows) -> None:
        p, self.rows = rows.n_lag_columns, rows
        self.some = slice(None, None, 1 + len(rows.values) // _MOST_ROWS)
        self.spreads = np.maximum(rows.undamped[:, :p].std(axis=0), 1e-9)
        self.z = (rows.undamped[self.some, :p] / self.spreads).T.astype(np.float32, order="C")
        # A drawn value was drawn from a line, and has nothing to say about a shape.
        seen = ~rows.missing[self.some, :p] * rows.damping[self.some]
        self.weight = seen.T.astype(np.float32, order="C")

    def whole(self, column: int) -> np.ndarray:
        return self.rows.columns([column])[:, 0] / self.spreads[column]

    def log_factor(self, squared_scores: np.ndarray, count: int = 1) -> np.ndarray:
        """The log Bayes factor of `count` columns, from the sum of their squared scores."""
        gain = _SHARE * self.z.shape[1]
        return squared_scores * (0.5 * gain / (1 + gain)) - 0.5 * count * float(np.log1p(gain))


class Form(NamedTuple):
    """One shape of one link."""

    causes: tuple[int, ...]
    """The columns that it is made of."""
    period: float = 0.0
    """That of its cycle, if it follows one."""


class Shape(ABC):
    name: ClassVar[str]
    """Its kind in `findings_`."""
    switch: ClassVar[str]
    """Its name in `without`."""
    mark: ClassVar[Literal["nonlinear", "changing"]]
    text: ClassVar[str]
    """It ends a sentence that starts with "the effect of" and the causes."""

    def __init__(self, causes: Causes) -> None:
        self.causes, self.rows = causes, causes.rows

    @property
    def applies(self) -> bool:
        """Whether the data can have this shape, and the test is affordable."""
        return True

    @abstractmethod
    def log_factors(self, residuals: np.ndarray, allowed: np.ndarray) -> np.ndarray:
        """The log Bayes factor of the shape, as [effect, column], from residuals as [effect, row].
        A score is scaled by its own spread, so that noise of changing size does not pass for
        one."""

    def form(self, column: int, residual: np.ndarray, allowed: np.ndarray) -> Form:
        return Form((column,))

    @abstractmethod
    def columns(self, form: Form) -> np.ndarray:
        """The columns with which it is fitted. They may be finer than those of its test, since
        they must leave none of it in the residual."""

    @abstractmethod
    def factors(self, form: Form, values: np.ndarray) -> list[tuple[Factor, ...]]:
        """The fitted `values` as a sum of products of functions. A cause's function is along its
        column, and takes it as `Causes.whole` gives it."""

    def _weights(self, form: Form, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The lines through its causes and its own columns, with the weights that give `values`."""
        table = np.column_stack([*map(self.causes.whole, form.causes), self.columns(form)])
        return table, np.linalg.lstsq(table - table.mean(axis=0), values - values.mean())[0]

    def _varying_weight(
        self, form: Form, values: np.ndarray, along: int, at: np.ndarray
    ) -> list[tuple[Factor, ...]]:
        """The factors of a line whose slope depends only on where each row is `at`."""
        table, weights = self._weights(form, values)
        told = np.abs(table[:, 0]) > 1e-9
        slopes = table[told] @ weights / table[told, 0]
        return [(line(*form.causes), tabulated(along, at[told], slopes, form.period))]

    def groups(self, form: Form) -> tuple[int, dict[Where, np.ndarray]]:
        """A cause's column, and the sets of rows within which it has a size that can be told."""
        return form.causes[0], {}


class NestedTest:
    """Tests each column's first function, its first two, and so on, since the first few often hold
    it all. The `known` leading functions only make the others orthogonal to them."""

    def __init__(self, causes: Causes, functions: Sequence[np.ndarray | float], known: int) -> None:
        basis = [function * causes.weight for function in functions]
        for k, function in enumerate(basis):  # Gram and Schmidt; what adds nothing becomes zero
            least = 1e-3 * np.maximum(np.sqrt(np.vecdot(function, function)), 1)[:, None]
            for earlier in basis[:k]:
                function -= earlier * np.vecdot(earlier, function)[:, None]
            size = np.sqrt(np.vecdot(function, function))[:, None]
            function *= (size > least) / np.maximum(size, least)
        self._causes, self._basis = causes, [(one, one**2) for one in basis[known:]]

    def __call__(self, residuals: np.ndarray) -> np.ndarray:
        squares, totals = residuals**2, [np.array(-np.log(len(self._basis)), np.float32)]
        for function, square in self._basis:
            spreads = np.maximum(squares @ square.T, squares.mean(axis=1, keepdims=True))
            scores = (residuals @ function.T) ** 2 / (spreads + 1e-12)
            totals.append(totals[-1] + self._causes.log_factor(scores))
        return np.max(totals[1:], axis=0)
