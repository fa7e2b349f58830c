"""Redraws the parameters of the prior over graphs, given a graph.

Each lag has a coefficient that every edge at that lag adds to the log prior, and there is one that
a linked pair adds once. Given the rest of the graph, the lags of one pair are independent but for
that last term, so their moments have a closed form.
"""

import math
from typing import NamedTuple

import numpy as np

from prcd.methods.compiled import compiled, helper, inlined
from prcd.methods.prcd_bayes.sampler.kernels.matrices import add_noise, invert

_LARGEST_LOG_ODDS = 30.0
_PAIRS_PER_VARIABLE = 24
_COEFFICIENT_SD = 0.7
_SPREADS = (0.0, 0.15, 0.3, 0.5, 0.8, 1.2)
_CHANCE_OF_NO_SPREAD = 0.7
_LONGEST_STEP = 1.0


class Fixed(NamedTuple):
    centre: np.ndarray
    """The mean of each slot's coefficient before any data."""
    offsets: np.ndarray
    """[effect, slot, cause]: log odds that are added to what the parameters give."""
    is_open: np.ndarray
    """[effect, lag, cause]: the edges that were free to differ. Only they say anything here."""


class Parameters(NamedTuple):
    coefficients: np.ndarray
    by_variable: np.ndarray
    """[(as effect, as cause), variable]: what each end adds to the link's coefficient."""
    own_odds: np.ndarray
    """For each lag, the log odds of an edge from a variable's own past."""
    odds: np.ndarray
    """The log odds that all these parameters add up to, laid out as in `Target`."""


@compiled
def fill_odds(fixed: Fixed, parameters: Parameters) -> None:
    coefficients, by_variable, own_odds, odds = parameters
    for effect in range(len(odds)):
        for slot in range(odds.shape[1]):
            row, offsets = odds[effect, slot], fixed.offsets[effect, slot]
            is_link = slot == len(own_odds)
            shared = coefficients[slot] + is_link * by_variable[0, effect]
            for cause in range(len(row)):
                row[cause] = offsets[cause] + shared + is_link * by_variable[1, cause]
            row[effect] = offsets[effect] if is_link else own_odds[slot]


@inlined
def _bounded_exp(x: float) -> float:
    return math.exp(min(max(x, -_LARGEST_LOG_ODDS), _LARGEST_LOG_ODDS))


@compiled
def derivatives(
    is_open: np.ndarray, odds: np.ndarray, edges: np.ndarray, below: np.ndarray, start: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Differentiates the log likelihood of each pair given all the others, in the coefficients.

    It returns the slopes, the curvature, and for the link's coefficient [(slope, curvature), (as
    effect, as cause), variable], summed over the pairs that the variable ends. Among many
    variables, a sample that `start` picks stands for the pairs that are unlikely and absent.
    """
    d, layers = len(edges), is_open.shape[1]
    slopes, curvature = np.zeros(layers + 1), np.zeros((layers + 1, layers + 1))
    sums, chance, counts = np.zeros((2, 2, d)), np.empty(layers), np.empty(d)
    stride = max(1, d // _PAIRS_PER_VARIABLE)
    unlikely = -math.log(4 * stride)
    for effect in range(d):
        for cause in range(d):
            counts[cause] = 0.0
        for cause in range((effect + start) % stride, d, stride):
            counts[cause] = stride
        for lag in range(layers):
            edge, link, chosen = odds[effect, lag], odds[effect, layers], edges[effect, lag * d :]
            for cause in range(d):
                if chosen[cause] | (edge[cause] + link[cause] > unlikely):
                    counts[cause] = 1.0
        for cause in range(d):
            count = counts[cause]
            if count == 0 or cause == effect:
                continue
            all_lags, linked = 1.0, False
            for lag in range(layers):
                chance[lag] = 0.0
                if is_open[effect, lag, cause] and not (lag == 0 and below[effect, cause]):
                    ratio = _bounded_exp(odds[effect, lag, cause])
                    chance[lag] = ratio / (1 + ratio)
                    all_lags = min(all_lags * (1 + ratio), 1e130)
                    linked |= edges[effect, lag * d + cause]
                    slopes[lag] += count * edges[effect, lag * d + cause]
            if all_lags == 1.0:
                continue
            scale = _bounded_exp(odds[effect, layers, cause])
            scale /= 1 + scale * (all_lags - 1)
            # Over all sets of lags, the empty one included, a linked pair has this total weight.
            total = scale * all_lags
            link_chance = total - scale
            for k in range(layers):
                mean = total * chance[k]
                slopes[k] -= count * mean
                curvature[layers, k] += count * mean * (1 - link_chance)
                curvature[k, k] += count * mean * (1 - mean)
                for m in range(k):
                    curvature[k, m] += count * mean * chance[m] * (1 - total)
            slope, curve = count * (linked - link_chance), count * link_chance * (1 - link_chance)
            slopes[layers] += slope
            curvature[layers, layers] += curve
            for end in range(2):
                variable = cause if end else effect
                sums[0, end, variable] += slope
                sums[1, end, variable] += curve
    for k in range(layers + 1):
        for m in range(k):
            curvature[m, k] = curvature[k, m]
    return slopes, curvature, sums


@compiled
def _draw_coefficients(
    coefficients: np.ndarray,
    centre: np.ndarray,
    slopes: np.ndarray,
    curvature: np.ndarray,
    rng: np.random.Generator,
) -> None:
    n, longest = len(centre), 2 * _LONGEST_STEP
    for k in range(n):
        slopes[k] += (centre[k] - coefficients[k]) / _COEFFICIENT_SD**2
        curvature[k, k] += 1 / _COEFFICIENT_SD**2
    invert(curvature, n)
    step = np.zeros(n)
    for k in range(n):
        for m in range(n):
            step[k] += curvature[k, m] * slopes[m]
    add_noise(step, curvature, 1.0, rng)
    for k in range(n):
        longest = max(longest, abs(step[k]))
    for k in range(n):
        coefficients[k] += step[k] * 2 * _LONGEST_STEP / longest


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
    fixed: Fixed,
    parameters: Parameters,
    edges: np.ndarray,
    below: np.ndarray,
    rng: np.random.Generator,
) -> None:
    """Redraws all parameters from a Gaussian approximation around their present values.

    Acyclicity makes the prior's normaliser intractable, so the likelihood is that of each pair
    given all the others, in which a lag-0 edge that would close a cycle is no option.
    """
    d = len(edges)
    for lag in range(len(parameters.own_odds)):
        present = absent = 1.0
        for j in range(d):
            if fixed.is_open[j, lag, j]:
                present += edges[j, lag * d + j]
                absent += not edges[j, lag * d + j]
        parameters.own_odds[lag] = math.log(
            rng.standard_gamma(present) / rng.standard_gamma(absent)
        )
    start = int(d * rng.random())
    slopes, curvature, sums = derivatives(fixed.is_open, parameters.odds, edges, below, start)
    _draw_coefficients(parameters.coefficients, fixed.centre, slopes, curvature, rng)
    for end in range(2):
        _draw_effects(parameters.by_variable[end], sums[0, end], sums[1, end], rng)
    fill_odds(fixed, parameters)
