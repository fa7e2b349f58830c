"""Other views of the data, which rank the pairs where the model does not fit.

No view is right everywhere, but they go wrong in different ways. Each leaves out some of what the
model does to the data, since on data that it misfits, that may be what hid an edge.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import ndtri
from scipy.stats import rankdata

from prcd.data.design import make_design
from prcd.data.series import Series
from prcd.methods.prcd_bayes.sampler.chain import Likelihood
from prcd.methods.prcd_bayes.sampler.rows import Rows

_TEMPERED_ROWS = 300


def plain_likelihoods(series: Series, lags: Sequence[int]) -> list[Likelihood]:
    """Two plain linear models. In the first, every row counts in full. The second damps no row, but
    its rows are worth few in all, so that only strong edges show."""
    damped, raw = Rows(series, lags, "clipped"), Rows(series, lags)
    return [Likelihood(damped), Likelihood(raw, power=min(1.0, _TEMPERED_ROWS / len(raw.values)))]


def partial_correlations(rows: Rows) -> np.ndarray:
    """The absolute partial correlation of each pair's present values, given all other variables."""
    d = rows.n_variables
    gram = rows.gram[:d, :d]
    precision = np.linalg.inv(gram + np.diag(1e-3 * gram.diagonal() + 1e-9))
    return np.abs(precision) / np.sqrt(np.outer(precision.diagonal(), precision.diagonal()))


def pairwise_tests(series: Series, rows: Rows) -> tuple[list[np.ndarray], np.ndarray]:
    """Granger's test of each pair by itself. The first two use the cause's past, on the values and
    on their normal scores. The last uses its present too."""
    values, d, lags = series.values, series.n_variables, rows.lags
    scores = ndtri(rankdata(values, axis=0, nan_policy="omit") / (1 + (~np.isnan(values)).sum(0)))
    parts = np.split(scores - np.nanmean(scores, axis=0), np.flatnonzero(series.positions == 0)[1:])
    ranked = make_design(replace(series, segments=tuple(parts)), lags[-1], lags).rows
    ranked -= ranked.mean(axis=0)
    gram = ranked.T @ ranked
    lagged = [explained_shares(one, d, 1) for one in (rows.gram, gram)] if len(lags) > 1 else []
    return lagged, explained_shares(gram, d, 0)


def explained_shares(gram: np.ndarray, d: int, first_layer: int) -> np.ndarray:
    """The share of each effect's variance beyond its own past that each cause explains, as [cause,
    effect]. The cause enters with its columns from this layer on."""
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


def fused(views: Sequence[np.ndarray]) -> np.ndarray:
    """A score of each pair's place in the views' joint ranking. As in Fisher's method, a top rank
    in one view counts for more than a low rank in another."""
    return _surprise(np.sum([_surprise(view) for view in views], axis=0))


def _surprise(values: np.ndarray) -> np.ndarray:
    """−log of the share of the values that are as high."""
    return -np.log1p(-rankdata(values) / (len(values) + 1))
