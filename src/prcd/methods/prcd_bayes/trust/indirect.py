"""A prior whose claims mean "causes, perhaps indirectly"."""

from typing import NamedTuple

import numpy as np
from scipy.special import betaln, expit, logit

from prcd.methods.prcd_bayes.trust.cells import Cells, Reading
from prcd.methods.prcd_bayes.trust.logistic import fit_logistic
from prcd.methods.prcd_bayes.trust.odds import with_mean
from prcd.priors.indirect import implied


class _Normal(NamedTuple):
    mean: float
    sd: float


_WEIGHTS = {
    "claim": _Normal(mean=1.2, sd=0.7),
    "implied claim": _Normal(mean=-0.5, sd=0.35),
    "denial": _Normal(mean=0.3, sd=0.4),
    "against two claims": _Normal(mean=-0.5, sd=0.5),
}
"""What is expected of the weight of each feature. That a pair was asked about is a hint of an edge,
so a denial says little."""
_SHARED_ERRORS = 0.8
"""An indirect cause leaves a trace in the data too, so such a claim and the data err together. Its
log odds lose this share, times the share in which the data is taken at its word."""


class Claims(NamedTuple):
    """For each cell: whether the prior claims it, and what two of its other claims imply."""

    is_claimed: np.ndarray
    is_implied: np.ndarray
    reverse_is_implied: np.ndarray

    @property
    def any_may_be_indirect(self) -> bool:
        return bool((self.is_claimed & self.is_implied).any())


def claims_of(cells: Cells, stated: np.ndarray) -> Claims:
    is_claimed = stated > 0
    n_variables = 1 + max(cells.cause.max(), cells.effect.max())
    graph = np.zeros((n_variables, n_variables), dtype=bool)
    graph[cells.cause[is_claimed], cells.effect[is_claimed]] = True
    follows = implied(graph)
    return Claims(
        is_claimed=is_claimed,
        is_implied=follows[cells.cause, cells.effect],
        reverse_is_implied=follows[cells.effect, cells.cause],
    )


def read_as_indirect(cells: Cells, stated: np.ndarray, claims: Claims) -> Reading:
    features = _features(stated, claims)
    table = np.column_stack([features[name] for name in _WEIGHTS])
    means = np.array([weight.mean for weight in _WEIGHTS.values()])
    sds = np.array([weight.sd for weight in _WEIGHTS.values()])
    equal_shares = np.full(len(stated), 1 / len(stated))
    expected = with_mean(table @ means, equal_shares, cells.density) - logit(cells.density)
    fit = fit_logistic(cells, (table - table.mean(axis=0)) * sds, expected)
    weights = dict(zip(_WEIGHTS, means + sds * fit.weights, strict=True))

    kept = 1 - _SHARED_ERRORS * cells.posterior_share
    probability = expit(cells.odds + np.where(fit.shift > 0, kept, 1.0) * fit.shift)
    of_claims = probability[claims.is_claimed]
    reading = fit.reading(cells, np.full(len(stated), kept * weights["claim"]))
    return reading._replace(
        probability=probability,
        precision=of_claims.mean(),
        recall=of_claims.sum() / probability.sum(),
        indirect=(claims.is_implied[claims.is_claimed] * (1 - of_claims)).mean(),
    )


def pattern_evidence(claims: Claims) -> float:
    """The log Bayes factor for a prior that is likelier to claim a pair if two claims imply it.
    This needs no data."""
    implied_cells = claims.is_claimed[claims.is_implied]
    other_cells = claims.is_claimed[~claims.is_implied]
    with_two_rates = _log_marginal(implied_cells) + _log_marginal(other_cells)
    factor = with_two_rates - _log_marginal(claims.is_claimed)
    if _claim_rate(implied_cells) > _claim_rate(other_cells):
        return factor
    return -abs(factor)


def _features(stated: np.ndarray, claims: Claims) -> dict[str, np.ndarray]:
    strength = stated.clip(0)
    return {
        "claim": strength,
        "implied claim": strength * claims.is_implied,
        "denial": stated.clip(max=0),
        "against two claims": claims.reverse_is_implied & ~claims.is_claimed,
    }


def _log_marginal(is_claimed: np.ndarray) -> float:
    """The log probability of these claims, if they share one rate with a uniform prior."""
    n_claimed = np.count_nonzero(is_claimed)
    return float(betaln(len(is_claimed) - n_claimed + 1, n_claimed + 1))


def _claim_rate(is_claimed: np.ndarray) -> float:
    """The posterior mean of that rate."""
    return (int(is_claimed.sum()) + 1) / (len(is_claimed) + 2)
