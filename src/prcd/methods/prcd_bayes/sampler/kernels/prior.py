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

AS_EFFECT = 0
AS_CAUSE = 1
"""The two ends of a link, for what is kept by variable."""

_LARGEST_PRIOR_LOG_ODDS = 30.0
"""Keeps the exponential of hard constraints finite."""
_PAIRS_PER_VARIABLE = 24
"""About this many of an effect's unlikely pairs stand for all of them, which saves time."""
_UNLIKELY_EDGES_PER_STRIDE = 0.25
"""A pair is unlikely if as many pairs as it would stand for hold fewer edges than this."""
_COEFFICIENT_SD = 0.7
"""Of the Gaussian prior on each coefficient."""
_SPREADS_BY_VARIABLE = (0.0, 0.15, 0.3, 0.5, 0.8, 1.2)
"""The standard deviations that the variables' own terms may have."""
_CHANCE_OF_NO_SPREAD = 0.7
"""The prior probability that all variables are alike. The other spreads share the rest."""
_LONGEST_VARIABLE_STEP = 1.0
_LONGEST_COEFFICIENT_STEP = 2.0
"""The Gaussian approximation holds only near the present values, so each step is bounded."""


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
    """[end, variable]: what each end adds to the link's coefficient."""
    own_odds: np.ndarray
    """For each lag, the log odds of an edge from a variable's own past."""
    odds: np.ndarray
    """The log odds that all these parameters add up to, laid out as in `Target`."""


class Derivatives(NamedTuple):
    """Of the log likelihood in the coefficients. A curvature is minus the second derivative."""

    slopes: np.ndarray
    curvature: np.ndarray
    slopes_by_variable: np.ndarray
    curvature_by_variable: np.ndarray
    """[end, variable]: in the link's coefficient, over the pairs that the variable ends."""


@compiled
def fill_odds(fixed: Fixed, parameters: Parameters) -> None:
    n_lags = len(parameters.own_odds)
    for effect in range(len(parameters.odds)):
        for lag in range(n_lags):
            row = parameters.odds[effect, lag]
            offsets = fixed.offsets[effect, lag]
            coefficient = parameters.coefficients[lag]
            for cause in range(len(row)):
                row[cause] = offsets[cause] + coefficient
            row[effect] = parameters.own_odds[lag]

        row = parameters.odds[effect, n_lags]
        offsets = fixed.offsets[effect, n_lags]
        coefficient = parameters.coefficients[n_lags] + parameters.by_variable[AS_EFFECT, effect]
        for cause in range(len(row)):
            row[cause] = offsets[cause] + coefficient + parameters.by_variable[AS_CAUSE, cause]
        row[effect] = offsets[effect]


@inlined
def _bounded_exp(x: float) -> float:
    return math.exp(min(max(x, -_LARGEST_PRIOR_LOG_ODDS), _LARGEST_PRIOR_LOG_ODDS))


