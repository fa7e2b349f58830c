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

_SLIGHT_RIDGE = 1e-3
"""Keeps a view defined where some columns repeat others."""
_LEAST_JOINT_RIDGE = 0.02
"""The ridge of the view that holds all lags at once. It grows with the columns for each row."""
_SIGN_SHARPNESS = 20
"""A partial correlation well above the inverse of this has a full vote on the usual sign."""
_LARGEST_VALUE_FOR_SKEW = 6
"""In standard deviations. One wilder value would decide a third moment."""


class Views:
    def __init__(self, series: Series, lags: Sequence[int]) -> None:
        d = series.n_variables
        given = make_design(series, lags[-1], lags).rows
        n = len(given)
        rows = _standardised(given)
        gram = rows.T @ rows
        self.n_rows = n
        self.skew = _direction_by_skew(rows[:, :d])
        self.autocorrelation = np.trace(gram[d : 2 * d]) / (n * d)

        rows = _standardised(_as_normal_scores(given, d))
        ranked_gram = rows.T @ rows
        correlation = gram[:d, :d] / n
        partial = _partial_correlations(correlation, _SLIGHT_RIDGE)
        self.measures = {
            "Granger": explained_shares(gram, d, first_layer=1),
            "Granger on ranks": explained_shares(ranked_gram, d, first_layer=1),
            "Granger with the present": explained_shares(ranked_gram, d, first_layer=0),
            "partial correlation": partial**2,
            "correlation": correlation**2,
            "past, given all": _past_given_all(ranked_gram, d, n),
        }
        """Each is a share of variance, as [cause, effect]."""
        self.usual_sign = _has_usual_sign(partial)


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


def _past_given_all(gram: np.ndarray, d: int, n_rows: int) -> np.ndarray:
    """The squared partial correlations of each cause's lags with each effect, summed."""
    ridge = _LEAST_JOINT_RIDGE + len(gram) / (2 * n_rows)
    of_past = _partial_correlations(gram / n_rows, ridge)[d:, :d]
    return (of_past**2).reshape(-1, d, d).sum(axis=0)


def _has_usual_sign(partial: np.ndarray) -> np.ndarray:
    """1 or −1 for each pair. In many systems nearly all effects have one sign, and the others are
    artefacts."""
    votes = np.tanh(_SIGN_SHARPNESS * partial)
    return np.sign(partial) * np.sign(votes.sum() - np.trace(votes))


def explained_shares(gram: np.ndarray, d: int, first_layer: int) -> np.ndarray:
    """Granger's test of each pair by itself: the share of each effect's variance beyond its own
    past that each cause explains. The cause enters with its columns from this layer on."""
    gram = gram + _SLIGHT_RIDGE * np.eye(len(gram))
    columns = np.arange(len(gram)).reshape(-1, d).T  # [variable, layer]
    causes = columns[:, first_layer:]
    cause_grams = gram[causes[:, :, None], causes[:, None]]
    ridge = _SLIGHT_RIDGE * np.eye(causes.shape[1])
    shares = np.empty((d, d))
    for effect, own_past in enumerate(columns[:, 1:]):
        # Each column's coordinates in an orthonormal basis of the effect's own past.
        root = np.linalg.cholesky(gram[np.ix_(own_past, own_past)])
        projections = np.linalg.solve(root, gram[own_past])
        with_residual = gram[effect] - projections[:, effect] @ projections
        of_causes = projections.T[causes]
        partial_grams = cause_grams - of_causes @ of_causes.mT + ridge
        products = with_residual[causes]
        slopes = np.linalg.solve(partial_grams, products[..., None])[..., 0]
        shares[:, effect] = (products * slopes).sum(axis=1) / with_residual[effect]
    return shares


def _direction_by_skew(present: np.ndarray) -> np.ndarray:
    """Hyvärinen and Smith's (JMLR 2013) measure of which of two skewed variables is the cause. It
    is roughly in standard errors, and positive if that is the row's."""
    x = _standardised(present.clip(-_LARGEST_VALUE_FOR_SKEW, _LARGEST_VALUE_FOR_SKEW))
    x *= np.sign((x * x * x).mean(axis=0))
    third_moments = (x**2).T @ x
    return x.T @ x * (third_moments - third_moments.T) / len(x) ** 1.5
