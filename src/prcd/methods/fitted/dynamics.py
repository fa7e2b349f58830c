"""The system behind a method's graph, on the standardised series that the method got."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from prcd.data.series import Series
from prcd.methods.fitted.equations import as_lines
from prcd.methods.fitted.pieces import CurveDoubt
from prcd.methods.fitted.terms import FittedTerm
from prcd.regression.graph import Regressions, bins_of

MOST_BEND = 0.5
"""One coefficient describes a link while what departs from the line has at most this share of the
line's own standard deviation."""

_BEND_LEVEL = 1e-4
"""Every edge is tested for a bend, and a false alarm costs it its coefficient."""
_MOST_CAUSES_TESTED_FOR_BENDS = 30
"""A denser equation is a method's failure, and testing it would take long."""


class Dynamics(NamedTuple):
    lines: np.ndarray
    """A `LINE` for each coefficient that is not zero, in each draw of the system."""
    n_draws: int
    coefficients: np.ndarray
    """[lag, cause, effect]. NaN marks a link that no one coefficient describes."""
    series: Series
    """The data that the system describes, without faulty readings and the levels of its series."""
    terms: Sequence[FittedTerm] = ()
    curve_doubts: Sequence[CurveDoubt] = ()


def of_weights(weights: np.ndarray, series: Series) -> Dynamics:
    lag, cause, effect = np.nonzero(weights)
    lines = as_lines(0, lag, cause, effect, weights[lag, cause, effect])
    return Dynamics(lines, 1, weights, series)


def of_graph(graph: np.ndarray, series: Series) -> Dynamics:
    """Fits the graph's coefficients by least squares, for a method whose weights are not those of a
    linear model."""
    weights = np.zeros(graph.shape)
    curved = np.zeros(graph.shape, dtype=bool)
    regressions = Regressions(series, graph)
    bins: dict[int, np.ndarray] = {}
    for effect in np.flatnonzero(graph.any(axis=(0, 1))).tolist():
        equation = regressions.equation(effect)
        layer, cause = np.divmod(equation.columns, series.n_variables)
        edges = np.array(regressions.lags)[layer], cause, effect
        weights[edges] = equation.coefficients
        if len(equation.columns) > _MOST_CAUSES_TESTED_FOR_BENDS:
            continue
        for column in set(equation.columns).difference(bins):
            bins[column] = bins_of(regressions.rows[:, column])
        spreads = np.abs(equation.coefficients) * regressions.rows[:, equation.columns].std(axis=0)
        curved[edges] = [
            _bends(bins[column], equation.residual, spread)
            for column, spread in zip(equation.columns, spreads, strict=True)
        ]
    return of_weights(weights, series)._replace(coefficients=np.where(curved, np.nan, weights))


def _bends(bins: np.ndarray, residual: np.ndarray, line: float) -> bool:
    """Whether the residual's means within the bins of a cause differ beyond chance, and by enough
    to matter beside a line of this standard deviation."""
    counts = np.bincount(bins)
    sums = np.bincount(bins, residual)
    statistic = (sums**2 / (np.bincount(bins, residual**2) + 1e-300)).sum()
    bend = np.sqrt((sums**2 / counts).sum() / len(residual))
    return bool(bend > MOST_BEND * line and chdtrc(len(counts), statistic) < _BEND_LEVEL)
