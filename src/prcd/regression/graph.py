"""Least squares of each variable on its causes in a graph, and the data behind each edge."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from prcd.data.design import make_design
from prcd.data.series import Series
from prcd.regression.least_squares import solve_normal_equations

_BINS, _ROWS_PER_BIN = 12, 15


class Equation(NamedTuple):
    columns: np.ndarray
    """The causes, as layer·d + variable."""
    coefficients: np.ndarray
    residual: np.ndarray


class PartialResiduals(NamedTuple):
    """The rows in which both ends of an edge were measured."""

    cause: np.ndarray
    effect: np.ndarray
    """The effect, less what its other causes explain."""
    row: np.ndarray


class Regressions:
    """Regresses each variable on its causes in `graph`, which is [lag, cause, effect]. The rows
    hold the graph's lags, and any other `lags`. `targets` take the place of the series' values
    as effects, where part of them is explained already."""

    def __init__(
        self,
        series: Series,
        graph: np.ndarray,
        lags: Sequence[int] = (),
        targets: np.ndarray | None = None,
    ) -> None:
        self.lags = sorted({0, *lags, *np.flatnonzero(graph.any(axis=(1, 2))).tolist()})
        self.design = make_design(series, self.lags[-1], self.lags)
        self.rows = self.design.rows - self.design.rows.mean(axis=0)
        self.targets = self.rows[:, : series.n_variables]
        if targets is not None:
            explained = np.nan_to_num(series.values - targets)[self.design.index]
            self.targets = self.targets - (explained - explained.mean(axis=0))
        self._parents = graph[self.lags].reshape(-1, series.n_variables)
        self._equations: dict[int, Equation] = {}

    def column(self, lag: int, variable: int) -> int:
        return self.lags.index(lag) * self.design.n_variables + variable

    def causes(self, effect: int) -> np.ndarray:
        return np.flatnonzero(self._parents[:, effect])

    def equation(self, effect: int) -> Equation:
        columns = self.causes(effect)
        causes, target = self.rows[:, columns], self.targets[:, effect]
        coefficients = solve_normal_equations(causes.T @ causes, causes.T @ target)
        return Equation(columns, coefficients, target - causes @ coefficients)

    def partial_residuals(self, lag: int, cause: int, effect: int) -> PartialResiduals:
        if effect not in self._equations:
            self._equations[effect] = self.equation(effect)
        columns, coefficients, residual = self._equations[effect]
        column = self.column(lag, cause)
        seen, x = ~self.design.missing[:, [column, effect]].any(axis=1), self.rows[:, column]
        y = residual + coefficients[columns == column].sum() * x
        return PartialResiduals(x[seen], y[seen], self.design.index[seen])


def bins_of(values: np.ndarray) -> np.ndarray:
    """Each value's bin, from 0. The bins hold about equally many, and equal values share one."""
    count = int(np.clip(len(values) // _ROWS_PER_BIN, 2, _BINS))
    ranks = np.searchsorted(np.sort(values), values) * count // len(values)
    return np.unique(ranks if ranks.any() else values, return_inverse=True)[1]


def mean_curve(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The means of both within bins of x."""
    bins = bins_of(x)
    counts = np.bincount(bins)
    return np.bincount(bins, x) / counts, np.bincount(bins, y) / counts
