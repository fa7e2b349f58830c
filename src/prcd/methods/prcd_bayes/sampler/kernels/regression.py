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
NONE = -1
"""Stands for no column or variable, since a kernel's integers cannot be None."""
LINK = -1
"""The slot of the prior's odds that a linked pair adds once. It follows those of the lags."""

# The kinds of weights, each of which has a slab of its own. A term counts as the own past.
SAME_ROW = 0
LAGGED = 1
OWN_PAST = 2


class Target(NamedTuple):
    """The posterior that the kernels sample."""

    grams: np.ndarray
    """An equation that weights its rows has a Gram matrix of its own."""
    variances: np.ndarray
    """Their diagonals."""
    gram_of: np.ndarray
    """For each effect, its place in `grams`."""
    widening: np.ndarray
    """For each effect, the factor on the variance of its drawn weights."""
    ridge: np.ndarray
    """For each kind of weight."""
    slab_factors: np.ndarray
    """[effect, cause]: the factor on the slab's variance, by which a pair's ridges are divided."""
    shape: float
    """That of the noise variance's inverse gamma posterior."""
    floor: float
    """What the prior on the noise adds to each residual sum of squares."""
    power: float
    evidence: np.ndarray
    """[effect, column]: log Bayes factors, which count at `power`; or ±HARD. The columns beyond
    the layers are terms that belong to no edge, and this is all their prior."""
    odds: np.ndarray
    """[effect, slot, cause]: the prior's log odds. There is a slot for each lag, then `LINK`."""
    most_parents: int


class Regression(NamedTuple):
    members: np.ndarray
    """The columns of the parents, in its first `size[0]` places."""
    size: np.ndarray
    """The number of parents, in an array so that the kernels can change it."""
    inverse: np.ndarray
    """Of the parents' Gram matrix, with their ridges."""
    slopes: np.ndarray
    """The regression coefficients of every column on the parents, as [parent, column]."""
    variances: np.ndarray
    """Of each column, given the parents."""
    covariances: np.ndarray
    """Of each column with the effect, given the parents. The effect's own is its residual sum of
    squares."""
    n_lags: np.ndarray
    """For each cause, at how many lags it is a parent."""


def workspace(n_columns: int, d: int, most_parents: int) -> Regression:
    return Regression(
        members=np.zeros(most_parents, np.int64),
        size=np.zeros(1, np.int64),
        inverse=np.empty((most_parents, most_parents)),
        slopes=np.empty((most_parents, n_columns)),
        variances=np.empty(n_columns),
        covariances=np.empty(n_columns),
        n_lags=np.zeros(d, np.int64),
    )


@inlined
def is_full(fit: Regression) -> bool:
    return fit.size[0] == len(fit.members)


@inlined
def n_edge_columns(target: Target) -> int:
    return (target.odds.shape[1] - 1) * len(target.odds)


@inlined
def kind_of(target: Target, effect: int, column: int) -> int:
    d = len(target.odds)
    if column < d:
        return SAME_ROW
    if column % d == effect or column >= n_edge_columns(target):
        return OWN_PAST
    return LAGGED


@inlined
def ridge_of(target: Target, effect: int, column: int) -> float:
    ridge = target.ridge[kind_of(target, effect, column)]
    if column < n_edge_columns(target):
        ridge /= target.slab_factors[effect, column % len(target.odds)]
    return ridge


@inlined
def tempered(evidence: float, power: float) -> float:
    return evidence if abs(evidence) > HARD / 2 else power * evidence


