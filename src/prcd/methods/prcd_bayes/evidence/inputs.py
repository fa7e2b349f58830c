"""The features that the trained combination is given. Each is a number, or a [cause, effect]
matrix.

The weights in combination.csv belong to exactly these features, with the scales and bounds that are
written into them here. After any change, `make train` must rebuild the weights.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.stats import rankdata

from prcd.data.series import Series
from prcd.methods.prcd_bayes.evidence import views
from prcd.methods.prcd_bayes.evidence.pairs import Pairs
from prcd.methods.prcd_bayes.sampler.convergence import MOST_R_HAT, Agreement

NamedFeatures = Iterator[tuple[str, np.ndarray | float]]

CONSTANT = "constant"
"""The name of the feature that is always 1."""
CHECK = "check: "
"""The start of the name of a feature that can only add doubt."""

_HIGHEST_RANKED_PROBABILITY = 0.99
"""Keeps the sampler's noise from ranking the pairs that are all sure."""
_TYPICAL_VARIABLES = 15
"""The number of variables at which its feature is zero."""
_TYPICAL_ROWS = 500
"""The number of rows at which its feature is zero."""
_MOST_VARIABLES_LEARNED = 100
"""Beyond the sizes of the simulations, nothing was learned. The next two bound the rows."""
_FEWEST_ROWS_LEARNED = 50
_MOST_ROWS_LEARNED = 4000
_ORDINARY_QUANTILE = 0.6
"""The quantile of a view that stands for a pair without a link."""
_TYPICAL_CONTRAST = 2
"""About the contrast of a view in the average simulation."""


class Facts(NamedTuple):
    """All that is known of one data set before any prior."""

    series: Series
    lags: Sequence[int]
    free: np.ndarray
    """The pairs that no constraint settles."""
    pairs: Pairs
    edge: np.ndarray
    weight: np.ndarray
    """The posterior's probabilities and mean weights, as [lag, cause, effect]."""
    misfit: Mapping[str, np.ndarray]
    confounded: np.ndarray
    agreement: Agreement


