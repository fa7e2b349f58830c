"""Simple views of the data, each of which measures how closely two variables go together.

No view is right everywhere, but they go wrong in different ways. They see the series as given,
since where the equations misfit, what these did to the data may be what hid an edge.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri

from prcd.data.design import make_design
from prcd.data.series import Series

PAIRWISE = ("Granger", "Granger on ranks", "Granger with the present", "partial correlation")
"""The views that are also joined into one ranking."""


class Views:
    def __init__(self, series: Series, lags: Sequence[int]) -> None:
        given, d = make_design(series, lags[-1], lags).rows, series.n_variables
        rows = _standardised(given)
        gram, n = rows.T @ rows, len(rows)
        self.n_rows, self.skew = n, _direction_by_skew(rows[:, :d])
        self.autocorrelation = np.trace(gram[d : 2 * d]) / (n * d)
        rows = _standardised(_as_normal_scores(given, d))
        ranked, partial = rows.T @ rows, _partial_correlations(gram[:d, :d] / n, 1e-3)
        joint = _partial_correlations(ranked / n, 0.02 + len(ranked) / (2 * n)) ** 2
        tests = (gram, d, 1), (ranked, d, 1), (ranked, d, 0)
        self.measures = dict(
            zip(PAIRWISE, [*(explained_shares(*test) for test in tests), partial**2], strict=True)
        )
        """Each is a share of variance, as [cause, effect]."""
        self.measures["correlation"] = (gram[:d, :d] / n) ** 2
        self.measures["past, given all"] = joint[d:, :d].reshape(-1, d, d).sum(axis=0)
        signs = np.tanh(20 * partial)
        self.usual_sign = np.sign(partial) * np.sign(signs.sum() - np.trace(signs))
        """In many systems nearly all effects have one sign, and the others are artefacts."""


def _as_normal_scores(rows: np.ndarray, d: int) -> np.ndarray:
    """Each variable is ranked at all its lags together."""
    scores = np.empty(rows.shape)
    for variable in range(d):
        _, place, counts = np.unique(rows[:, variable::d], return_inverse=True, return_counts=True)
        shares = (np.cumsum(counts) - counts / 2) / counts.sum()
        scores[:, variable::d] = ndtri(shares)[place].reshape(len(rows), -1)
    return scores


def _standardised(rows: np.ndarray) -> np.ndarray:
    return (rows - rows.mean(axis=0)) / (rows.std(axis=0) + 1e-9)


def _partial_correlations(correlations: np.ndarray, ridge: float) -> np.ndarray:
    precision = np.linalg.inv(correlations + ridge * np.eye(len(correlations)))
    precision = (precision + precision.T) / 2  # else rounding would rank the two directions
    return -precision / np.sqrt(np.outer(precision.diagonal(), precision.diagonal()))


def explained_shares(gram: np.ndarray, d: int, first_layer: int) -> np.ndarray:
    """Granger's test of each pair by itself: the share of each effect's variance beyond its own
    past that each cause explains. The cause enters with its columns from this layer on."""
    gram = gram + 1e-3 * np.eye(len(gram))
    columns = np.arange(len(gram)).reshape(-1, d).T
    causes = columns[:, first_layer:]
    blocks, shares = gram[causes[:, :, None], causes[:, None]], np.empty((d, d))
    for effect, own in enumerate(columns[:, 1:]):
        known = np.linalg.solve(np.linalg.cholesky(gram[np.ix_(own, own)]), gram[own])
        left, overlap = gram[effect] - known[:, effect] @ known, known.T[causes]
        free = blocks - overlap @ overlap.mT + 1e-3 * np.eye(causes.shape[1])
        gains = left[causes] * np.linalg.solve(free, left[causes][..., None])[..., 0]
        shares[:, effect] = gains.sum(axis=1) / left[effect]
    return shares


def _direction_by_skew(present: np.ndarray) -> np.ndarray:
    """Hyvärinen and Smith's (JMLR 2013) measure of which of two skewed variables is the cause. It
    is roughly in standard errors, and positive if that is the row's."""
    x = _standardised(present.clip(-6, 6))
    x *= np.sign((x * x * x).mean(axis=0))
    third = (x**2).T @ x
    return x.T @ x * (third - third.T) / len(x) ** 1.5
