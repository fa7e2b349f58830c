"""The one basis in which curves are tested and fitted."""

import numpy as np

KNOTS = 9


def bends(z: np.ndarray) -> list[np.ndarray]:
    """A bump, an S and a parabola in standardised values. They hold most of any smooth curve."""
    return [np.exp(np.maximum(-(z**2) / 2, -30)), np.tanh(2.5 * z), z**2]


def tents(along: np.ndarray) -> np.ndarray:
    """[tent, row]: broken lines with knots at the quantiles, which hold what the bends leave."""
    knots = np.unique(np.quantile(along, np.linspace(0.01, 0.99, KNOTS)))
    place = np.interp(along, knots, np.arange(len(knots)))
    return np.maximum(1 - np.abs(place - np.arange(1, len(knots))[:, None]), 0)
