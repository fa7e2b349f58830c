"""The compiled sums over all pairs that the prior over graphs needs.

A feature adds its coefficient times its value to the log prior, either for each edge at some lag
or once for a linked pair. Given the rest of the graph, the lags of one pair are independent but
for that second kind of term, so their moments have a closed form.
"""

import math
from typing import NamedTuple

import numpy as np

from prcd.methods.compiled import compiled, compiled_leaf

_LARGEST_LOG_ODDS = 30.0


class Features(NamedTuple):
    planes: np.ndarray
    """[plane, effect, cause]: the values that the features take."""
    plane_of: np.ndarray
    """[feature, slot]: a plane, or −1 for none. There is a slot for each lag, then the link's."""
    coefficients: np.ndarray
    by_variable: np.ndarray
    """[feature, (as effect, as cause), variable]: what each end adds to the coefficient."""


@compiled_leaf
def _pair_odds(features: Features, effect: int, cause: int, odds: np.ndarray) -> None:
    planes, plane_of, coefficients, by_variable = features
    for slot in range(len(odds)):
        odds[slot] = 0.0
    for k in range(len(coefficients)):
        weight = coefficients[k] + by_variable[k, 0, effect] + by_variable[k, 1, cause]
        for slot in range(len(odds)):
            if plane_of[k, slot] >= 0:
                odds[slot] += weight * planes[plane_of[k, slot], effect, cause]


@compiled
def log_odds(features: Features) -> np.ndarray:
    """[effect, slot, cause]."""
    d, slots = features.planes.shape[1], features.plane_of.shape[1]
    result, odds = np.empty((d, slots, d)), np.empty(slots)
    for effect in range(d):
        for cause in range(d):
            _pair_odds(features, effect, cause, odds)
            for slot in range(slots):
                result[effect, slot, cause] = odds[slot]
    return result


@compiled
def _bounded_exp(x: float) -> float:
    return math.exp(min(max(x, -_LARGEST_LOG_ODDS), _LARGEST_LOG_ODDS))


@compiled
def derivatives(
    features: Features,
    odds: np.ndarray,
    edges: np.ndarray,
    is_open: np.ndarray,
    below: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Of the log likelihood of each pair given all the others, in the coefficients.

    The first result is the curvature, [feature, feature]. The second is [(slope, curvature),
    feature, (as effect, as cause), variable], summed over the pairs that the variable ends.
    """
    planes, plane_of = features.planes, features.plane_of
    d, layers, count = len(edges), is_open.shape[1], len(plane_of)
    curvature, sums = np.zeros((count, count)), np.zeros((2, count, 2, d))
    chance, value = np.empty(layers), np.empty((count, layers + 1))
    free, mean = np.empty(count), np.empty(count)
    for effect in range(d):
        for cause in range(d):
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
                    for lag in range(layers):
                        second += value[k, lag] * value[m, lag] * chance[lag] * (1 - chance[lag])
                    covariance = total * second - scale * value[k, layers] * value[m, layers]
                    covariance -= mean[k] * mean[m]
                    curvature[k, m] += covariance
                sums[0, k, 0, effect] += seen - mean[k]
                sums[0, k, 1, cause] += seen - mean[k]
                sums[1, k, 0, effect] += covariance
                sums[1, k, 1, cause] += covariance
    for k in range(count):
        for m in range(k):
            curvature[m, k] = curvature[k, m]
    return curvature, sums


@compiled
def draw_effects(
    current: np.ndarray,
    slope: np.ndarray,
    curvature: np.ndarray,
    spreads: np.ndarray,
    spread_log_odds: np.ndarray,
    longest_step: float,
    rng: np.random.Generator,
) -> np.ndarray:
    """One effect a variable, summing to zero. Their spread is drawn first, with the effects
    integrated out, so that it can reach zero, where the data shows no variation, and leave it."""
    d, best, variance = len(current), -np.inf, 0.0
    for k in range(len(spreads)):
        tried, evidence = spreads[k] ** 2, spread_log_odds[k] - math.log(-math.log(rng.random()))
        for j in range(d):
            pull, shrink = slope[j] + curvature[j] * current[j], 1 + tried * max(curvature[j], 0.0)
            evidence += 0.5 * (tried / shrink * pull**2 - math.log(shrink))
        if evidence > best:
            best, variance = evidence, tried
    drawn, total = np.empty(d), 0.0
    for j in range(d):
        shrunk = variance / (1 + variance * max(curvature[j], 0.0))
        step = shrunk * (slope[j] + curvature[j] * current[j]) - current[j]
        step += math.sqrt(shrunk) * rng.standard_normal()
        drawn[j] = current[j] + min(max(step, -longest_step), longest_step)
        total += drawn[j]
    for j in range(d):
        drawn[j] -= total / d
    return drawn