@inlined
def prior_odds(target: Target, effect: int, column: int, only_lag: bool) -> float:
    """An edge's log odds from all but the linear likelihood. If it is its pair's only edge, the
    odds of the link are added."""
    d = len(target.odds)
    odds = tempered(target.evidence[effect, column], target.power)
    if column < n_edge_columns(target):
        odds += target.odds[effect, column // d, column % d]
        if only_lag:
            odds += target.odds[effect, LINK, column % d]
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
    ridge = ridge_of(target, effect, column)
    rss = max(fit.covariances[effect], 0.0)
    n_other_lags = fit.n_lags[column % len(fit.n_lags)]
    if present:
        place = place_of(fit.members, column)
        pivot = 1.0 / fit.inverse[place, place]
        without = rss + max(fit.slopes[place, effect] ** 2 * pivot, 0.0)
        within = rss
        n_other_lags -= 1
    else:
        pivot = max(fit.variances[column], 0.0) + ridge
        without = rss
        within = max(rss - fit.covariances[column] ** 2 / pivot, 0.0)
    floor = target.floor
    gain = log_bayes_factor(floor + without, floor + within, pivot, ridge, target.shape)
    return gain + prior_odds(target, effect, column, n_other_lags == 0)


@inlined
def _subtract(row: np.ndarray, factor: float, other: np.ndarray) -> None:
    for c in range(len(row)):
        row[c] -= factor * other[c]


@helper
def include(fit: Regression, target: Target, effect: int, new: int) -> None:
    """Makes the column `new` a parent."""
    k = fit.size[0]
    gram = target.grams[target.gram_of[effect], new]
    covariance = fit.covariances[new]
    pivot = max(fit.variances[new], 0.0) + ridge_of(target, effect, new)

    # Its row first holds its covariance with each column, given the other parents.
    new_row = fit.slopes[k]
    for c in range(len(new_row)):
        new_row[c] = gram[c]
    for m in range(0, k - 1, 2):  # two at a time, which halves the traffic to memory
        first = fit.slopes[m]
        second = fit.slopes[m + 1]
        with_first = gram[fit.members[m]]
        with_second = gram[fit.members[m + 1]]
        for c in range(len(new_row)):
            new_row[c] -= with_first * first[c] + with_second * second[c]
    if k % 2:
        _subtract(new_row, gram[fit.members[k - 1]], fit.slopes[k - 1])
    for c in range(len(new_row)):
        slope = new_row[c] * (1 / pivot)
        new_row[c] = slope
        fit.variances[c] -= pivot * slope * slope
        fit.covariances[c] -= covariance * slope

    for m in range(k):
        fit.inverse[m, k] = -fit.slopes[m, new] / pivot
        fit.inverse[k, m] = fit.inverse[m, k]
    fit.inverse[k, k] = 1.0 / pivot
    for m in range(k):
        share = fit.slopes[m, new]
        _subtract(fit.inverse[m, :k], share, fit.inverse[k])
        _subtract(fit.slopes[m], share, new_row)

    fit.members[k] = new
    fit.size[0] = k + 1
    if new < n_edge_columns(target):
        fit.n_lags[new % len(fit.n_lags)] += 1


@helper
def exclude(fit: Regression, target: Target, effect: int, column: int) -> None:
    """Drops a parent. The last one takes its place."""
    k = fit.size[0]
    place = place_of(fit.members, column)
    row = fit.slopes[place]
    pivot = fit.inverse[place, place]
    weight = row[effect]
    for c in range(len(row)):
        fit.variances[c] += row[c] * row[c] * (1 / pivot)
        fit.covariances[c] += row[c] * (weight / pivot)
    for m in range(k):
        if m != place:
            share = fit.inverse[m, place] / pivot
            _subtract(fit.inverse[m, :k], share, fit.inverse[place])
            _subtract(fit.slopes[m], share, row)

    last = k - 1
    for c in range(len(row)):
        row[c] = fit.slopes[last, c]
    for m in range(k):
        fit.inverse[place, m] = fit.inverse[last, m]
    for m in range(k):
        fit.inverse[m, place] = fit.inverse[m, last]
    fit.members[place] = fit.members[last]
    fit.size[0] = last
    if column < n_edge_columns(target):
        fit.n_lags[column % len(fit.n_lags)] -= 1


@helper
def load(fit: Regression, target: Target, chosen: np.ndarray, effect: int) -> None:
    """Starts the regression afresh, on the columns that `chosen` marks."""
    variances = target.variances[target.gram_of[effect]]
    covariances = target.grams[target.gram_of[effect], effect]
    fit.size[0] = 0
    for c in range(len(variances)):
        fit.variances[c] = variances[c]
        fit.covariances[c] = covariances[c]
    for cause in range(len(fit.n_lags)):
        fit.n_lags[cause] = 0
    for column in range(len(chosen)):
        if chosen[column]:
            if is_full(fit):
                raise ValueError("A variable has more parents than the sampler has room for.")
            include(fit, target, effect, column)
