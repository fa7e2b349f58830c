"""The linear system behind a fitted graph, from which its effects are worked out."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from prcd.data.series import Series
from prcd.methods.fitted.pieces import Piece
from prcd.regression.graph import Regressions, bins_of

TERM = np.dtype([("draw", "i2"), ("lag", "i4"), ("cause", "i4"), ("effect", "i4"), ("value", "f8")])

MOST_BEND = 0.5
"""One coefficient describes a link while what departs from the line has at most this share of the
line's own standard deviation."""

_BEND_LEVEL = 1e-4
_MOST_CAUSES_TESTED = 30


class Where(NamedTuple):
    """A set of rows, in words. The value of a variable, if any, follows the text in its own
    units."""

    text: str
    variable: int | None = None
    value: float = 0.0


class Size(NamedTuple):
    """The standardised weight of an edge within some of the rows."""

    lag: int
    cause: int
    effect: int
    where: Where
    weight: float
    error: float


class Part(NamedTuple):
    """What an equation holds beside lines through its causes."""

    kind: str
    effect: int
    columns: np.ndarray
    """[row of the series, column]."""
    weights: np.ndarray
    causes: tuple[int, ...] = ()
    """The variables that it is made of. A term of time has none."""


class Dynamics(NamedTuple):
    terms: np.ndarray
    """A `TERM` for each coefficient that is not zero, in each draw of the system."""
    n_draws: int
    coefficients: np.ndarray
    """[lag, cause, effect]. NaN marks a link that no one coefficient describes."""
    series: Series
    """The data that the system describes, without faulty readings and the levels of its series."""
    parts: Sequence[Part] = ()
    sizes: Sequence[Size] = ()
    pieces: Sequence[Piece] = ()
    """The parts again, as functions that hold for other rows too."""


def less_time(series: Series, parts: Sequence[Part]) -> np.ndarray:
    """The values, each less what the terms of time add to its own equation."""
    values = series.values
    for part in (part for part in parts if not part.causes):
        values[:, part.effect] -= part.columns @ part.weights
    return values


def as_terms(*fields: np.ndarray | int) -> np.ndarray:
    """Makes an array of `TERM` from the draws, lags, causes, effects and values."""
    return np.asarray(np.rec.fromarrays(np.broadcast_arrays(*fields), dtype=TERM))


def of_weights(weights: np.ndarray, series: Series) -> Dynamics:
    cells = np.nonzero(weights)
    return Dynamics(as_terms(0, *cells, weights[cells]), 1, weights, series)


def of_graph(graph: np.ndarray, series: Series) -> Dynamics:
    """Fits the graph's coefficients by least squares, for a method whose weights are not those of a
    linear model."""
    weights, curved = np.zeros(graph.shape), np.zeros(graph.shape, dtype=bool)
    regressions, d = Regressions(series, graph), series.n_variables
    lags, bins = np.array(regressions.lags), dict[int, np.ndarray]()
    for effect in np.flatnonzero(graph.any(axis=(0, 1))).tolist():
        columns, coefficients, residual = regressions.equation(effect)
        edges = lags[columns // d], columns % d, effect
        weights[edges] = coefficients
        if len(columns) <= _MOST_CAUSES_TESTED:
            bins |= {c: bins_of(regressions.rows[:, c]) for c in columns if c not in bins}
            lines = np.abs(coefficients) * regressions.rows[:, columns].std(axis=0)
            curved[edges] = [
                _bends(bins[column], residual, line)
                for column, line in zip(columns, lines, strict=True)
            ]
    return of_weights(weights, series)._replace(coefficients=np.where(curved, np.nan, weights))


def _bends(bins: np.ndarray, residual: np.ndarray, line: float) -> bool:
    """Whether the residual's means within the bins of a cause differ beyond chance, and by enough
    to matter beside a line of this standard deviation."""
    counts, sums = np.bincount(bins), np.bincount(bins, residual)
    statistic = (sums**2 / (np.bincount(bins, residual**2) + 1e-300)).sum()
    bend = np.sqrt((sums**2 / counts).sum() / len(residual))
    return bool(bend > MOST_BEND * line and chdtrc(len(counts), statistic) < _BEND_LEVEL)
