"""Noise that swells and fades, over time or together with that of the other variables."""

import numpy as np
from scipy.signal import lfilter

from prcd.methods.prcd_bayes.noise.spreads import WITHIN_ONE_SD

_NEIGHBOUR_DECAYS = (0.7, 0.9, 0.97)
"""The factors by which a neighbour's say may fade with each row: for short bursts and long ones."""
_NEIGHBOUR_SHARES = (0.6, 0.85, 0.99)
"""How much of a row's expected size may come from its neighbours, and not from the overall mean."""
_SMALLEST_SIZE = 1e-3
"""In standard deviations. A run of exact zeros must not give a spread of zero."""
_LARGEST_SIZE = 8.0
"""In standard deviations. One wild value must not pass for a burst."""
_FEWEST_VARIABLES_FOR_STUDENT = 5
"""With fewer that swell together, each residual would have too much say in its own weight."""
_STUDENT_DEGREES = 3.0
_LEAST_GAIN_FOR_VOLATILITY = 3.0
"""In log likelihood, beyond the log of the number of variables. It guards against chance."""


def local_spreads(sizes: np.ndarray, timed: bool, apart: np.ndarray) -> np.ndarray:
    """The factor on the noise of each row and equation, from the sizes of the residuals. It is 1
    throughout unless the neighbours predict the size beyond chance. No residual judges itself,
    and of the others only those do that are `apart` from it."""
    bounded = sizes.clip(_SMALLEST_SIZE, _LARGEST_SIZE)
    over_time = _spreads_over_time(bounded, apart) if timed else np.ones(sizes.shape)
    left = (sizes / over_time).clip(_SMALLEST_SIZE, _LARGEST_SIZE**2)
    left /= (bounded / over_time).mean(axis=0)
    return over_time * _spreads_within_rows(left, apart)


def _spreads_over_time(sizes: np.ndarray, apart: np.ndarray) -> np.ndarray:
    relative = sizes / sizes.mean(axis=0)
    from_own = [_mean_around(relative, decay) for decay in _NEIGHBOUR_DECAYS]
    from_all = [predictor + predictor @ apart for predictor in from_own]
    return _best_spreads(sizes, from_own + from_all)


def _spreads_within_rows(sizes: np.ndarray, apart: np.ndarray) -> np.ndarray:
    spreads = _best_spreads(sizes, [sizes @ apart + 1e-9])
    swelling = (spreads != 1).any(axis=0)
    # Among many that swell together, a row's size is best told by all of them, as in Student's law.
    if swelling.sum() >= _FEWEST_VARIABLES_FOR_STUDENT:
        together = sizes[:, swelling]
        squares = (together / np.quantile(together, WITHIN_ONE_SD, axis=0)) ** 2
        spreads[:, swelling] = np.sqrt(_STUDENT_DEGREES + squares.sum(axis=1, keepdims=True))
        spreads /= spreads.mean(axis=0)
    return spreads


def _mean_around(sizes: np.ndarray, decay: float) -> np.ndarray:
    """The mean of the rows on both sides, with weights that fade."""
    return _sum_around(sizes, decay) / _sum_around(np.ones((len(sizes), 1)), decay)


def _sum_around(values: np.ndarray, decay: float) -> np.ndarray:
    before = lfilter([0, 1], [1, -decay], values, axis=0)
    after = lfilter([0, 1], [1, -decay], values[::-1], axis=0)[::-1]
    return before + after


def _best_spreads(sizes: np.ndarray, predictors: list[np.ndarray]) -> np.ndarray:
    """For each variable, the best blend of a constant with one predictor of its sizes."""
    d = sizes.shape[1]
    best = np.ones(sizes.shape)
    best_gains = np.full(d, _LEAST_GAIN_FOR_VOLATILITY + np.log(d))
    for predictor in predictors:
        relative = predictor / predictor.mean(axis=0)
        correlated = np.flatnonzero(((relative - 1) * sizes).sum(axis=0) > 0)
        for share in _NEIGHBOUR_SHARES:
            spreads = 1 - share + share * relative[:, correlated]
            gains = _laplace_gain(sizes[:, correlated], spreads)
            better = gains > best_gains[correlated]
            best[:, correlated[better]] = spreads[:, better]
            best_gains[correlated[better]] = gains[better]
    return best


def _laplace_gain(sizes: np.ndarray, spreads: np.ndarray) -> np.ndarray:
    """What these spreads gain in Laplace's log likelihood, which a few wild values do not
    decide."""
    shrinkage = sizes.mean(axis=0) / (sizes / spreads).mean(axis=0)
    return len(sizes) * np.log(shrinkage) - np.log(spreads).sum(axis=0)
