"""Weighs the data against a prior. What needs no prior is worked out once, for any number of
them."""

from collections.abc import Collection
from copy import deepcopy
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from prcd.data.series import Series
from prcd.methods.prcd_bayes.evidence.second_opinion import Views, other_views, with_second_opinion
from prcd.methods.prcd_bayes.model import Model
from prcd.methods.prcd_bayes.sampler.posterior import Posterior
from prcd.methods.prcd_bayes.sampler.sampling import Sampler
from prcd.priors.prior import Prior

_LITTLE_TRUST = 0.1


@dataclass
class Evidence:
    series: Series
    model: Model
    no_beliefs: Prior
    sampler: Sampler
    without: Collection[str]
    rngs: list[np.random.Generator]
    """For the chains, the hedge and the views. Each prior starts them afresh."""

    def posterior(self, prior: Prior) -> Posterior:
        model, (_, hedge_rng, rng) = self.model, deepcopy(self.rngs)
        found = self._sample(prior) if prior.has_beliefs else self._data_alone
        if "hedge" not in self.without and not self._only_a_view:
            found = self.sampler.hedged(found, model.likelihood, prior, hedge_rng)
        doubted = model.trust.min() < 1 or (prior.has_beliefs and not model.plain)
        if "views" in self.without or not doubted:
            return found
        return with_second_opinion(found, self._views, model, prior, self.without, rng)

    @property
    def _only_a_view(self) -> bool:
        return "views" not in self.without and np.median(self.model.equation_trust) < _LITTLE_TRUST

    @cached_property
    def _data_alone(self) -> Posterior:
        return self._sample(self.no_beliefs)

    @cached_property
    def _views(self) -> Views:
        alone, lags = self._data_alone.summary, self.model.likelihood.rows.lags
        brief, rng = self.sampler.brief(), deepcopy(self.rngs[2])
        return other_views(alone, self.series, lags, self.no_beliefs, brief, rng)

    def _sample(self, prior: Prior) -> Posterior:
        sampler = self.sampler.brief() if self._only_a_view else self.sampler
        return sampler.run(self.model.likelihood, prior, deepcopy(self.rngs[0]))