@inlined
def _count_pairs(counts: np.ndarray, odds: np.ndarray, edges: np.ndarray, start: int) -> None:
    """Fills `counts` with the number of pairs that each cause of one effect stands for. Among many
    variables, a sample that `start` picks stands for the pairs that are unlikely and absent."""
    d = len(counts)
    n_lags = len(odds) - 1
    stride = max(1, d // _PAIRS_PER_VARIABLE)
    unlikely = -math.log(stride / _UNLIKELY_EDGES_PER_STRIDE)
    for cause in range(d):
        counts[cause] = 0.0
    for cause in range(start % stride, d, stride):
        counts[cause] = stride
    link_odds = odds[n_lags]
    for lag in range(n_lags):
        edge_odds = odds[lag]
        chosen = edges[lag * d :]
        for cause in range(d):
            if chosen[cause] | (edge_odds[cause] + link_odds[cause] > unlikely):
                counts[cause] = 1.0


@inlined
def _subtract_expected_lags(
    found: Derivatives, chances: np.ndarray, total: float, link_chance: float, count: float
) -> None:
    """The part of `count` like pairs in the lags' slopes, and in the lower triangle of the
    curvature. `total` times a lag's own chance is its probability."""
    link = len(chances)
    for k in range(len(chances)):
        mean = total * chances[k]
        found.slopes[k] -= count * mean
        found.curvature[link, k] += count * mean * (1 - link_chance)
        found.curvature[k, k] += count * mean * (1 - mean)
        for m in range(k):
            found.curvature[k, m] += count * mean * chances[m] * (1 - total)


@compiled
def derivatives(
    is_open: np.ndarray, odds: np.ndarray, edges: np.ndarray, descendants: np.ndarray, start: int
) -> Derivatives:
    """Differentiates the log likelihood of each pair given all the others."""
    d, n_lags, _ = is_open.shape
    link = n_lags
    found = Derivatives(
        slopes=np.zeros(n_lags + 1),
        curvature=np.zeros((n_lags + 1, n_lags + 1)),
        slopes_by_variable=np.zeros((2, d)),
        curvature_by_variable=np.zeros((2, d)),
    )
    chances = np.empty(n_lags)
    counts = np.empty(d)
    for effect in range(d):
        _count_pairs(counts, odds[effect], edges[effect], effect + start)
        for cause in range(d):
            count = counts[cause]
            if count == 0 or cause == effect:
                continue
            all_sets = 1.0  # the summed odds of all sets of lags, the empty one included
            linked = False
            for lag in range(n_lags):
                chances[lag] = 0.0
                if is_open[effect, lag, cause] and not (lag == 0 and descendants[effect, cause]):
                    ratio = _bounded_exp(odds[effect, lag, cause])
                    chances[lag] = ratio / (1 + ratio)
                    all_sets = min(all_sets * (1 + ratio), 1e130)
                    linked |= edges[effect, lag * d + cause]
                    found.slopes[lag] += count * edges[effect, lag * d + cause]
            if all_sets == 1.0:
                continue
            scale = _bounded_exp(odds[effect, link, cause])
            scale /= 1 + scale * (all_sets - 1)
            total = scale * all_sets
            link_chance = total - scale
            _subtract_expected_lags(found, chances, total, link_chance, count)

            slope = count * (linked - link_chance)
            found.slopes[link] += slope
            found.slopes_by_variable[AS_EFFECT, effect] += slope
            found.slopes_by_variable[AS_CAUSE, cause] += slope
            curvature = count * link_chance * (1 - link_chance)
            found.curvature[link, link] += curvature
            found.curvature_by_variable[AS_EFFECT, effect] += curvature
            found.curvature_by_variable[AS_CAUSE, cause] += curvature
    for k in range(n_lags + 1):
        for m in range(k):
            found.curvature[m, k] = found.curvature[k, m]
    return found


@compiled
def _draw_coefficients(
    coefficients: np.ndarray,
    centre: np.ndarray,
    slopes: np.ndarray,
    curvature: np.ndarray,
    rng: np.random.Generator,
) -> None:
    """A step of Newton's method, with the noise of the Gaussian approximation. The slopes and the
    curvature are overwritten."""
    n = len(centre)
    for k in range(n):
        slopes[k] += (centre[k] - coefficients[k]) / _COEFFICIENT_SD**2
        curvature[k, k] += 1 / _COEFFICIENT_SD**2
    covariance = curvature
    invert(covariance, n)
    step = np.zeros(n)
    for k in range(n):
        for m in range(n):
            step[k] += covariance[k, m] * slopes[m]
    add_noise(step, covariance, 1.0, rng)

    longest = _LONGEST_COEFFICIENT_STEP
    for k in range(n):
        longest = max(longest, abs(step[k]))
    for k in range(n):
        coefficients[k] += step[k] * _LONGEST_COEFFICIENT_STEP / longest


@helper
def _draw_variable_terms(
    terms: np.ndarray, slopes: np.ndarray, curvature: np.ndarray, rng: np.random.Generator
) -> None:
    """One term a variable, summing to zero. Their spread is drawn first, with the terms integrated
    out, so that it can reach zero, where the data shows no variation, and leave it."""
    d = len(terms)
    chance_of_each_spread = (1 - _CHANCE_OF_NO_SPREAD) / (len(_SPREADS_BY_VARIABLE) - 1)
    highest = -np.inf
    variance = 0.0
    for spread in _SPREADS_BY_VARIABLE:
        chance = chance_of_each_spread if spread else _CHANCE_OF_NO_SPREAD
        # Gumbel noise makes the largest a fair draw.
        evidence = math.log(chance / -math.log(rng.random()))
        for j in range(d):
            slope_at_zero = slopes[j] + curvature[j] * terms[j]
            shrinkage = 1 + spread**2 * max(curvature[j], 0.0)
            evidence += 0.5 * (spread**2 / shrinkage * slope_at_zero**2 - math.log(shrinkage))
        if evidence > highest:
            highest = evidence
            variance = spread**2

    total = 0.0
    for j in range(d):
        posterior_variance = variance / (1 + variance * max(curvature[j], 0.0))
        step = posterior_variance * (slopes[j] + curvature[j] * terms[j]) - terms[j]
        step += math.sqrt(posterior_variance) * rng.standard_normal()
        terms[j] += min(max(step, -_LONGEST_VARIABLE_STEP), _LONGEST_VARIABLE_STEP)
        total += terms[j]
    for j in range(d):
        terms[j] -= total / d


@compiled
def update(
    fixed: Fixed,
    parameters: Parameters,
    edges: np.ndarray,
    descendants: np.ndarray,
    rng: np.random.Generator,
) -> None:
    """Redraws all parameters from a Gaussian approximation around their present values.

    Acyclicity makes the prior's normaliser intractable, so the likelihood is that of each pair
    given all the others, in which a lag-0 edge that would close a cycle is no option.
    """
    d = len(edges)
    for lag in range(len(parameters.own_odds)):  # these have an exact beta posterior
        n_present = 1.0
        n_absent = 1.0
        for j in range(d):
            if not fixed.is_open[j, lag, j]:
                continue
            if edges[j, lag * d + j]:
                n_present += 1
            else:
                n_absent += 1
        odds = rng.standard_gamma(n_present) / rng.standard_gamma(n_absent)
        parameters.own_odds[lag] = math.log(odds)

    start = int(d * rng.random())
    found = derivatives(fixed.is_open, parameters.odds, edges, descendants, start)
    _draw_coefficients(parameters.coefficients, fixed.centre, found.slopes, found.curvature, rng)
    for end in range(len(parameters.by_variable)):
        slopes = found.slopes_by_variable[end]
        curvature = found.curvature_by_variable[end]
        _draw_variable_terms(parameters.by_variable[end], slopes, curvature, rng)
    fill_odds(fixed, parameters)
