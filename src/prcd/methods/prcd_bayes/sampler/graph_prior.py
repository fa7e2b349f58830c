"""The prior over graphs, whose density, lag frequencies and trust are learned.

A graph's log prior adds, for each edge, its lag's frequency, and for each linked pair i→j,

    a + g_i + g'_j + Σ_priors [(b + u_i + u_j)·logit P_ij + c·logit P_ji]

b is the trust in a prior, u its variation by variable, c the trust in its transpose, and g, g'
let some variables have more effects or causes than others. A prior by lag adds its term to each
edge instead. Arrays here are [effect, lag, cause], the kernel's layout.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import logit

from prcd.methods.prcd_bayes.sampler.kernels import prior as kernel
from prcd.methods.prcd_bayes.sampler.kernels.prior import Features, Parameters
from prcd.methods.prcd_bayes.sampler.kernels.regression import HARD
from prcd.priors.prior import NO_OPINION, Prior, log_odds

_TRUST = (0.5, 0.7)
"""The mean and standard deviation of b before any data."""
_TRANSPOSED_SD = _LAGGED_TRUST_SD = 0.7
"""The standard deviation of c, and that of b′, by which the trust in lagged edges differs."""
_USED = (0.4, 0.1, 0.05)
"""The chance that b, c and b′ differ from zero at all."""
_LINK_SD, _LAG_SD = 0.7, 0.7
_EXPECTED_CAUSES, _MOST_FREQUENT = 2.0, 0.15


class _Term(NamedTuple):
    """One feature, with the fields of `Features` that describe it."""

    plane_of: np.ndarray
    centre: float
    spread: float
    chance_of_use: float = 1.0
    variation: int = 0


class GraphPrior:
    """The features of the prior, which all chains share. Each chain has its own `Parameters`."""

    def __init__(self, prior: Prior, n_windows: int = 0) -> None:
        hard = prior.constraints
        allowed, required = (a.transpose(2, 0, 1) for a in (hard.allowed, hard.required))
        d, layers, _ = allowed.shape
        self._linked = np.nonzero(hard.linked.T)
        settled = (required.any(axis=1) | hard.linked.T) & ~np.eye(d, dtype=bool)
        is_open = np.ascontiguousarray(allowed & ~required & ~settled[:, None])

        planes = [np.ones((d, d), np.float32)]
        one_slot = np.eye(layers + 1, dtype=int) - 1
        frequency = logit(min(_MOST_FREQUENT, _EXPECTED_CAUSES / (d * (layers - n_windows))))
        terms = [_Term(slots, frequency, _LAG_SD) for slots in one_slot[:layers]]
        if layers > 1:
            terms.append(_Term(one_slot[layers], 0.0, _LINK_SD))
        terms[-1] = terms[-1]._replace(variation=kernel.BY_EACH_END)
        self._trust_places: dict[int, int] = {}
        self._n_priors = len(prior.sources)
        for number, source in enumerate(prior.sources):
            if (source != NO_OPINION).any():
                self._trust_places[number], logits = len(terms), log_odds(source)
                terms += _trust_terms(len(planes), len(logits), layers)
                planes += [*logits.transpose(0, 2, 1), *logits]
        fields = dict(zip(_Term._fields, map(np.array, zip(*terms, strict=True)), strict=True))
        self.features = Features(np.array(planes, np.float32), is_open=is_open, **fields)

    def first_parameters(self) -> Parameters:
        features, (d, layers, _) = self.features, self.features.is_open.shape
        used = features.chance_of_use == 1
        parameters = Parameters(
            features.centre * used,
            np.zeros((len(used), 2, d)),
            used,
            np.zeros(layers),
            np.empty((d, layers + 1, d), np.float32),
        )
        kernel.fill_odds(features, parameters)
        return self._with_required_links(parameters)

    def update(
        self,
        parameters: Parameters,
        parents: np.ndarray,
        below: np.ndarray,
        rng: np.random.Generator,
    ) -> None:
        kernel.update(self.features, parameters, parents, below, rng)
        self._with_required_links(parameters)

    def trust(self, parameters: Parameters) -> np.ndarray:
        """For each prior, a row of b, c, and then the u of each variable."""
        trust = np.zeros((self._n_priors, 2 + len(parameters.odds)))
        for number, k in self._trust_places.items():
            trust[number, :2] = parameters.coefficients[k : k + 2]
            trust[number, 2:] = parameters.by_variable[k, 0]
        return trust

    def _with_required_links(self, parameters: Parameters) -> Parameters:
        if len(self._linked[0]):
            parameters.odds[self._linked[0], -1, self._linked[1]] = HARD
        return parameters


def _trust_terms(first: int, n_planes: int, layers: int) -> list[_Term]:
    """The terms for b, c and b′ of one prior."""
    by_lag = np.append(first + np.arange(layers) % n_planes, -1)
    slots = by_lag if n_planes > 1 else np.append(np.full(layers, -1), first)
    terms = [
        _Term(slots, *_TRUST, _USED[0], kernel.BY_VARIABLE),
        _Term(np.where(slots < 0, -1, slots + n_planes), 0.0, _TRANSPOSED_SD, _USED[1]),
    ]
    if layers > 1:
        terms.append(_Term(np.append(-1, by_lag[1:]), 0.0, _LAGGED_TRUST_SD, _USED[2]))
    return terms
