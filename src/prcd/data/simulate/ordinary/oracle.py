"""Least squares that is given a world's true terms. It is a yardstick, and no method: it knows the
causes, the shape of each link, the nuisance terms and how slow the noise is."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.linalg import block_diag
from scipy.signal import lfilter

from prcd.data.simulate.ordinary.world import BURN_IN, Equation, World, per_unit, weights_of


def whitened(equation: Equation, columns: np.ndarray) -> np.ndarray:
    """The rows after the burn-in, filtered so that the equation's noise is not slow."""
    return lfilter([1, -equation.slow], 1, columns, axis=0)[BURN_IN:]


def terms_of(equation: Equation, x: np.ndarray) -> np.ndarray:
    """The equation's regressors, whitened. Those of its links come first."""
    links = (link.regressor(x) for link in equation.links)
    return whitened(equation, np.column_stack([*links, *equation.nuisance, np.ones(len(x))]))


def residual(y: np.ndarray, terms: np.ndarray) -> np.ndarray:
    return y - terms @ (solver(terms) @ y)


def least_squares(world: World, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The per-unit effects as [cause, effect], and their standard errors by the delta method."""
    sizes, covariances = list[float](), []
    for effect, equation in enumerate(world):
        terms, y = terms_of(equation, x), whitened(equation, x[:, effect])
        inverse, n = solver(terms), len(equation.links)
        # HC3, since noise may swell, and a few rare events may carry a whole link.
        errors = residual(y, terms) / (1 - np.einsum("ij,ji->i", terms, inverse))
        sizes.extend(inverse[:n] @ y)
        covariances.append((inverse[:n] * errors**2) @ inverse[:n].T)
    found, step = _per_unit_at(world, sizes), 1e-3
    nudges = step * np.linalg.cholesky(block_diag(*covariances)).T
    changes = [_per_unit_at(world, sizes + nudge) - found for nudge in nudges]
    return found, np.linalg.norm(changes, axis=0) / step


def solver(terms: np.ndarray) -> np.ndarray:
    scale = np.abs(terms).max(axis=0) + 1e-300
    return np.linalg.pinv(terms / scale) / scale[:, None]


def _per_unit_at(world: World, sizes: Sequence[float]) -> np.ndarray:
    each = iter(sizes)
    fitted = [replace(e, links=[link._replace(size=next(each)) for link in e.links]) for e in world]
    return per_unit(weights_of(fitted))
