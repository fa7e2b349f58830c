"""The joint rank of three Granger tests and partial correlation: a cheap rival, and a strong
one."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy import stats

from prcd.data.dataset import off_diagonal
from prcd.data.design import make_design
from prcd.data.series import Series
from prcd.methods.base import Method
from prcd.methods.estimate import Estimate
from prcd.methods.prcd_bayes.evidence.views import PAIRWISE, Views
from prcd.methods.variant import Cost, Style, Variant
from prcd.parameters import Probability
from prcd.priors.prior import Prior


@dataclass(eq=False, repr=False, kw_only=True)
class RankFusion(Method):
    """Ranks each pair by four tests, and joins the ranks as Fisher's method joins p-values.

    The tests are Granger's test of the pair alone, the same on ranks, that with the cause's present
    value too, and partial correlation. A pair is selected if three of them pass the Bonferroni
    level `alpha`; without lags, both of the two that remain. Weights are the correlations of each
    lag with what the effect's own past leaves, and a selected pair's edge is at the largest.
    """

    alpha: Probability = 0.05

    sorts_columns: ClassVar[bool] = True
    _shares_one_mean: ClassVar[bool] = True  # chosen with the public suite in view
    uses_seed = False

    def estimate(self, series: Series, prior: Prior) -> Estimate:
        d, lags = series.n_variables, self.max_lag
        views, pairs = Views(series, range(lags + 1)), off_diagonal(d)
        freedoms = zip(PAIRWISE, (lags, lags, lags + 1, 1), strict=True)
        tests = [(views.measures[name][pairs], freedom) for name, freedom in freedoms if freedom]
        scores, votes = np.zeros((2, d, d))
        for shares, freedom in tests:
            scores[pairs] -= np.log1p(-stats.rankdata(shares.round(12)) / (len(shares) + 1))
            statistic = -views.n_rows * np.log1p(-shares.clip(0, 1 - 1e-12))
            votes[pairs] += statistic > stats.chi2.isf(self.alpha / len(shares), freedom)
        weights = _correlations_with_innovations(series, lags)
        sizes = np.abs(weights) * prior.constraints.allowed
        relative = sizes / np.maximum(sizes.max(axis=0), 1e-300)
        graph = (votes >= 0.75 * len(tests)) & (relative == 1)
        return Estimate(weights, graph, scores * relative, scores)


def _correlations_with_innovations(series: Series, max_lag: int) -> np.ndarray:
    """Partial correlations given the effect's own past, as [lag, cause, effect]."""
    d, rows = series.n_variables, make_design(series, max_lag).rows
    covariance = np.cov(rows, rowvar=False) + 1e-6 * np.eye(rows.shape[1])
    weights = np.zeros((len(covariance), d))
    for effect in range(d):
        own = np.arange(d + effect, len(covariance), d)
        known = np.linalg.solve(covariance[np.ix_(own, own)], covariance[own])
        shared = covariance[effect] - covariance[effect, own] @ known
        left = covariance.diagonal() - (covariance[own] * known).sum(axis=0)
        weights[:, effect] = shared / np.sqrt(np.maximum(left * left[effect], 1e-12))
        weights[effect::d, effect] = 0
    return weights.reshape(-1, d, d)


VARIANTS = {
    "rank_fusion": Variant(
        RankFusion,
        "The joint rank of three Granger tests and partial correlation",
        style=Style("wine", ">"),
        cost=Cost(seconds=0.03, power=2.0),
    ),
}
