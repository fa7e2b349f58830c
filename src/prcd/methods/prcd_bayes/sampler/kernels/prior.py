"""Redraws the parameters of the prior over graphs, given a graph.

A feature adds its coefficient times its value to the log prior, either for each edge at some lag
or once for a linked pair. Given the rest of the graph, the lags of one pair are independent but
for that second kind of term, so their moments have a closed form.
"""

import math
from typing import NamedTuple

import numpy as np

from prcd.methods.compiled import compiled, helper, inlined
from prcd.methods.prcd_bayes.sampler.kernels.matrices import add_noise, invert

_LARGEST_LOG_ODDS = 30.0
_PAIRS_PER_VARIABLE = 24
_UNUSED_SD = 1e-4
_SPREADS = (0.0, 0.15, 0.3, 0.5, 0.8, 1.2)
_CHANCE_OF_NO_SPREAD = 0.7
_LONGEST_STEP = 1.0

BY_EACH_END, BY_VARIABLE = 1, 2
"""How a coefficient may vary: by the cause and by the effect apart, or by a variable at either
end."""


class Features(NamedTuple):
    planes: np.ndarray
    """[plane, effect, cause]: the values that the features take."""
    plane_of: np.ndarray
    """[feature, slot]: a plane, or −1 for none. There is a slot for each lag, then the link's."""
    centre: np.ndarray
    spread: np.ndarray
    """The mean and standard deviation of each coefficient before any data."""
    chance_of_use: np.ndarray
    """The prior probability that each coefficient differs from zero at all."""
    variation: np.ndarray
    is_open: np.ndarray
    """[effect, lag, cause]: the edges that were free to differ. Only they say anything here."""


class Parameters(NamedTuple):
    coefficients: np.ndarray
    by_variable: np.ndarray
    """[feature, (as effect, as cause), variable]: what each end adds to the coefficient."""
    used: np.ndarray
    own_odds: np.ndarray
    """For each lag, the log odds of an edge from a variable's own past."""
    odds: np.ndarray
    """The log odds that all these parameters add up to, laid out as in `Target`."""


@compiled
def fill_odds(features: Features, parameters: Parameters) -> None:
    coefficients, by_variable, _, own_odds, odds = parameters
    for effect in range(len(odds)):
        for slot in range(odds.shape[1]):
            row = odds[effect, slot]
            for cause in range(len(row)):
                row[cause] = 0.0
            for k in range(len(coefficients)):
                if features.plane_of[k, slot] >= 0:
                    values = features.planes[features.plane_of[k, slot], effect]
                    shared = coefficients[k] + by_variable[k, 0, effect]
                    by_cause = by_variable[k, 1]
                    for cause in range(len(row)):
                        row[cause] += (shared + by_cause[cause]) * values[cause]
            row[effect] = own_odds[slot] if slot < len(own_odds) else 0.0


@inlined
def _bounded_exp(x: float) -> float:
    return math.exp(min(max(x, -_LARGEST_LOG_ODDS), _LARGEST_LOG_ODDS))


