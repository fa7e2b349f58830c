"""Weighs the data against the priors. What needs no prior is worked out once, for any number of
fits."""

from collections.abc import Collection, Sequence
from copy import deepcopy
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from prcd.data.series import Series
from prcd.methods.prcd_bayes.evidence.combination import (
    PUBLIC_OFFSET,
    Combined,
    combine,
    shipped_weights,
)
from prcd.methods.prcd_bayes.evidence.inputs import Facts
from prcd.methods.prcd_bayes.evidence.pairs import Pairs, log_odds_of
from prcd.methods.prcd_bayes.model import Model
from prcd.methods.prcd_bayes.sampler.posterior import Posterior
from prcd.methods.prcd_bayes.sampler.problem import Problem
from prcd.methods.prcd_bayes.sampler.sampling import Sampler
from prcd.methods.prcd_bayes.trust.cells import Cells, Reading
from prcd.methods.prcd_bayes.trust.judge import ExpectedTrust, judge
from prcd.priors.constraints import Constraints
from prcd.priors.prior import Prior, log_odds

_RIGHT_SIGN = 0.9
"""The chance that a true claim also has the right sign."""
_NOTABLE_CHANGE = 0.25
"""Up to this change in a probability, the posterior's own draws still serve for lags and sizes."""
_LEAST_RESAMPLED_PROBABILITY = 1e-3
"""A change nearer to 0 or 1 than this is large in log odds, but should not push the sampler."""


class Weighed(NamedTuple):
    pairs: Pairs
    alone: Pairs
    """The same without the priors."""
    posterior_share: np.ndarray
    """[cause, effect]: the share of `alone` that is the posterior's own."""
    posterior: Posterior
    """Its draws lean toward `pairs`. They give each pair its lags and weights."""
    readings: list[Reading | None]
    """What was made of each prior, or None if it has no opinion."""
    trust: np.ndarray
    """[prior, cause, effect]."""


