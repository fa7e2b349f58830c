"""What the trained combination is given. Each input is a number, or a [cause, effect] matrix.

The weights in combination.csv belong to exactly these inputs. `make train` rebuilds them.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.stats import rankdata

from prcd.data.series import Series
from prcd.methods.prcd_bayes.evidence import views
from prcd.methods.prcd_bayes.evidence.pairs import Pairs
from prcd.methods.prcd_bayes.sampler.convergence import MOST_R_HAT, Agreement

Inputs = Iterator[tuple[str, np.ndarray | float]]

CHECK = "check: "
"""The start of the name of an input that can only add doubt."""
_SURE = 0.99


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


class Evidence:
    """Works the inputs out one at a time, since each may be a large matrix."""

    def __init__(self, facts: Facts) -> None:
        self.facts, self.d = facts, len(facts.free)
        self.link, self.edge = facts.pairs.causes * facts.free, facts.edge * facts.free
        self.links = self.link.sum() + 1
        self.one_way = facts.free & ~facts.free.T
        """The pairs whose reverse is ruled out or settled, so that only the link is in question."""
        self.mutual_share = (facts.pairs.mutual * facts.free).sum() / self.links
        self.linked = np.where(facts.free & facts.free.T, facts.pairs.linked, self.link)
        self.views = views.Views(facts.series, facts.lags)
        self.size = np.log1p(self.views.n_rows * (facts.weight**2).sum(axis=0)) / 3
        self.ranks = {name: self._rank(view) for name, view in self.views.measures.items()}
        self.joint_rank = self._rank(np.sum([self.ranks[name] for name in views.PAIRWISE], axis=0))

    def doubts(self) -> Inputs:
        """What tells whether the posterior can be taken at its word."""
        facts, link, d = self.facts, self.link, self.d
        yield "constant", 1.0
        for name, misfit in facts.misfit.items():
            yield f"{CHECK}{name} in the effect", np.log1p(misfit)
            yield f"{CHECK}{name} overall", np.log1p(misfit).mean()
        yield f"{CHECK}a hidden cause explains the pair", facts.confounded
        yield f"{CHECK}the chains disagree", facts.agreement.disagreement
        yield f"{CHECK}R-hat is too high", np.clip(facts.agreement.r_hat - MOST_R_HAT, 0, 1)
        yield "share of links that run both ways", self.mutual_share
        yield "share of links at several lags", (self.edge.sum(0) - link).clip(0).sum() / self.links
        yield "share of links within a step", self.edge[0].sum() / self.links
        yield "the direction is given", self.one_way
        yield "share of links that are unsure", (link * (1 - self.linked)).sum() / self.links
        yield (
            "rank of the links in the views",
            (link * self.joint_rank.clip(0, 2)).sum() / self.links,
        )
        yield "expected links", np.log(self.links / d).clip(-2, 2)
        yield "lack of links", np.log(d / (1.5 * (self.linked**2).sum() + 0.1)).clip(0, 3)
        neighbours = np.maximum(link, link.T).astype(np.float32)
        shared = (neighbours @ neighbours) * facts.free
        yield "share of triangles that are closed", (shared * neighbours).sum() / (shared.sum() + 1)
        yield "neighbours that the pair shares", np.log1p(shared)
        yield "causes of the effect", np.log1p(link.sum(axis=0))
        yield "strength of the link", link * self.size
        yield "autocorrelation", self.views.autocorrelation**2
        yield "own past beyond one step", np.einsum("ljj->j", facts.edge[2:]).clip(0, 1).mean()
        yield "correlation", np.sqrt(self.views.measures["correlation"][facts.free].mean())
        yield "several series", float(len(facts.series.segments) > 1)
        # Beyond the sizes of the training worlds, nothing was learned.
        yield "variables", np.log(min(self.d, 100) / 15)
        yield "rows", np.log(np.clip(self.views.n_rows, 50, 4000) / 500)

    def clues(self) -> Inputs:
        """What tells whether one variable causes another, where the posterior is in doubt."""
        facts, link, d = self.facts, self.link, self.d
        yield "constant", 1.0
        yield "variables", np.log(d / 15)
        yield "posterior: linked", self.linked
        yield "posterior: linked, in a given direction", link * self.one_way
        # The bound keeps the sampler's noise from ranking the pairs that are all sure.
        yield "posterior: rank", self._rank(np.minimum(link, _SURE))
        yield "posterior: the reverse", link.T
        yield "posterior: both ways", facts.pairs.mutual
        yield "posterior: at a lag", np.minimum(self.edge[1:].sum(axis=0), link)
        yield "posterior: linked within a step", np.minimum(self.edge[0] + self.edge[0].T, 1)
        yield "posterior: a hidden cause explains it", link * facts.confounded
        yield "posterior: strength", link * self.size
        yield "posterior: share of links that run both ways", self.mutual_share
        yield "skew", np.arcsinh(self.views.skew) * np.maximum(link, link.T)
        yield "has the usual sign", self.views.usual_sign
        leading = 2 * self.joint_rank - np.log(d - 1) + 1
        yield "all views: is among the first", leading.clip(-1, 2)
        yield "all views: effects of the cause", np.log1p(leading.clip(0, 2).sum(1, keepdims=True))
        for name, view in self.views.measures.items():
            view = view.clip(0) * facts.free
            usual = (view.sum(axis=0) + view.sum(axis=1, keepdims=True) - 2 * view) / (2 * d - 3)
            yield f"{name}: rank", self.ranks[name]
            yield f"{name}: stands out", np.log1p(view / (usual + 1 / self.views.n_rows)).clip(0, 4)
            # A view in which a few pairs tower over the rest has found something, and counts more.
            contrast = _contrast(view[facts.free] + 1 / self.views.n_rows, d)
            yield f"{name}: contrast", contrast
            yield f"{name}: rank times contrast", self.ranks[name] * contrast
            if name == "Granger with the present":
                yield f"{name}: of the effect's best", np.sqrt(view / (view.max(0) + 1e-12))
                yield f"{name}: of the cause's best", np.sqrt(view.T / (view.max(1) + 1e-12)).T

    def _rank(self, values: np.ndarray) -> np.ndarray:
        """Half of −log of the share of the pairs that are as high."""
        free, ranks = self.facts.free, np.zeros(values.shape, np.float32)
        ranks[free] = -np.log1p(-rankdata(values[free]) / (free.sum() + 1)) / 2
        return ranks


def _contrast(values: np.ndarray, d: int) -> float:
    """The log of how far the d/2 highest values exceed an ordinary one. It is about 0 in the
    average world."""
    highest = np.sort(values)[-max(d // 2, 1) :]
    return np.log(highest.mean() / np.quantile(values, 0.6)).clip(0, 6) - 2
