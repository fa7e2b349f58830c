"""The noise to come, drawn from what the equations left of the recent rows.

Whole rows are drawn, which keeps heavy tails and what the variables' noises share. Where an
equation has erred to one side for long stretches, that error goes on, and wanders as it did.
"""

from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

from prcd.regression.autoregression import interpolated

_FEWEST_RESIDUALS = 5
"""Fewer say little about the noise, so a normal law with the fit's own spread stands in."""
_KEPT = (0.8, 0.95, 1.0)
_GAINS = (0.05, 0.1, 0.2, 0.4, 0.7, 1.0)
"""The memories that are tried."""


class Memory(NamedTuple):
    """Exponential smoothing. A residual is a level plus an innovation, and the next level is `kept`
    times this one, plus `gain` times the innovation."""

    kept: float
    gain: float

    def innovations(self, residuals: np.ndarray) -> np.ndarray:
        return lfilter([1, -self.kept], [1, self.gain - self.kept], residuals)

    def going_on(self, residual: float, innovation: float, later: np.ndarray) -> np.ndarray:
        """The residuals that follow this one, for innovations of [row, path]."""
        level = self.kept * (residual - innovation) + self.gain * innovation
        fading = level * self.kept ** np.arange(len(later))[:, None]
        return fading + lfilter([1, self.gain - self.kept], [1, -self.kept], later, axis=0)


class Fitted(NamedTuple):
    """What the fit took from one equation's residuals."""

    n_terms: float
    """They made the residuals smaller than the errors to come."""
    level_variance: float
    """The variance of the equation's level at the last row, as a multiple of a mean's."""
    spread: float


def drawn_noise(
    residuals: np.ndarray, shares: np.ndarray, fitted: Fitted, rng: np.random.Generator
) -> np.ndarray:
    """[row, path], for one equation. `shares` say which of the `residuals` each cell takes, from 0
    to 1, and are the same for all equations."""
    is_known = ~np.isnan(residuals)
    n = int(is_known.sum())
    if n < _FEWEST_RESIDUALS:
        return fitted.spread * rng.standard_normal(shares.shape)
    mean = residuals[is_known].mean()
    centred = interpolated(residuals[:, None] - mean)[:, 0]
    memory = _best_memory(centred, is_known)
    innovations = memory.innovations(centred)

    pool = innovations.copy()
    pool[~is_known] = rng.choice(pool[is_known], len(pool) - n)
    pool -= pool.mean()
    drawn = pool[(shares * len(pool)).astype(int)]

    # Each path has its own guess of the noise's true spread and of the equation's true level.
    n_paths = shares.shape[1]
    n_terms = min(fitted.n_terms, n / 2)
    spread = np.sqrt((n + n_terms) / rng.chisquare(n - n_terms, n_paths))
    level = pool.std() * np.sqrt(fitted.level_variance / n) * rng.standard_normal(n_paths)
    return mean + spread * level + memory.going_on(centred[-1], innovations[-1], spread * drawn)


def _best_memory(centred: np.ndarray, is_known: np.ndarray) -> Memory:
    """By the Bayesian information criterion. A sound equation's residuals have none."""
    n = is_known.sum()

    def criterion(memory: Memory) -> float:
        squares = (memory.innovations(centred)[is_known] ** 2).sum()
        return n * np.log(squares + 1e-300) + (2 * np.log(n) if memory.gain else 0.0)

    tried = [Memory(kept, gain) for kept, gain in product(_KEPT, _GAINS)]
    return min([Memory(0.0, 0.0), *tried], key=criterion)
