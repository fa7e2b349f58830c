"""The prior over graphs, and the learning of its density, lag frequencies and trust.

A graph's log prior adds, for each edge, its lag's frequency, and for each linked pair i→j,

    a + g_i + g'_j + Σ_priors [(b + u_i + u_j)·logit P_ij + c·logit P_ji]

b is the trust in a prior, u its variation by variable, c the trust in its transpose, and g, g'
let some variables have more effects or causes than others. A prior by lag adds its term to each
edge instead. Arrays here are [effect, lag, cause], the kernel's layout.
"""

import math

import numpy as np
from scipy.special import logit

from prcd.methods.prcd_bayes import prior_kernel
from prcd.priors.prior import Prior, log_odds

HARD = 1e9
"""Log odds that no evidence outweighs, and that still leave digits for it."""

_TRUST = (0.5, 0.7)
"""The mean and standard deviation of b before any data."""
_QUIRK_SD = 0.7
"""Of c, and of b′, by which the trust in lagged edges differs."""
_USED = (0.4, 0.1, 0.05)
"""The chance that b, c and b′ differ from zero at all."""
_UNUSED_SD = 1e-4
_LINK_SD, _LAG_SD = 0.7, 0.7
_EXPECTED_CAUSES = 2.0
_SPREADS = np.array([0.0, 0.15, 0.3, 0.5, 0.8, 1.2])
_SPREAD_LOG_ODDS = np.log([0.7, 0.06, 0.06, 0.06, 0.06, 0.06])
_LONGEST_STEP = 1.0


