"""Trends, as polynomials in time."""

from functools import lru_cache

import numpy as np
from numpy.polynomial.legendre import legvander

from prcd.methods.prcd_bayes.terms.term import Term
from prcd.regression.autoregression import own_log_likelihood

SWITCH = "trends"
DEGREES = (0, 1, 3, 6)

_MARGIN, _FEW_VARIABLES = 4.0, 5
_LEAST_GAIN = 25.0
"""The rows times the share of the variance that the best single step explains."""


def propose(values: np.ndarray) -> list[Term]:
    """Each degree up to the highest that some variable needs, beside its own memory."""
    n, moving = len(values), values[:, drifting(values)]
    if not moving.size:
        return []
    scores = [
        own_log_likelihood(moving - polynomials(n, k) @ (polynomials(n, k).T @ moving))
        - (k / 2 * np.log(n) + margin(values) * (k > 0))
        for k in DEGREES
    ]
    highest = DEGREES[np.argmax(scores, axis=0).max()]
    columns, text = polynomials(n, highest), "A trend was modelled in {variables}."
    return [Term("trends", text, columns[:, [k]], key=k, slow=True) for k in range(1, highest + 1)]


def margin(values: np.ndarray) -> float:
    """The log likelihood that a slow movement must gain beyond its price. More variables have more
    chances, and need more."""
    return _MARGIN + np.log(max(1, values.shape[1] / _FEW_VARIABLES))


def drifting(values: np.ndarray) -> np.ndarray:
    """The variables whose earlier values differ from their later ones enough to be searched."""
    n, centred = len(values), values - values.mean(axis=0)
    rows = np.arange(1, n)[:, None]
    explained = (np.cumsum(centred, axis=0)[:-1] ** 2 / (rows * (1 - rows / n))).max(axis=0)
    return np.flatnonzero(explained > min(_LEAST_GAIN, n / 3) * (centred**2).mean(axis=0))


@lru_cache(maxsize=len(DEGREES))
def polynomials(n: int, degree: int) -> np.ndarray:
    """An orthonormal basis of the polynomials, as (n, degree + 1)."""
    return np.linalg.qr(legvander(np.linspace(-1, 1, n), degree))[0]
