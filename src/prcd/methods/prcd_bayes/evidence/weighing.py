"""Weighs the data against the priors. What needs no prior is worked out once, for any number of
fits."""

from collections.abc import Collection
from copy import deepcopy
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from prcd.data.series import Series
from prcd.methods.prcd_bayes.evidence.combination import PUBLIC_OFFSET, combine, shipped_weights
from prcd.methods.prcd_bayes.evidence.inputs import Facts
from prcd.methods.prcd_bayes.evidence.pairs import Pairs, log_odds_of
from prcd.methods.prcd_bayes.model import Model
from prcd.methods.prcd_bayes.sampler.chain import Problem
from prcd.methods.prcd_bayes.sampler.posterior import Posterior
from prcd.methods.prcd_bayes.sampler.sampling import Sampler
from prcd.methods.prcd_bayes.trust.cells import Cells, Reading
from prcd.methods.prcd_bayes.trust.judge import ExpectedTrust, judge
from prcd.priors.constraints import Constraints
from prcd.priors.prior import Prior, log_odds

_RIGHT_SIGN = 0.9
"""The chance that a true claim also has the right sign."""
_NOTABLE_CHANGE = 0.25
"""Up to this change in a probability, the posterior's own draws still serve for lags and sizes."""


class Weighed(NamedTuple):
    pairs: Pairs
    alone: Pairs
    """The same without the priors."""
    exact: np.ndarray
    """[cause, effect]: the share of `alone` that is the posterior's own."""
    posterior: Posterior
    """Its draws lean toward `pairs`. They give each pair its lags and weights."""
    readings: list[Reading | None]
    """What was made of each prior, or None if it has no opinion."""
    trust: np.ndarray
    """[prior, cause, effect]."""