class GraphPrior:
    def __init__(self, prior: Prior) -> None:
        allowed, required = (
            _by_effect(a) for a in (prior.constraints.allowed, prior.constraints.required)
        )
        d, layers, _ = allowed.shape
        self._own = np.arange(d), slice(layers), np.arange(d)
        self._hard_site = HARD * (required.astype(float) - ~allowed)
        self._hard_link = HARD * prior.constraints.linked.T
        # Only edges that were free to differ say anything about the parameters.
        settled = required.any(axis=1) | prior.constraints.linked.T
        self._open = allowed & ~(settled | np.eye(d, dtype=bool))[:, None]
        self._open_own = (allowed & ~required)[self._own]
        self._own_odds = np.zeros(layers)

        planes = [np.ones((d, d))]
        one_slot = np.eye(layers + 1, dtype=int) - 1
        frequency = logit(min(0.3, _EXPECTED_CAUSES / (d * layers)))
        terms = [(slots, frequency, _LAG_SD) for slots in one_slot[:layers]]
        terms += [(one_slot[layers], 0.0, _LINK_SD)] * (layers > 1)
        self._density_place = len(terms) - 1
        self._trust_places: dict[int, int] = {}
        self._optional: dict[int, float] = {}
        self._n_priors = len(prior.sources)
        for number, logits in enumerate(map(log_odds, prior.sources)):
            if logits.any():
                self._trust_places[number] = len(terms)
                own_terms = _trust_terms(len(planes), len(logits), layers)
                self._optional |= dict(enumerate(_USED[: len(own_terms)], start=len(terms)))
                terms += own_terms
                planes += [*logits.transpose(0, 2, 1), *logits]
        slots, self._centre, self._sd = map(np.array, zip(*terms, strict=True))
        self._used = np.array([k not in self._optional for k in range(len(terms))])
        self._features = prior_kernel.Features(
            np.array(planes), slots, self._centre * self._used, np.zeros((len(terms), 2, d))
        )
        self._soft_odds = prior_kernel.log_odds(self._features)

    def odds(self) -> tuple[np.ndarray, np.ndarray]:
        """The kernel's `site` and `link`."""
        site, link = self._soft_odds[:, :-1].copy(), self._soft_odds[:, -1].copy()
        site[self._own] = self._own_odds
        np.fill_diagonal(link, 0.0)
        site += self._hard_site
        return site.reshape(len(link), -1), link + self._hard_link

    def trust(self) -> np.ndarray:
        """[prior, (b, c, then u of each variable)]."""
        _, _, coefficients, by_variable = self._features
        trust = np.zeros((self._n_priors, 2 + by_variable.shape[-1]))
        for number, k in self._trust_places.items():
            trust[number, :2], trust[number, 2:] = coefficients[k : k + 2], by_variable[k, 0]
        return trust

    def update(self, parents: np.ndarray, below: np.ndarray, rng: np.random.Generator) -> None:
        """Redraw the parameters given a graph, from a Gaussian approximation at their values.

        Acyclicity makes the prior's normaliser intractable, so the likelihood is that of each
        pair given all the others, in which a lag-0 edge that would close a cycle is no option.
        """
        d = len(parents)
        own = (parents.reshape(d, -1, d)[self._own] & self._open_own).sum(axis=0)
        odds = rng.standard_gamma(1 + np.array([own, self._open_own.sum(axis=0) - own]))
        self._own_odds = np.log(odds[0] / odds[1])

        _, _, coefficients, by_variable = self._features
        curvature, sums = prior_kernel.derivatives(
            self._features, self._soft_odds, parents, self._open, below
        )
        slope = sums[0, :, 0].sum(axis=1)
        step = self._draw(curvature, slope + curvature @ coefficients, rng) - coefficients
        coefficients += step * min(1.0, 2 * _LONGEST_STEP / np.abs(step).max())
        rules = _SPREADS, _SPREAD_LOG_ODDS, _LONGEST_STEP, rng
        for end, degrees in enumerate(by_variable[self._density_place]):
            totals = sums[:, self._density_place, end]
            degrees[:] = prior_kernel.draw_effects(degrees, totals[0], totals[1], *rules)
        for k in self._trust_places.values():
            totals = sums[:, k].sum(axis=1)
            by_variable[k] = prior_kernel.draw_effects(
                by_variable[k, 0], totals[0], totals[1], *rules
            )
        self._soft_odds = prior_kernel.log_odds(self._features)

    def _draw(
        self, curvature: np.ndarray, pull: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        """From a Gaussian likelihood, deciding first which trust terms are in use. Without that
        choice, the noise in the trust of a useless prior would reshuffle the weak edges."""

        def posterior() -> tuple[np.ndarray, np.ndarray]:
            precision = np.where(self._used, self._sd, _UNUSED_SD) ** -2.0
            covariance = np.linalg.inv(curvature + np.diag(precision))
            return covariance @ (pull + precision * self._centre * self._used), covariance

        for k, chance in self._optional.items():
            self._used[k] = True
            mean, covariance = posterior()
            # Savage and Dickey: the Bayes factor is the prior over the posterior density at zero.
            surprise = mean[k] ** 2 / covariance[k, k] - (self._centre[k] / self._sd[k]) ** 2
            factor = 0.5 * (surprise + math.log(covariance[k, k] / self._sd[k] ** 2))
            self._used[k] = rng.logistic() < factor + logit(chance)
        mean, covariance = posterior()
        return mean + np.linalg.cholesky(covariance) @ rng.standard_normal(len(mean))


def _by_effect(array: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(array.transpose(2, 0, 1))


def _trust_terms(first: int, n_planes: int, layers: int) -> list[tuple[np.ndarray, float, float]]:
    """b, c and b′ of one prior: the planes that each reads by slot, its mean and its spread."""
    by_lag = np.append(first + np.arange(layers) % n_planes, -1)
    slots = by_lag if n_planes > 1 else np.append(np.full(layers, -1), first)
    terms = [(slots, *_TRUST), (np.where(slots < 0, -1, slots + n_planes), 0.0, _QUIRK_SD)]
    return terms + [(np.append(-1, by_lag[1:]), 0.0, _QUIRK_SD)] * (layers > 1)