class _Update(NamedTuple):
    """What some priors do to the probabilities."""

    pair_offsets: np.ndarray
    """[cause, effect]: their log Bayes factor for each pair."""
    lag_offsets: np.ndarray
    """[layer, cause, effect]: what they add to that at each lag."""
    readings: list[Reading]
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
        self.model = model
        self._sampler = sampler
        self._without = without
        self._rng = rng
        self._free = _free_pairs(model.constraints, series)
        self._posterior = self._sample(offsets=None)
        """Without any prior."""
        summary = self._posterior.summary
        self.facts = Facts(
            series=series,
            lags=model.likelihood.rows.lags,
            free=self._free,
            pairs=Pairs(summary.link, self._posterior.mutual).coherent(),
            edge=summary.edge,
            weight=summary.weight,
            misfit=model.misfit,
            confounded=model.confounded,
            agreement=self._posterior.agreement,
        )
        self._alone = self._with_views()

    def weigh(self, prior: Prior, expected: ExpectedTrust) -> Weighed:
        stated = self._stated_odds(prior)
        pairs = self._alone.pairs
        lag_offsets = np.zeros(self.facts.edge.shape)
        readings: dict[int, Reading] = {}
        trust = np.zeros((len(stated), *self._free.shape))
        for group in _grouped_by_layers(stated):
            update = self._update(pairs, [stated[number] for number in group], expected)
            pairs = self._moved(pairs, update.pair_offsets)
            lag_offsets += update.lag_offsets
            readings.update(zip(group, update.readings, strict=True))
            trust[group] = update.trust
        return Weighed(
            pairs=self._lowered_where_doubted(pairs),
            alone=self._lowered_where_doubted(self._alone.pairs),
            posterior_share=self._alone.posterior_share,
            posterior=self._posterior_toward(pairs, lag_offsets),
            readings=[readings.get(number) for number in range(len(stated))],
            trust=trust,
        )

    def _with_views(self) -> Combined:
        if self.model.misfit and "views" not in self._without and self._free.any():
            return combine(self.facts, shipped_weights())
        return Combined(self.facts.pairs, posterior_share=np.ones(self._free.shape))

    def _stated_odds(self, prior: Prior) -> list[np.ndarray]:
        """Each prior's log odds, as [layer, cause, effect]. A sign can void a claim, but cannot
        turn it into a denial."""
        stated = [log_odds(source) * self._free for source in prior.sources]
        for odds, signs in zip(stated, prior.signs, strict=False):
            odds += (odds > 0) * np.maximum(self._sign_evidence(signs), -odds)
        return stated

    def _sign_evidence(self, signs: np.ndarray) -> np.ndarray:
        """The log Bayes factor that a claim gains from its sign, given the sign that the data would
        give the edge. A claim of the wrong sign then says little for it."""
        summary = self._posterior.summary
        present = summary.present.sum(axis=0)
        weight = summary.weight.sum(axis=0)
        square = summary.weight_square.sum(axis=0)
        spread = np.sqrt((square * present - weight**2).clip(1e-300))
        agrees = np.where(present > 0, ndtr(signs * weight / spread), 0.5)
        return np.log(2 * (_RIGHT_SIGN * agrees + (1 - _RIGHT_SIGN) * (1 - agrees)))

    def _update(self, pairs: Pairs, priors: list[np.ndarray], expected: ExpectedTrust) -> _Update:
        """Judges priors that have the same layers: each by itself, and then all together."""
        layer_shares = self._layer_shares(n_layers=len(priors[0]))
        free = self._free & (layer_shares > 0)
        cells = self._cells(pairs, layer_shares, free)

        def judged(odds: np.ndarray) -> Reading:
            return judge(cells, odds[free], odds.mT[free], expected, self._without)

        readings = [judged(odds) for odds in priors]
        together = readings[0] if len(priors) == 1 else judged(_pooled(priors, readings))
        trust = np.zeros((len(priors), *self._free.shape))
        trust[:, cells.cause, cells.effect] = [reading.cell_trust for reading in readings]

        offsets = np.zeros(free.shape)
        offsets[free] = log_odds_of(together.probability, 1e-9) - cells.odds
        factors = (np.exp(offsets) * layer_shares).sum(axis=0) / layer_shares.sum(axis=0).clip(1e-9)
        pair_offsets = np.log(factors + 1e-99)
        return _Update(
            pair_offsets=pair_offsets * self._free,
            lag_offsets=(offsets - pair_offsets) * free,
            readings=readings,
            trust=trust,
        )

    def _layer_shares(self, n_layers: int) -> np.ndarray:
        """How each pair's probability divides between a prior's layers. A single layer stands for
        all lags together."""
        if n_layers == 1:
            return np.ones((1, 1, 1))
        return lag_shares(self._posterior, self.model.constraints)

    def _cells(self, pairs: Pairs, layer_shares: np.ndarray, free: np.ndarray) -> Cells:
        _, cause, effect = np.nonzero(free)
        numbers = np.cumsum(free).reshape(free.shape) - 1
        rivalry = np.zeros(free.shape)
        rivalry[0] = (pairs.causes * pairs.causes.T - pairs.mutual).clip(0) * free[0].T
        rivalry *= layer_shares * layer_shares.mT
        return Cells(
            odds=log_odds_of(pairs.causes * layer_shares)[free],
            cause=cause,
            effect=effect,
            reverse=numbers.mT[free],
            rivalry=rivalry[free],
            posterior_share=self._alone.posterior_share[self._free].mean(),
        )

    def _moved(self, pairs: Pairs, offsets: np.ndarray) -> Pairs:
        moved = pairs.shifted(offsets)
        if "prior_direction" not in self._without:
            return moved
        # The priors say how likely the link is, and the data alone how it divides.
        factor = moved.linked / np.maximum(pairs.linked, 1e-300)
        return Pairs(factor * pairs.causes, factor * pairs.mutual)

    def _posterior_toward(self, pairs: Pairs, lag_offsets: np.ndarray) -> Posterior:
        """Draws that lean toward these probabilities. The first ones serve if little has moved."""
        start = np.minimum(self.facts.pairs.causes, self._alone.pairs.causes)
        pairs_moved = np.abs(pairs.causes - start).max() > _NOTABLE_CHANGE
        lags_moved = np.abs(lag_offsets).max() > 1e-6
        if not (pairs_moved or lags_moved):
            return self._posterior
        odds_before = log_odds_of(start, _LEAST_RESAMPLED_PROBABILITY)
        odds_after = log_odds_of(pairs.causes, _LEAST_RESAMPLED_PROBABILITY)
        link_offsets = (odds_after - odds_before) * self._free
        posterior = self._sample(np.concatenate([lag_offsets, [link_offsets]]))
        agreement = posterior.agreement.worst(self._posterior.agreement)
        return posterior._replace(agreement=agreement)

    def _lowered_where_doubted(self, pairs: Pairs) -> Pairs:
        offsets = PUBLIC_OFFSET * (1 - self._alone.posterior_share)
        return pairs.shifted(offsets) if offsets.any() else pairs

    def _sample(self, offsets: np.ndarray | None) -> Posterior:
        problem = Problem(self.model.likelihood, self.model.constraints, offsets)
        return self._sampler.run(problem, deepcopy(self._rng))


def lag_shares(posterior: Posterior, constraints: Constraints) -> np.ndarray:
    """The probability of an edge at each lag, given that its pair is linked."""
    # A pair that was never linked is divided evenly between its allowed lags.
    even = 1e-20 * constraints.allowed
    edge = posterior.summary.edge + even
    link = posterior.summary.link + even.sum(axis=0)
    return np.minimum(edge / np.maximum(link, 1e-300), 1.0)


def _free_pairs(constraints: Constraints, series: Series) -> np.ndarray:
    """The pairs that no constraint settles."""
    settled = constraints.required.any(axis=0) | constraints.linked | series.siblings
    return constraints.allowed.any(axis=0) & ~settled


def _grouped_by_layers(stated: Sequence[np.ndarray]) -> list[list[int]]:
    """The numbers of the priors that have an opinion: first those that speak of all lags together,
    and then those that speak of each."""
    groups: dict[int, list[int]] = {}
    for number, odds in enumerate(stated):
        if odds.any():
            groups.setdefault(len(odds), []).append(number)
    return [groups[n_layers] for n_layers in sorted(groups)]


def _pooled(priors: Sequence[np.ndarray], readings: Sequence[Reading]) -> np.ndarray:
    """Priors repeat one another, so their mean, weighted by their trust, counts as one."""
    total = np.zeros(priors[0].shape)
    total_trust = 0.0
    for odds, reading in zip(priors, readings, strict=True):
        total += reading.mean_trust * odds + reading.mean_transposed_trust * odds.mT
        total_trust += abs(reading.mean_trust) + abs(reading.mean_transposed_trust)
    return total / max(total_trust, 1e-9)