class Weighing:
    def __init__(
        self,
        series: Series,
        model: Model,
        sampler: Sampler,
        without: Collection[str],
        rng: np.random.Generator,
    ) -> None:
        constraints = model.constraints
        self.model, self.constraints = model, constraints
        self._sampler, self._without, self._rng = sampler, without, rng
        self._first = first = self._sample(None)
        self._own = self._alone = Pairs(first.summary.link, first.mutual).coherent()
        settled = constraints.required.any(axis=0) | constraints.linked | series.siblings
        self._open = constraints.allowed.any(axis=0) & ~settled
        self._exact, (edge, _, _, weight, _) = np.ones(settled.shape), first.summary
        seen = self._open, self._own, edge, weight, model.misfit, model.confounded, first.agreement
        self.facts = Facts(series, model.likelihood.rows.lags, *seen)
        if model.misfit and "views" not in without and self._open.any():
            self._alone, self._exact = combine(self.facts, shipped_weights())

    def weigh(self, prior: Prior, expected: ExpectedTrust) -> Weighed:
        priors = prior.sources
        stated = [log_odds(source) * self._open for source in priors]
        for odds, signs in zip(stated, prior.signs, strict=False):
            odds += (odds > 0) * np.maximum(self._for_signs(signs), -odds)
        readings: list[Reading | None] = [None] * len(priors)
        pairs, trust = self._alone, np.zeros((len(priors), *self._open.shape))
        by_lag = np.zeros(self._first.summary.edge.shape)
        for n_layers in sorted({len(one) for one in stated if one.any()}):
            group = [k for k, one in enumerate(stated) if len(one) == n_layers and one.any()]
            layers = np.ones((1, 1, 1))
            if n_layers > 1:
                layers = lag_shares(self._first, self.constraints)
            free = self._open & (layers > 0)
            cells = self._cells(pairs, layers, free)
            found, together = self._judged(cells, [stated[k] for k in group], free, expected)
            for k, reading in zip(group, found, strict=True):
                readings[k] = reading
                trust[k, cells.cause, cells.effect] = reading.cell_trust
            offsets = np.zeros(free.shape)
            offsets[free] = log_odds_of(together.probability, 1e-9) - cells.odds
            of_pair = np.log((np.exp(offsets) * layers).sum(0) / layers.sum(0).clip(1e-9) + 1e-99)
            by_lag += (offsets - of_pair) * free
            pairs = self._moved(pairs, of_pair * self._open)
        posterior, start = self._first, np.minimum(self._own.causes, self._alone.causes)
        if np.abs(pairs.causes - start).max() > _NOTABLE_CHANGE or np.abs(by_lag).max() > 1e-6:
            lean = log_odds_of(pairs.causes, 1e-3) - log_odds_of(start, 1e-3)
            posterior = self._sample(np.concatenate([by_lag, [lean * self._open]]))
            posterior = posterior._replace(
                agreement=posterior.agreement.worst(self._first.agreement)
            )
        alone = self._alone
        if (offsets := PUBLIC_OFFSET * (1 - self._exact)).any():
            pairs, alone = pairs.shifted(offsets), alone.shifted(offsets)
        return Weighed(pairs, alone, self._exact, posterior, readings, trust)

    def _for_signs(self, signs: np.ndarray) -> np.ndarray:
        """The log Bayes factor that a claim gains from its sign, given the sign that the data would
        give the edge. A claim of the wrong sign then says little for it."""
        present, weight, square = (moment.sum(axis=0) for moment in self._first.summary[2:])
        spread = np.sqrt((square * present - weight**2).clip(1e-300))
        agrees = np.where(present > 0, ndtr(signs * weight / spread), 0.5)
        return np.log(2 * (_RIGHT_SIGN * agrees + (1 - _RIGHT_SIGN) * (1 - agrees)))

    def _cells(self, pairs: Pairs, layers: np.ndarray, free: np.ndarray) -> Cells:
        """`layers` divides each pair's probability between the lags, or is 1 for all together."""
        _, cause, effect = np.nonzero(free)
        numbers, exact = np.cumsum(free).reshape(free.shape) - 1, self._exact[self._open].mean()
        rivalry = np.zeros(free.shape)
        rivalry[0] = (pairs.causes * pairs.causes.T - pairs.mutual).clip(0) * free[0].T
        rivalry *= layers * layers.mT
        odds = log_odds_of(pairs.causes * layers)[free]
        return Cells(odds, cause, effect, numbers.mT[free], rivalry[free], exact)

    def _judged(
        self, cells: Cells, priors: list[np.ndarray], free: np.ndarray, expected: ExpectedTrust
    ) -> tuple[list[Reading], Reading]:
        """Judges each prior, and then all together. Priors repeat one another, so their mean,
        weighted by their trust, counts as one."""

        def judged(prior: np.ndarray) -> Reading:
            return judge(cells, prior[free], prior.mT[free], expected, self._without)

        found = list(map(judged, priors))
        if len(found) == 1:
            return found, found[0]
        means = np.array([one.chances @ one.trust for one in found])
        mean = np.tensordot(means, [(prior, prior.mT) for prior in priors], 2)
        return found, judged(mean / max(np.abs(means).sum(), 1e-9))

    def _moved(self, pairs: Pairs, offsets: np.ndarray) -> Pairs:
        moved = pairs.shifted(offsets)
        if "prior_direction" not in self._without:
            return moved
        # The priors say how likely the link is, and the data alone how it divides.
        factor = moved.linked / np.maximum(pairs.linked, 1e-300)
        return Pairs(factor * pairs.causes, factor * pairs.mutual)

    def _sample(self, offsets: np.ndarray | None) -> Posterior:
        problem = Problem(self.model.likelihood, self.constraints, offsets)
        return self._sampler.run(problem, deepcopy(self._rng))


def lag_shares(posterior: Posterior, constraints: Constraints) -> np.ndarray:
    """The probability of an edge at each lag, given that its pair is linked."""
    edge, link = posterior.summary[:2]
    even = 1e-20 * constraints.allowed
    return np.minimum((edge + even) / np.maximum(link + even.sum(axis=0), 1e-300), 1.0)
