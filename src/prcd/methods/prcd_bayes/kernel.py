"""The compiled moves of the sampler, with the weights and the noise integrated out.

A graph is `parents[effect, column]`, with column = lag·d + cause. Its log posterior is

    Σ_effects [½ Σ log r − ½ log det(G_SS + diag r) − shape·log(floor + rss)]
      + Σ_edges site[effect, column] + Σ_linked pairs link[effect, cause]

for the Gram matrix G, the parents S and their ridges r. A `Regression` holds the inverse for one
S, so that any single change is scored in O(1) and applied in O(|S|·columns).
"""

import math
from typing import NamedTuple

import numpy as np

from prcd.methods.compiled import compiled, compiled_leaf


class Target(NamedTuple):
    gram: np.ndarray
    ridge: np.ndarray
    """For a cause at lag 0, a lagged cause, and the effect's own past."""
    shape: float
    floor: float
    site: np.ndarray
    link: np.ndarray
    n_layers: int
    """The lags whose edges are redrawn. Any later columns keep the state that they have."""
    most_parents: int


class Regression(NamedTuple):
    members: np.ndarray
    """The parents, in its first `members[-1]` places."""
    inverse: np.ndarray
    slopes: np.ndarray
    """Of every column on the parents."""
    left: np.ndarray
    """Given the parents: each column's variance (row 0) and covariance with the effect (row 1)."""


class Children(NamedTuple):
    """The lag-0 graph as lists, for searches that cost only what they visit."""

    lists: np.ndarray
    counts: np.ndarray


@compiled
def _workspace(columns: int, most: int) -> Regression:
    return Regression(
        np.zeros(most + 1, np.int64),
        np.empty((most, most)),
        np.empty((most, columns)),
        np.empty((2, columns)),
    )


@compiled_leaf
def _clear(fit: Regression, gram: np.ndarray, n: int, effect: int) -> None:
    fit.members[-1] = 0
    for c in range(n):
        fit.left[0, c] = gram[c, c]
        fit.left[1, c] = gram[effect, c]


@compiled_leaf
def _include(fit: Regression, gram: np.ndarray, n: int, new: int, ridge: float) -> None:
    members, inverse, slopes, left = fit
    k, pivot, pull = members[-1], left[0, new] + ridge, left[1, new]
    for c in range(n):
        slopes[k, c] = gram[new, c]
    for m in range(k):
        overlap = gram[new, members[m]]
        for c in range(n):
            slopes[k, c] -= overlap * slopes[m, c]
    for c in range(n):
        slope = slopes[k, c] / pivot
        slopes[k, c] = slope
        left[0, c] -= pivot * slope * slope
        left[1, c] -= pull * slope
    for m in range(k):
        inverse[m, k] = inverse[k, m] = -slopes[m, new] / pivot
    inverse[k, k] = 1.0 / pivot
    for m in range(k):
        own = slopes[m, new]
        for other in range(k):
            inverse[m, other] -= own * inverse[k, other]
        for c in range(n):
            slopes[m, c] -= own * slopes[k, c]
    members[k] = new
    members[-1] = k + 1


@compiled_leaf
def _exclude(fit: Regression, n: int, effect: int, place: int) -> None:
    members, inverse, slopes, left = fit
    last, pivot, pull = members[-1] - 1, inverse[place, place], slopes[place, effect]
    for c in range(n):
        left[0, c] += slopes[place, c] * slopes[place, c] / pivot
        left[1, c] += slopes[place, c] * pull / pivot
    for m in range(last + 1):
        if m != place:
            share = inverse[m, place] / pivot
            for other in range(last + 1):
                inverse[m, other] -= share * inverse[place, other]
            for c in range(n):
                slopes[m, c] -= share * slopes[place, c]
    members[place] = members[last]
    for c in range(n):
        slopes[place, c] = slopes[last, c]
    for m in range(last + 1):
        inverse[place, m] = inverse[last, m]
    for m in range(last + 1):
        inverse[m, place] = inverse[m, last]
    members[-1] = last


@compiled_leaf
def _place(members: np.ndarray, column: int) -> int:
    place = 0
    while members[place] != column:
        place += 1
    return place


@compiled
def _gain(rss: float, drop: float, pivot: float, ridge: float, shape: float, floor: float) -> float:
    """The log Bayes factor of a column that lowers the residual sum of squares from `rss`."""
    before = floor + max(rss, 0.0)
    after = floor + max(rss - drop, 0.0)
    return 0.5 * math.log(ridge / max(pivot, ridge)) + shape * math.log(before / after)


@compiled
def _kind(column: int, effect: int, d: int) -> int:
    return 0 if column < d else 2 if column % d == effect else 1


@compiled_leaf
def _linked_elsewhere(parents: np.ndarray, effect: int, cause: int, column: int) -> bool:
    found = False
    for other in range(cause, parents.shape[1], len(parents)):
        found |= parents[effect, other] and other != column
    return found


