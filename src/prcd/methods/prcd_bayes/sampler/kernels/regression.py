"""One variable's regression on its parents, with the weights and the noise integrated out.

A graph is `parents[effect, column]`, with column = layer·d + cause. Its log posterior is

    Σ_effects [½ Σ log r − ½ log det(G_SS + diag r) − shape·log(floor + rss)]
      + Σ_edges (odds of the edge + its evidence) + Σ_linked pairs (odds of the link)

for the Gram matrix G, the parents S and their ridges r. A `Regression` holds the inverse for one
S, so that any single change is scored in O(1) and applied in O(|S|·columns).
"""

import math
from typing import NamedTuple

import numpy as np

from prcd.methods.compiled import helper, inlined

HARD = 1e9
"""Log odds that no evidence outweighs, and that still leave digits for it."""


class Target(NamedTuple):
    grams: np.ndarray
    """An equation that weights its rows has a Gram matrix of its own."""
    variances: np.ndarray
    """Their diagonals."""
    gram_of: np.ndarray
    """For each effect, its place in `grams`."""
    widening: np.ndarray
    """For each effect, the factor on the variance of its drawn weights."""
    ridge: np.ndarray
    """The ridge of a cause at lag 0, of a lagged cause, and of the effect's own past."""
    slack: np.ndarray
    """[effect, cause]: what the ridges of a pair are divided by."""
    shape: float
    floor: float
    power: float
    evidence: np.ndarray
    """[effect, column]: log Bayes factors, which count at `power`; or ±HARD. The columns beyond
    the layers are terms that belong to no edge, and this is all their prior."""
    odds: np.ndarray
    """[effect, slot, cause]: the prior's log odds. There is a slot for each lag, then the
    link's."""
    most_parents: int


class Regression(NamedTuple):
    members: np.ndarray
    """The parents, in its first `members[-1]` places."""
    inverse: np.ndarray
    slopes: np.ndarray
    """The regression coefficients of every column on the parents, as [parent, column]."""
    left: np.ndarray
    """Given the parents: each column's variance (row 0) and covariance with the effect (row 1)."""
    n_lags: np.ndarray
    """For each cause, at how many lags it is a parent."""


def workspace(n_columns: int, d: int, most: int) -> Regression:
    members, n_lags = np.zeros(most + 1, np.int64), np.zeros(d, np.int64)
    left = np.empty((2, n_columns))
    return Regression(members, np.empty((most, most)), np.empty((most, n_columns)), left, n_lags)


@inlined
def n_edge_columns(target: Target) -> int:
    return (target.odds.shape[1] - 1) * len(target.odds)


@inlined
def kind_of(target: Target, effect: int, column: int) -> int:
    """The place of its ridge."""
    d = len(target.odds)
    if column < d:
        return 0
    return 2 if column % d == effect or column >= n_edge_columns(target) else 1


@inlined
def ridge_of(target: Target, effect: int, column: int) -> float:
    ridge = target.ridge[kind_of(target, effect, column)]
    if column < n_edge_columns(target):
        ridge /= target.slack[effect, column % len(target.slack)]
    return ridge


@inlined
def tempered(evidence: float, power: float) -> float:
    return evidence if abs(evidence) > HARD / 2 else power * evidence


