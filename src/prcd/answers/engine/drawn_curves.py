"""The bends that links may have beyond their equations, with another shape in each draw."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from prcd.methods.fitted.equations import Equations, Observed
from prcd.methods.fitted.pieces import CurveDoubt


class _Curve(NamedTuple):
    doubt: CurveDoubt
    lag: int
    values: np.ndarray
    """[draw, knot]."""


class DrawnCurves:
    """All of them are read at once, since a system may have one for each link."""

    def __init__(self, equations: Equations, seen: Observed) -> None:
        curves = [
            curve for doubt in equations.curve_doubts for curve in _drawn(doubt, equations.n_draws)
        ]
        self._seen = seen
        self._lags = np.array([curve.lag for curve in curves])
        self._distinct_lags, self._lag_places = np.unique(self._lags, return_inverse=True)
        self._causes = np.array([curve.doubt.cause for curve in curves])
        effects = np.array([[curve.doubt.effect] for curve in curves])
        self._into_effects = 1.0 * (effects == np.arange(seen.values.shape[1]))

        values = np.array([curve.values for curve in curves])
        n_curves, n_draws, n_knots = values.shape
        self._values = values.ravel()
        self._slopes = np.diff(values, append=values[..., -1:]).ravel()
        self._starts = n_knots * np.arange(n_curves * n_draws).reshape(n_curves, n_draws)
        self._last_knot = n_knots - 1
        self._first = np.array([[curve.doubt.first] for curve in curves])
        last = np.array([[curve.doubt.last] for curve in curves])
        self._step = (last - self._first) / self._last_knot

        self.max_lag = int(self._lags.max())

    def at(self, row: int, departure: Callable[[int], np.ndarray]) -> np.ndarray:
        """As `Bends.at`, but [draw, column]."""
        earlier = self._seen.filled[np.maximum(row - self._lags, 0), self._causes]
        actual = (earlier * (self._seen.position[row] >= self._lags))[:, None]
        states = np.array([departure(lag) for lag in self._distinct_lags.tolist()])
        by_draw = states.reshape(len(states), self._starts.shape[1], -1)
        moves = by_draw[self._lag_places, :, self._causes]
        return (self._read(actual + moves) - self._read(actual)).T @ self._into_effects

    def _read(self, x: np.ndarray) -> np.ndarray:
        """[curve, draw]. Unlike `clip`, `fmax` gives a knot for a draw that has overflowed."""
        place = np.fmin(np.fmax((x - self._first) / self._step, 0), self._last_knot)
        knot = place.astype(int)
        cells = self._starts + knot
        return self._values[cells] + (place - knot) * self._slopes[cells]


def _drawn(doubt: CurveDoubt, n_draws: int) -> list[_Curve]:
    """An equation whose noise has a memory takes back that share of a bend a row later."""
    rng = np.random.default_rng([doubt.cause, doubt.effect, doubt.lag])
    # Each shape comes with its opposite, so that the doubt leaves the median where it was.
    n_pairs = (n_draws + 1) // 2
    is_bent = rng.random((n_pairs, 1)) < doubt.chance
    weights = is_bent * rng.standard_normal((n_pairs, len(doubt.ways)))
    values = np.vstack([weights, -weights])[:n_draws] @ doubt.ways
    curves = [_Curve(doubt, doubt.lag, values)]
    if doubt.memory:
        curves.append(_Curve(doubt, doubt.lag + 1, -doubt.memory * values))
    return curves