@compiled_leaf
def _set(parents: np.ndarray, children: Children, effect: int, column: int, present: bool) -> None:
    if parents[effect, column] != present and column < len(parents):
        lists, counts = children
        if present:
            lists[column, counts[column]] = effect
            counts[column] += 1
        else:
            counts[column] -= 1
            lists[column, _place(lists[column], effect)] = lists[column, counts[column]]
    parents[effect, column] = present


@compiled
def _children(parents: np.ndarray) -> Children:
    d = len(parents)
    lists, counts = np.empty((d, d), np.int64), np.zeros(d, np.int64)
    for effect in range(d):
        for cause in range(d):
            if parents[effect, cause]:
                lists[cause, counts[cause]] = effect
                counts[cause] += 1
    return Children(lists, counts)


@compiled_leaf
def _descendants(
    children: Children, start: int, skip: int, seen: np.ndarray, stack: np.ndarray
) -> None:
    """Mark `start` and all that it reaches, other than by its own edge to `skip`."""
    for node in range(len(seen)):
        seen[node] = False
    seen[start], stack[0], top = True, start, 1
    while top:
        top -= 1
        node = stack[top]
        for place in range(children.counts[node]):
            child = children.lists[node, place]
            if not seen[child] and not (node == start and child == skip):
                seen[child], stack[top] = True, child
                top += 1


@compiled_leaf
def _load(fit: Regression, target: Target, parents: np.ndarray, effect: int) -> None:
    d, n = parents.shape
    _clear(fit, target.gram, n, effect)
    for column in range(n):
        if parents[effect, column]:
            if fit.members[-1] == len(fit.inverse):
                raise ValueError("A variable has more parents than the sampler has room for.")
            _include(fit, target.gram, n, column, target.ridge[_kind(column, effect, d)])


@compiled
def gibbs_sweep(
    target: Target,
    parents: np.ndarray,
    rng: np.random.Generator,
    edge_sums: np.ndarray,
    link_sums: np.ndarray,
) -> None:
    """Redraw every edge given the rest. The sums receive the conditional probabilities, which
    rank rare edges far better than counts of draws do; `link_sums` gets one for each lag."""
    d, n = parents.shape
    gram, ridges, shape, floor, site, link, n_layers, most = target
    fit, children = _workspace(n, most), _children(parents)
    members, inverse, slopes, left = fit
    below, stack = np.empty(d, np.bool_), np.empty(d, np.int64)
    for effect in range(d):
        _load(fit, target, parents, effect)
        _descendants(children, effect, effect, below, stack)
        for lag in range(n_layers):
            for cause in range(d):
                column = lag * d + cause
                ridge = ridges[0 if lag == 0 else 2 if cause == effect else 1]
                elsewhere = _linked_elsewhere(parents, effect, cause, column)
                present, place = parents[effect, column], 0
                odds = site[effect, column] + (0.0 if elsewhere else link[effect, cause])
                if present:
                    place = _place(members, column)
                    pivot = 1.0 / inverse[place, place]
                    drop = slopes[place, effect] ** 2 * pivot
                    odds += _gain(left[1, effect] + drop, drop, pivot, ridge, shape, floor)
                elif (lag == 0 and below[cause]) or members[-1] == len(inverse):
                    odds = -np.inf
                else:
                    pivot = max(left[0, column], 0.0) + ridge
                    drop = left[1, column] ** 2 / pivot
                    odds += _gain(left[1, effect], drop, pivot, ridge, shape, floor)
                probability = 1.0 / (1.0 + math.exp(-odds))
                edge_sums[effect, column] += probability
                link_sums[effect, cause] += 1.0 if elsewhere else probability
                if (rng.random() < probability) != present:
                    if present:
                        _exclude(fit, n, effect, place)
                    else:
                        _include(fit, gram, n, column, ridge)
                    _set(parents, children, effect, column, not present)


