"""What the searches for slow movements share: which variables drift, and the polynomials."""

from functools import lru_cache

import numpy as np
from numpy.polynomial.legendre import legvander

DEGREES = (0, 1, 3, 6)
"""Of the polynomials that are tried: none, a line, a bend or two, and a wandering course."""

_DRIFT_MARGIN = 4.0
"""The log likelihood that a slow movement must gain beyond its price."""
_VARIABLES_OF_DRIFT_MARGIN = 5
"""More variables than these have more chances, and need a wider margin."""
_LEAST_SCORE = 25.0
"""The rows times the share of the variance that the best single step explains. A variable with less
is not worth the time of a search."""
_SHARE_IN_A_SHORT_SERIES = 1 / 3
"""This share is enough where the rows are too few for that score."""


def margin(n_variables: int) -> float:
    """The log likelihood that a slow movement in one of these must gain beyond its price."""
    return _DRIFT_MARGIN + np.log(max(1, n_variables / _VARIABLES_OF_DRIFT_MARGIN))


def drifting(values: np.ndarray) -> np.ndarray:
    """The variables whose earlier values differ from their later ones enough to be searched."""
    n = len(values)
    centred = values - values.mean(axis=0)
    n_earlier = np.arange(1, n)[:, None]
    earlier_sums = np.cumsum(centred, axis=0)[:-1]
    explained = (earlier_sums**2 / (n_earlier * (1 - n_earlier / n))).max(axis=0)
    least_score = min(_LEAST_SCORE, _SHARE_IN_A_SHORT_SERIES * n)
    return np.flatnonzero(explained > least_score * (centred**2).mean(axis=0))


@lru_cache(maxsize=len(DEGREES))
def polynomials(n: int, degree: int) -> np.ndarray:
    """An orthonormal basis of the polynomials, as (n, degree + 1)."""
    return np.linalg.qr(legvander(np.linspace(-1, 1, n), degree)).Q


def less_polynomial(values: np.ndarray, degree: int) -> np.ndarray:
    """What the best polynomial of this degree leaves. The basis is orthonormal, so nothing needs
    to be solved."""
    basis = polynomials(len(values), degree)
    return values - basis @ (basis.T @ values)