class Features:
    """Works the features out one at a time, since each may be a large matrix."""

    def __init__(self, facts: Facts) -> None:
        self._facts = facts
        self._n_variables = len(facts.free)
        self._link = facts.pairs.causes * facts.free
        self._edge = facts.edge * facts.free
        self._linked = np.where(facts.free & facts.free.T, facts.pairs.linked, self._link)
        self._n_links = self._link.sum() + 1
        self._mutual_share = self._per_link(facts.pairs.mutual * facts.free)
        self._one_way = facts.free & ~facts.free.T
        """The pairs whose reverse is ruled out or settled, so that only the link is in question."""

        self._views = views.Views(facts.series, facts.lags)
        self._strength = np.log1p(self._views.n_rows * (facts.weight**2).sum(axis=0)) / 3
        self._ranks = {name: self._rank(view) for name, view in self._views.measures.items()}
        rank_sums = np.sum([self._ranks[name] for name in views.PAIRWISE], axis=0)
        self._joint_rank = self._rank(rank_sums)

    def of_doubt(self) -> NamedFeatures:
        """What tells whether the posterior can be taken at its word."""
        yield CONSTANT, 1.0
        yield from self._of_checks()
        yield from self._of_graph()
        yield from self._of_data()

    def of_edges(self) -> NamedFeatures:
        """What tells whether one variable causes another, where the posterior is in doubt."""
        yield CONSTANT, 1.0
        yield "variables", np.log(self._n_variables / _TYPICAL_VARIABLES)
        yield from self._of_posterior()
        yield from self._of_all_views()
        for name in self._views.measures:
            yield from self._of_view(name)

    def _of_checks(self) -> NamedFeatures:
        facts = self._facts
        for name, misfit in facts.misfit.items():
            yield f"{CHECK}{name} in the effect", np.log1p(misfit)
            yield f"{CHECK}{name} overall", np.log1p(misfit).mean()
        yield f"{CHECK}a hidden cause explains the pair", facts.confounded
        yield f"{CHECK}the chains disagree", facts.agreement.disagreement
        yield f"{CHECK}R-hat is too high", np.clip(facts.agreement.r_hat - MOST_R_HAT, 0, 1)

    def _of_graph(self) -> NamedFeatures:
        link = self._link
        further_lags = (self._edge.sum(axis=0) - link).clip(0)
        yield "share of links that run both ways", self._mutual_share
        yield "share of links at several lags", self._per_link(further_lags)
        yield "share of links within a step", self._per_link(self._edge[0])
        yield "the direction is given", self._one_way
        yield "share of links that are unsure", self._per_link(link * (1 - self._linked))
        yield "rank of the links in the views", self._per_link(link * self._joint_rank.clip(0, 2))
        yield "expected links", np.log(self._n_links / self._n_variables).clip(-2, 2)
        sure_links = (self._linked**2).sum()
        yield "lack of links", np.log(self._n_variables / (1.5 * sure_links + 0.1)).clip(0, 3)

        neighbours = np.maximum(link, link.T).astype(np.float32)
        shared = (neighbours @ neighbours) * self._facts.free
        yield "share of triangles that are closed", (shared * neighbours).sum() / (shared.sum() + 1)
        yield "neighbours that the pair shares", np.log1p(shared)
        yield "causes of the effect", np.log1p(link.sum(axis=0))
        yield "strength of the link", link * self._strength

    def _of_data(self) -> NamedFeatures:
        facts = self._facts
        yield "autocorrelation", self._views.autocorrelation**2
        yield "own past beyond one step", np.einsum("ljj->j", facts.edge[2:]).clip(0, 1).mean()
        yield "correlation", np.sqrt(self._views.measures["correlation"][facts.free].mean())
        yield "several series", float(len(facts.series.segments) > 1)
        n_variables = min(self._n_variables, _MOST_VARIABLES_LEARNED)
        yield "variables", np.log(n_variables / _TYPICAL_VARIABLES)
        n_rows = np.clip(self._views.n_rows, _FEWEST_ROWS_LEARNED, _MOST_ROWS_LEARNED)
        yield "rows", np.log(n_rows / _TYPICAL_ROWS)

    def _of_posterior(self) -> NamedFeatures:
        link = self._link
        edge = self._edge
        yield "posterior: linked", self._linked
        yield "posterior: linked, in a given direction", link * self._one_way
        yield "posterior: rank", self._rank(np.minimum(link, _HIGHEST_RANKED_PROBABILITY))
        yield "posterior: the reverse", link.T
        yield "posterior: both ways", self._facts.pairs.mutual
        yield "posterior: at a lag", np.minimum(edge[1:].sum(axis=0), link)
        yield "posterior: linked within a step", np.minimum(edge[0] + edge[0].T, 1)
        yield "posterior: a hidden cause explains it", link * self._facts.confounded
        yield "posterior: strength", link * self._strength
        yield "posterior: share of links that run both ways", self._mutual_share

    def _of_all_views(self) -> NamedFeatures:
        yield "skew", np.arcsinh(self._views.skew) * np.maximum(self._link, self._link.T)
        yield "has the usual sign", self._views.usual_sign
        leading = 2 * self._joint_rank - np.log(self._n_variables - 1) + 1
        yield "all views: is among the first", leading.clip(-1, 2)
        leading_effects = leading.clip(0, 2).sum(axis=1, keepdims=True)
        yield "all views: effects of the cause", np.log1p(leading_effects)

    def _of_view(self, name: str) -> NamedFeatures:
        free = self._facts.free
        view = self._views.measures[name].clip(0) * free
        by_chance = 1 / self._views.n_rows
        yield f"{name}: rank", self._ranks[name]

        same_cause_or_effect = view.sum(axis=0) + view.sum(axis=1, keepdims=True) - 2 * view
        usual = same_cause_or_effect / (2 * self._n_variables - 3)
        yield f"{name}: stands out", np.log1p(view / (usual + by_chance)).clip(0, 4)

        # A view in which a few pairs tower over the rest has found something, and counts more.
        contrast = _contrast(view[free] + by_chance, self._n_variables)
        yield f"{name}: contrast", contrast
        yield f"{name}: rank times contrast", self._ranks[name] * contrast

        if name == "Granger with the present":
            best_of_effect = view.max(axis=0) + 1e-12
            best_of_cause = view.max(axis=1, keepdims=True) + 1e-12
            yield f"{name}: of the effect's best", np.sqrt(view / best_of_effect)
            yield f"{name}: of the cause's best", np.sqrt(view / best_of_cause)

    def _per_link(self, values: np.ndarray) -> float:
        return values.sum() / self._n_links

    def _rank(self, values: np.ndarray) -> np.ndarray:
        """Half of −log of the share of the pairs that are as high."""
        free = self._facts.free
        ranks = np.zeros(values.shape, np.float32)
        ranks[free] = -np.log1p(-rankdata(values[free]) / (free.sum() + 1)) / 2
        return ranks


def _contrast(values: np.ndarray, n_variables: int) -> float:
    """The log of how far the highest values exceed an ordinary one, less what is typical."""
    n_highest = max(n_variables // 2, 1)
    highest = np.sort(values)[-n_highest:].mean()
    ordinary = np.quantile(values, _ORDINARY_QUANTILE)
    return np.log(highest / ordinary).clip(0, 6) - _TYPICAL_CONTRAST
