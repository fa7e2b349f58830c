"""Rounds and shifts the log odds of many cells."""

from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

_LEVEL_WIDTH = 0.3
"""Cells whose log odds are this close are counted together, which makes a large graph cheap."""
_MOST_NEWTON_STEPS = 10
_LONGEST_NEWTON_STEP = 2.0
"""In log odds. Where most probabilities are near 0 or 1, a full step would overshoot."""
_SHIFT_TOLERANCE = 1e-3


class Levels(NamedTuple):
    values: np.ndarray
    """The mean log odds of each level, in rising order."""
    of_cell: np.ndarray
    """The number of each cell's level."""
    counts: np.ndarray

    @property
    def shares(self) -> np.ndarray:
        return self.counts / len(self.of_cell)


def rounded(odds: np.ndarray) -> Levels:
    """Groups log odds into levels. Zero, which is silence, has a level to itself."""
    steps = (np.sign(odds) * np.ceil(np.abs(odds) / _LEVEL_WIDTH)).astype(int)
    steps -= steps.min()
    cells_at_step = np.bincount(steps)
    is_used = cells_at_step > 0
    level_of_step = np.cumsum(is_used) - 1
    of_cell = level_of_step[steps]
    counts = cells_at_step[is_used]
    return Levels(np.bincount(of_cell, odds) / counts, of_cell, counts)


def with_mean(odds: np.ndarray, shares: np.ndarray, mean: np.ndarray | float) -> np.ndarray:
    """Shifts log odds, or each row of them, until their probabilities have this mean."""
    shift = logit(mean) - odds @ shares
    for _ in range(_MOST_NEWTON_STEPS):
        chances = expit(odds + shift[..., None]).clip(1e-15, 1 - 1e-15)
        found = chances @ shares
        slope = (chances * (1 - chances)) @ shares / (found * (1 - found))
        step = (logit(mean) - logit(found)) / slope
        shift += np.clip(step, -_LONGEST_NEWTON_STEP, _LONGEST_NEWTON_STEP)
        if np.abs(step).max() < _SHIFT_TOLERANCE:
            break
    return odds + shift[..., None]