@compiled
def _share_out(
    target: Target,
    parents: np.ndarray,
    columns: np.ndarray,
    local: np.ndarray,
    fits: tuple[Regression, Regression],
    tail: int,
    owners: np.ndarray,
    rng: np.random.Generator,
    draw: bool,
) -> float:
    """log(posterior / proposal) for one direction of an edge and the parents of its two ends.

    `columns` is the union of those parents, then the two ends; `tail` (0 or 1) is the edge's.
    Both ends start with the whole union. Each column in turn then stays with both (owner 2) or
    only one (0 or 1), by its conditional posterior: drawn, or as `owners` dictates. The two rows
    of `parents` are left in the resulting state.
    """
    d, n = len(parents), len(columns)
    size = n - 2
    _, ridges, shape, floor, site, link, _, _ = target
    total = 0.0
    for end in range(2):
        effect, fit = columns[size + end], fits[end]
        for c in range(n):
            parents[effect, columns[c]] = False
        _clear(fit, local, n, size + end)
        for c in range(n):
            if c < size or (c == size + tail and end != tail):
                column = columns[c]
                ridge = ridges[_kind(column, effect, d)]
                pivot = max(fit.left[0, c], 0.0) + ridge
                drop = fit.left[1, c] ** 2 / pivot
                total += _gain(fit.left[1, size + end], drop, pivot, ridge, shape, floor)
                total += site[effect, column]
                if not _linked_elsewhere(parents, effect, column % d, column):
                    total += link[effect, column % d]
                _include(fit, local, n, c, ridge)
                parents[effect, column] = True

    changes = np.zeros(3)
    for c in range(size):
        column = columns[c]
        for end in range(2):
            effect, fit = columns[size + end], fits[end]
            place = _place(fit.members, c)
            pivot = 1.0 / fit.inverse[place, place]
            drop = fit.slopes[place, size + end] ** 2 * pivot
            ridge = ridges[_kind(column, effect, d)]
            worth = _gain(fit.left[1, size + end] + drop, drop, pivot, ridge, shape, floor)
            worth += site[effect, column]
            if not _linked_elsewhere(parents, effect, column % d, column):
                worth += link[effect, column % d]
            changes[1 - end] = -worth
        top = max(changes[0], changes[1], 0.0)
        first, second = math.exp(changes[0] - top), math.exp(changes[1] - top)
        mass = first + second + math.exp(-top)
        total += top + math.log(mass)  # the change chosen, less the log of its probability
        if draw:
            point = rng.random() * mass
            owners[c] = 0 if point < first else 1 if point < first + second else 2
        if owners[c] != 2:
            end = 1 - owners[c]
            _exclude(fits[end], n, size + end, _place(fits[end].members, c))
            parents[columns[size + end], column] = False
    return total


@compiled
def reversal_sweep(target: Target, parents: np.ndarray, rng: np.random.Generator) -> None:
    """Offer to reverse each lag-0 edge while sharing its ends' parents out anew.

    A reversal alone is refused whenever the ends have different parents, since the other
    direction needs other ones. The union is the same before and after, so the move is reversible.
    """
    d, n = parents.shape
    children, most = _children(parents), target.most_parents
    fits, local = (_workspace(most, most), _workspace(most, most)), np.empty((most, most))
    union, seen, stack = np.empty(n, np.int64), np.empty(d, np.bool_), np.empty(d, np.int64)
    owners = np.empty((2, n), np.int64)
    for first in range(d):
        for second in range(first):
            if not (parents[first, second] or parents[second, first]):
                continue
            tail, head = (first, second) if parents[second, first] else (second, first)
            _descendants(children, tail, head, seen, stack)
            if seen[head]:
                continue
            size = 0
            for column in range(n):
                if column != tail and (parents[tail, column] or parents[head, column]):
                    union[size] = column
                    owners[0, size] = parents[head, column] * (1 + parents[tail, column])
                    size += 1
            if size + 2 > most:
                continue
            union[size], union[size + 1] = tail, head
            columns = union[: size + 2]
            for a in range(size + 2):
                for b in range(size + 2):
                    local[a, b] = target.gram[columns[a], columns[b]]
            ratio = 0.0
            for side in range(1, -1, -1):  # the present state last, which restores `parents`
                weight = _share_out(
                    target, parents, columns, local, fits, side, owners[side], rng, side == 1
                )
                ratio += weight if side else -weight
            if math.log(rng.random()) < ratio:
                for c in range(size + 2):
                    for end in range(2):
                        kept = owners[1, c] != 1 - end if c < size else c - size > end
                        _set(parents, children, columns[size + end], columns[c], kept)


@compiled
def draw_weights(
    target: Target, parents: np.ndarray, power: float, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Given the graph: weights [effect, column] and noise variances from their posterior, and
    `below[effect, cause]`, the lag-0 edges that would close a cycle."""
    d, n = parents.shape
    fit, children = _workspace(n, target.most_parents), _children(parents)
    stack = np.empty(d, np.int64)
    weights, noise, below = np.zeros((d, n)), np.empty(d), np.empty((d, d), np.bool_)
    for effect in range(d):
        _descendants(children, effect, effect, below[effect], stack)
        _load(fit, target, parents, effect)
        rss = target.floor + max(fit.left[1, effect], 0.0)
        noise[effect] = 0.5 * power * rss / rng.standard_gamma(target.shape)
        # One weight at a time, each given those drawn before it.
        k = fit.members[-1]
        for m in range(k):
            variance = max(fit.inverse[m, m], 1e-300)
            shift = math.sqrt(variance * noise[effect] / power) * rng.standard_normal()
            weights[effect, fit.members[m]] = fit.slopes[m, effect] + shift
            for later in range(m + 1, k):
                share = fit.inverse[later, m] / variance
                fit.slopes[later, effect] += share * shift
                for other in range(m + 1, k):
                    fit.inverse[later, other] -= share * fit.inverse[m, other]
    return weights, noise, below


@compiled
def step(
    target: Target,
    parents: np.ndarray,
    n_sweeps: int,
    power: float,
    rng: np.random.Generator,
    edge_sums: np.ndarray,
    link_sums: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """All the moves in one call, since on small problems a call costs more than a sweep."""
    for _ in range(n_sweeps):
        gibbs_sweep(target, parents, rng, edge_sums, link_sums)
    reversal_sweep(target, parents, rng)
    return draw_weights(target, parents, power, rng)