@compiled
def derivatives(
    features: Features, odds: np.ndarray, edges: np.ndarray, below: np.ndarray, offset: int
) -> tuple[np.ndarray, np.ndarray]:
    """Differentiates the log likelihood of each pair given all the others, in the coefficients.

    The first result is the curvature, [feature, feature]. The second is [(slope, curvature),
    feature, (as effect, as cause), variable], summed over the pairs that the variable ends. Among
    many variables, a sample that `offset` picks stands for the pairs that are unlikely and absent.
    """
    planes, plane_of, is_open = features.planes, features.plane_of, features.is_open
    d, layers, count = len(edges), is_open.shape[1], len(plane_of)
    curvature, sums = np.zeros((count, count)), np.zeros((2, count, 2, d))
    chance, value = np.empty(layers), np.empty((count, layers + 1))
    free, mean, counts = np.empty(count), np.empty(count), np.empty(d)
    stride = max(1, d // _PAIRS_PER_VARIABLE)
    unlikely = -math.log(4 * stride)
    for effect in range(d):
        for cause in range(d):
            counts[cause] = 0.0
        for cause in range((effect + offset) % stride, d, stride):
            counts[cause] = stride
        for lag in range(layers):
            edge, link, chosen = odds[effect, lag], odds[effect, layers], edges[effect, lag * d :]
            for cause in range(d):
                if chosen[cause] | (edge[cause] + link[cause] > unlikely):
                    counts[cause] = 1.0
        for cause in range(d):
            if counts[cause] == 0 or cause == effect:
                continue
            all_lags, linked = 1.0, False
            for lag in range(layers):
                chance[lag] = 0.0
                if is_open[effect, lag, cause] and not (lag == 0 and below[effect, cause]):
                    ratio = _bounded_exp(odds[effect, lag, cause])
                    chance[lag] = ratio / (1 + ratio)
                    all_lags = min(all_lags * (1 + ratio), 1e130)
                    linked |= edges[effect, lag * d + cause]
            if all_lags == 1.0:
                continue
            scale = _bounded_exp(odds[effect, layers, cause])
            scale /= 1 + scale * (all_lags - 1)
            # Over all sets of lags, the empty one included, a linked pair has this total weight.
            total = scale * all_lags
            for k in range(count):
                for slot in range(layers + 1):
                    plane = plane_of[k, slot]
                    value[k, slot] = planes[plane, effect, cause] if plane >= 0 else 0.0
                free[k], seen = value[k, layers], value[k, layers] * linked
                for lag in range(layers):
                    free[k] += value[k, lag] * chance[lag]
                    if chance[lag] > 0 and edges[effect, lag * d + cause]:
                        seen += value[k, lag]
                mean[k] = total * free[k] - scale * value[k, layers]
                covariance = 0.0
                for m in range(k + 1):
                    second = free[k] * free[m]
                    # The first features are each one lag's frequency, and are zero at the others.
                    for lag in range(m if m < layers else 0, m + 1 if m < layers else layers):
                        second += value[k, lag] * value[m, lag] * chance[lag] * (1 - chance[lag])
                    covariance = total * second - scale * value[k, layers] * value[m, layers]
                    covariance = counts[cause] * (covariance - mean[k] * mean[m])
                    curvature[k, m] += covariance
                for end in range(2):
                    sums[0, k, end, cause if end else effect] += counts[cause] * (seen - mean[k])
                    sums[1, k, end, cause if end else effect] += covariance
    for k in range(count):
        for m in range(k):
            curvature[m, k] = curvature[k, m]
    return curvature, sums


@compiled
def _draw_coefficients(
    features: Features,
    parameters: Parameters,
    curvature: np.ndarray,
    slopes: np.ndarray,
    rng: np.random.Generator,
) -> None:
    """Draws the coefficients under a Gaussian likelihood, after deciding which trust terms are in
    use. Without that choice, the noise in the trust of a useless prior would reshuffle the weak
    edges."""
    coefficients = parameters.coefficients
    used = parameters.used
    centre = features.centre
    spread = features.spread
    n = len(used)
    covariance, pull, mean = np.empty((n, n)), np.empty(n), np.empty(n)
    for k in range(n + 1):  # each optional term, and last the posterior that they leave
        if k < n:
            if features.chance_of_use[k] == 1:
                continue
            used[k] = True
        for a in range(n):
            precision = 1 / (spread[a] if used[a] else _UNUSED_SD) ** 2
            pull[a] = precision * centre[a] * used[a]
            for j in range(slopes.shape[2]):
                pull[a] += slopes[a, 0, j]
            for b in range(n):
                covariance[a, b] = curvature[a, b] + precision * (a == b)
                pull[a] += curvature[a, b] * coefficients[b]
        invert(covariance, n)
        for a in range(n):
            mean[a] = 0.0
            for b in range(n):
                mean[a] += covariance[a, b] * pull[b]
        if k < n:
            # Savage and Dickey: the Bayes factor is the prior over the posterior density at zero.
            surprise = mean[k] ** 2 / covariance[k, k] - (centre[k] / spread[k]) ** 2
            factor = math.exp(min(surprise / 2, 200.0)) * math.sqrt(covariance[k, k]) / spread[k]
            chance = features.chance_of_use[k]
            used[k] = rng.random() * (factor * chance + 1 - chance) < factor * chance
    add_noise(mean, covariance, 1.0, rng)
    longest = 2 * _LONGEST_STEP
    for k in range(n):
        longest = max(longest, abs(mean[k] - coefficients[k]))
    for k in range(n):
        coefficients[k] += (mean[k] - coefficients[k]) * 2 * _LONGEST_STEP / longest


@helper
def _draw_effects(
    effects: np.ndarray, slope: np.ndarray, curvature: np.ndarray, rng: np.random.Generator
) -> None:
    """One effect a variable, summing to zero. Their spread is drawn first, with the effects
    integrated out, so that it can reach zero, where the data shows no variation, and leave it."""
    d, best, variance = len(effects), -np.inf, 0.0
    for spread in _SPREADS:
        chance = (
            (1 - _CHANCE_OF_NO_SPREAD) / (len(_SPREADS) - 1) if spread else _CHANCE_OF_NO_SPREAD
        )
        tried, evidence = spread**2, math.log(chance / -math.log(rng.random()))
        for j in range(d):
            pull, shrink = slope[j] + curvature[j] * effects[j], 1 + tried * max(curvature[j], 0.0)
            evidence += 0.5 * (tried / shrink * pull**2 - math.log(shrink))
        if evidence > best:
            best, variance = evidence, tried
    total = 0.0
    for j in range(d):
        shrunk = variance / (1 + variance * max(curvature[j], 0.0))
        step = shrunk * (slope[j] + curvature[j] * effects[j]) - effects[j]
        step += math.sqrt(shrunk) * rng.standard_normal()
        effects[j] += min(max(step, -_LONGEST_STEP), _LONGEST_STEP)
        total += effects[j]
    for j in range(d):
        effects[j] -= total / d


@compiled
def update(
    features: Features,
    parameters: Parameters,
    edges: np.ndarray,
    below: np.ndarray,
    rng: np.random.Generator,
) -> None:
    """Redraws all parameters from a Gaussian approximation around their present values.

    Acyclicity makes the prior's normaliser intractable, so the likelihood is that of each pair
    given all the others, in which a lag-0 edge that would close a cycle is no option.
    """
    d, by_variable = len(edges), parameters.by_variable
    for lag in range(len(parameters.own_odds)):
        present = absent = 1.0
        for j in range(d):
            if features.is_open[j, lag, j]:
                present += edges[j, lag * d + j]
                absent += not edges[j, lag * d + j]
        parameters.own_odds[lag] = math.log(
            rng.standard_gamma(present) / rng.standard_gamma(absent)
        )
    curvature, sums = derivatives(features, parameters.odds, edges, below, int(d * rng.random()))
    _draw_coefficients(features, parameters, curvature, sums[0], rng)
    for k in range(len(by_variable)):
        if features.variation[k] == BY_EACH_END:
            for end in range(2):
                _draw_effects(by_variable[k, end], sums[0, k, end], sums[1, k, end], rng)
        elif features.variation[k] == BY_VARIABLE:
            for j in range(d):
                sums[0, k, 0, j] += sums[0, k, 1, j]
                sums[1, k, 0, j] += sums[1, k, 1, j]
            _draw_effects(by_variable[k, 0], sums[0, k, 0], sums[1, k, 0], rng)
            for j in range(d):
                by_variable[k, 1, j] = by_variable[k, 0, j]
    fill_odds(features, parameters)