@inlined
def prior_odds(target: Target, effect: int, column: int, only_lag: bool) -> float:
    """An edge's log odds from all but the linear likelihood. If it is its pair's only edge, the
    odds of the link are added."""
    d, odds = len(target.odds), tempered(target.evidence[effect, column], target.power)
    if column < n_edge_columns(target):
        odds += target.odds[effect, column // d, column % d]
        odds += target.odds[effect, -1, column % d] if only_lag else 0.0
    return odds


@inlined
def log_bayes_factor(
    without: float, within: float, pivot: float, ridge: float, shape: float
) -> float:
    """The log Bayes factor of a column that lowers the residual sum of squares from `without` to
    `within`. Both include the floor."""
    return 0.5 * math.log(ridge / max(pivot, ridge)) + shape * math.log(without / within)


@inlined
def place_of(members: np.ndarray, column: int) -> int:
    place = 0
    while members[place] != column:
        place += 1
    return place


@inlined
def edge_log_odds(
    fit: Regression, target: Target, effect: int, column: int, present: bool
) -> float:
    """The log posterior with this parent less that without it."""
    ridge, rss = ridge_of(target, effect, column), max(fit.left[1, effect], 0.0)
    if present:
        place = place_of(fit.members, column)
        pivot = 1.0 / fit.inverse[place, place]
        without, within = rss + max(fit.slopes[place, effect] ** 2 * pivot, 0.0), rss
    else:
        pivot = max(fit.left[0, column], 0.0) + ridge
        without, within = rss, max(rss - fit.left[1, column] ** 2 / pivot, 0.0)
    only_lag = fit.n_lags[column % len(fit.n_lags)] == present
    floor = target.floor
    gain = log_bayes_factor(floor + without, floor + within, pivot, ridge, target.shape)
    return gain + prior_odds(target, effect, column, only_lag)


@inlined
def _subtract(row: np.ndarray, factor: float, other: np.ndarray) -> None:
    for c in range(len(row)):
        row[c] -= factor * other[c]


@helper
def include(fit: Regression, target: Target, effect: int, new: int) -> None:
    members, inverse, slopes, left, n_lags = fit
    k, gram, pull = members[-1], target.grams[target.gram_of[effect], new], left[1, new]
    pivot = max(left[0, new], 0.0) + ridge_of(target, effect, new)
    own, variances, covariances = slopes[k], left[0], left[1]
    for c in range(len(own)):
        own[c] = gram[c]
    for m in range(0, k - 1, 2):  # two at a time, which halves the traffic to memory
        first, second, a, b = slopes[m], slopes[m + 1], gram[members[m]], gram[members[m + 1]]
        for c in range(len(own)):
            own[c] -= a * first[c] + b * second[c]
    if k % 2:
        _subtract(own, gram[members[k - 1]], slopes[k - 1])
    for c in range(len(own)):
        slope = own[c] * (1 / pivot)
        own[c] = slope
        variances[c] -= pivot * slope * slope
        covariances[c] -= pull * slope
    for m in range(k):
        inverse[m, k] = inverse[k, m] = -slopes[m, new] / pivot
    inverse[k, k] = 1.0 / pivot
    for m in range(k):
        share = slopes[m, new]
        _subtract(inverse[m, :k], share, inverse[k])
        _subtract(slopes[m], share, own)
    members[k], members[-1] = new, k + 1
    n_lags[new % len(n_lags)] += new < n_edge_columns(target)


@helper
def exclude(fit: Regression, target: Target, effect: int, column: int) -> None:
    members, inverse, slopes, left, n_lags = fit
    place, last = place_of(members, column), members[-1] - 1
    own, variances, covariances = slopes[place], left[0], left[1]
    pivot, pull = inverse[place, place], own[effect]
    for c in range(len(own)):
        variances[c] += own[c] * own[c] * (1 / pivot)
        covariances[c] += own[c] * (pull / pivot)
    for m in range(last + 1):
        if m != place:
            share = inverse[m, place] / pivot
            _subtract(inverse[m, : last + 1], share, inverse[place])
            _subtract(slopes[m], share, own)
    for c in range(len(own)):
        own[c] = slopes[last, c]
    for m in range(last + 1):
        inverse[place, m] = inverse[last, m]
    for m in range(last + 1):
        inverse[m, place] = inverse[m, last]
    members[place], members[-1] = members[last], last
    n_lags[column % len(n_lags)] -= column < n_edge_columns(target)


@helper
def load(fit: Regression, target: Target, chosen: np.ndarray, effect: int) -> None:
    """Starts the regression afresh, on the columns that `chosen` marks."""
    fit.members[-1] = 0
    variances, covariances, own = fit.left[0], fit.left[1], target.gram_of[effect]
    whole, gram = target.variances[own], target.grams[own, effect]
    for c in range(len(gram)):
        variances[c], covariances[c] = whole[c], gram[c]
    for cause in range(len(fit.n_lags)):
        fit.n_lags[cause] = 0
    for column in range(len(chosen)):
        if chosen[column]:
            if fit.members[-1] == len(fit.inverse):
                raise ValueError("A variable has more parents than the sampler has room for.")
            include(fit, target, effect, column)
