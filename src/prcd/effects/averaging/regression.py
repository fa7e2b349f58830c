"""One analysis as a regression on rows, for its robust errors and its checks."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from prcd.effects.averaging.design import Design
from prcd.effects.averaging.settings import Fit
from prcd.regression.errors import Z_95, widest
from prcd.regression.moments import penalised_inverse, whitened


class Added(NamedTuple):
    """The coefficient of one more column, and its robust standard error."""

    coefficient: float
    error: float

    @property
    def t_value(self) -> float:
        return self.coefficient / self.error


class Regression:
    """A setting with its best shape. The coefficients are those of the background, then of the
    target's past, and then of the cause."""

    def __init__(self, design: Design, fit: Fit) -> None:
        self.design = design
        self.fit = fit
        self.shape = design.shapes.all[fit.best_shape]
        self.freedom = float(fit.freedom[fit.best_shape])
        self._table = design.table(fit.setting.own)

        picks = np.eye(self._table.columns.shape[1])
        own_past = design.own_past[: fit.setting.memory.own_past]
        before = picks[:, np.append(fit.background.numbers, own_past)]
        self._weights = np.hstack([before, picks[:, design.cause] @ self.shape.basis])
        target = picks[:, design.target[0]]

        precision = np.zeros(self._weights.shape[1])
        precision[: len(fit.background.precision)] = fit.background.precision
        across = self._weights.T @ self._table.moments.filtered(fit.noise)
        self.inverse = penalised_inverse(across @ self._weights, precision)
        self.coefficients = self.inverse @ (across @ target)
        self.residual = self._whitened(target - self._weights @ self.coefficients)

    @cached_property
    def columns(self) -> np.ndarray:
        """In the design's kept rows, before they are whitened."""
        return self._table.columns @ self._weights

    @property
    def direct_effects(self) -> np.ndarray:
        """The coefficient of each of the cause's columns, in the data's units."""
        basis = self.shape.basis
        unit = self.design.target_spread / self.design.cause_spread
        return unit * basis @ self.coefficients[-basis.shape[1] :]

    @cached_property
    def felt(self) -> np.ndarray:
        """The cause as the target feels it, in each row of the data: a mean of its lags."""
        design = self.design
        kernel = self.direct_effects @ design.spread.kernels(design.reach)
        if not kernel.any():
            return design.past.lagged(0)
        kernel = kernel / np.abs(kernel).sum() * (np.sign(kernel.sum()) or 1)
        return design.past.convolved(kernel, min(design.spread.lags))

    @property
    def target(self) -> np.ndarray:
        return self._table.columns[:, self.design.target[0]]

    def influence(self, gradient: np.ndarray) -> np.ndarray:
        """Each row's weight in a sum of the last coefficients, which has this gradient."""
        return self._whitened(self._weights @ (self.inverse[:, -len(gradient) :] @ gradient))

    def widening(self, influence: np.ndarray, residual: np.ndarray) -> float:
        """The robust interval, over the classical one of a known variance."""
        classical = (residual @ residual) / self.freedom * (influence @ influence)
        if not classical > 0:
            return 1.0
        robust = widest(influence, residual, self.design.scored_rows, self.freedom)
        return robust.half_width / (Z_95 * np.sqrt(classical))

    def added(self, values: np.ndarray) -> Added | None:
        """Fits one more column, which has a value for every row of the data and is in the cause's
        units. It is None if the regression already holds it."""
        design = self.design
        kept = values[design.kept] / design.cause_spread
        column = whitened(self._table.effects.removed(kept), design.scored, self.fit.noise)
        others = self._whitened_columns
        new = column - others @ (self.inverse @ (others.T @ column))
        squares = new @ column
        if squares < 1e-6 * len(column):
            return None
        coefficient = column @ self.residual / squares
        residual = self.residual - coefficient * new
        # The floor keeps a fit that is exact to rounding from finding more.
        variance = (residual @ residual / self.freedom + 1e-10) / squares
        error = np.sqrt(variance) * self.widening(new / squares, residual)
        unit = design.target_spread / design.cause_spread
        return Added(unit * coefficient, unit * error)

    @cached_property
    def _whitened_columns(self) -> np.ndarray:
        return whitened(self.columns, self.design.scored, self.fit.noise)

    def _whitened(self, weights: np.ndarray) -> np.ndarray:
        return whitened(self._table.columns @ weights, self.design.scored, self.fit.noise)
