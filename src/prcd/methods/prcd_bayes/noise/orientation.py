"""The direction of a link within a time step, from noise that is not Gaussian.

Only in the true direction are the two residuals independent, and so as far from Gaussian as they
can be. The likelihood ratio is that of Hyvärinen and Smith (JMLR 2013), with their approximation
of the entropy.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, expit

from prcd.data.switches import is_binary
from prcd.methods.prcd_bayes.sampler.rows import FittedRows
from prcd.regression.least_squares import partial_gram, residual_of

_GAUSSIAN_LOG_COSH = 0.37457
"""The mean of log cosh(u) for a standard Gaussian."""
_KURTOSIS_WEIGHT = 79.047
"""The weight of log cosh(u) in the approximation of the negentropy."""
_SKEW_WEIGHT = 7.4129
"""That of u·exp(−u²/2)."""

_NOT_GAUSSIAN = 5.0
"""The log likelihood that a residual gains from its shape, which chance passes once in 150."""
_GAUSSIAN_LEVEL = 0.02
"""The level of the test that lets Gaussian data skip the comparison of directions."""
_MOST_DIRECTION_ODDS = 8.0
"""In log odds. The densities are approximate, so no direction is surer."""
_SURE_LINK_GAIN = 20.0
"""A link that gains this much log likelihood is not in doubt."""
_FEWEST_SPARE_ROWS_FOR_DIRECTION = 20
"""Beyond two for each other parent. Fewer do not show the shape of a residual."""
_MOST_ROWS_FOR_DIRECTION = 5000
"""Bounds the time that each link takes."""
_NOT_A_LINE = 45.0
"""The departure that chance passes once in 1,000, with about 20 degrees of freedom."""
_FAR_STRAIGHTER = 0.25
"""With many rows nothing is quite a line. This share of the other direction's departure is."""


class _Direction(NamedTuple):
    """A link that runs from its tail to its head. Each array has a value for each row."""

    log_likelihood: np.ndarray
    """Up to a constant."""
    tail_gain: np.ndarray
    head_gain: np.ndarray
    """What the residual at each end gains from not being Gaussian."""
    departure: float
    """How far it is from a line with noise of one size, as a χ² statistic."""


class _Directions(NamedTuple):
    forward: _Direction
    back: _Direction


def orientation_evidence(rows: FittedRows, parents: np.ndarray) -> np.ndarray:
    """[effect, cause]: log Bayes factors that move a graph's lag-0 links between directions."""
    d = rows.n_variables
    evidence = np.zeros((d, d))
    if not parents[:, :d].any() or _looks_gaussian(rows, parents):
        return evidence
    binary = is_binary(rows.series.values) | (rows.series.siblings.sum(axis=1) > 1)
    for effect, cause in np.argwhere(parents[:, :d]):
        if both := _directions(rows, parents, cause, effect):
            odds = _log_odds(_log_ratios(both, binary[cause], binary[effect]))
            evidence[effect, cause] = np.log(2 * expit(odds))
            evidence[cause, effect] = np.log(2 * expit(-odds))
    return evidence


def _log_odds(log_ratios: np.ndarray) -> float:
    """A likelihood ratio is no surer than its own standard error allows."""
    total = log_ratios.sum()
    variance = len(log_ratios) * log_ratios.var() + 1e-12
    size = min(abs(total), 0.5 * total**2 / variance, _MOST_DIRECTION_ODDS)
    return np.copysign(size, total)


def _log_ratios(both: _Directions, cause_is_binary: bool, effect_is_binary: bool) -> np.ndarray:
    """The log likelihood ratio of each row. The residual of a 0/1 variable is never Gaussian, so it
    tells nothing."""
    forward, back = both
    if cause_is_binary and effect_is_binary:
        return np.zeros(1)
    if cause_is_binary:
        return _log_ratios_of_one_end(forward.head_gain, back.tail_gain)
    if effect_is_binary:
        return _log_ratios_of_one_end(forward.tail_gain, back.head_gain)
    gains = (forward.tail_gain, forward.head_gain, back.tail_gain, back.head_gain)
    if max(gain.sum() for gain in gains) < _NOT_GAUSSIAN:
        return np.zeros(1)
    return forward.log_likelihood - back.log_likelihood


def _log_ratios_of_one_end(forward_gain: np.ndarray, back_gain: np.ndarray) -> np.ndarray:
    """The end that is not 0/1 tells the direction if it is Gaussian in just one. Here it is the
    Gaussian residual that shows the true direction."""
    smaller, larger = sorted([forward_gain.sum(), back_gain.sum()])
    if smaller <= _NOT_GAUSSIAN <= larger:
        return back_gain - forward_gain
    return np.zeros(1)


def evened_out(rows: FittedRows, parents: np.ndarray) -> np.ndarray:
    """[effect, cause]: log Bayes factors that keep the rows' weights from directing a lag-0 link.

    Under one set of weights, a link gains as much in either direction. Under two it does not, and
    much of the difference is chance. So the larger gain is lowered, but never until the link itself
    is in doubt: a rare cause shows only in the equation of its effect.
    """
    d = rows.n_variables
    evidence = np.zeros((d, d))
    weights_differ = rows.gram_of[:, None] != rows.gram_of
    for pair in np.argwhere(parents[:, :d] & weights_differ):
        others = np.setdiff1d(np.flatnonzero(parents[pair].any(axis=0)), pair)
        grams = [rows.grams[rows.gram_of[end]] for end in pair]
        gains = [_gain_of_link(gram, pair, others, len(rows.values)) for gram in grams]
        gains_less, gains_more = pair[np.argsort(gains)]
        allowed = max(min(gains), _SURE_LINK_GAIN)
        evidence[gains_more, gains_less] = min(allowed - max(gains), 0.0)
    return evidence


def _gain_of_link(gram: np.ndarray, pair: np.ndarray, others: np.ndarray, n_rows: int) -> float:
    """The log likelihood that linking the pair gains, given the other columns."""
    left = partial_gram(gram, pair, others)
    explained_share = left[0, 1] ** 2 / left.diagonal().clip(1e-3).prod()
    return -n_rows / 2 * np.log1p(-min(explained_share, 1 - 1e-9))


def log_likelihood(residual: np.ndarray) -> float:
    """Up to a constant, under a density with the residual's own shape."""
    return _negentropy(residual) - len(residual) * np.log(residual.std() + 1e-9)


def _looks_gaussian(rows: FittedRows, parents: np.ndarray) -> bool:
    """Whether the residuals of the linked variables do, each and all together. Twice what one gains
    from its shape is then about χ², with two degrees of freedom."""
    same_row = parents[:, : rows.n_variables]
    linked = np.flatnonzero(same_row.any(axis=0) | same_row.any(axis=1))
    used = slice(_MOST_ROWS_FOR_DIRECTION)
    residuals = rows.residuals(parents)[used, linked] / rows.damping[used]
    gains = np.array([_negentropy(residual) for residual in residuals.T])
    chance_of_largest = len(gains) * np.exp(-gains.max())
    chance_of_sum = chdtrc(2 * len(gains), 2 * gains.sum())
    return min(chance_of_largest, chance_of_sum) > _GAUSSIAN_LEVEL


def bends_this_way(
    rows: FittedRows,
    parents: np.ndarray,
    cause: int,
    effect: int,
    bends: Callable[[int], np.ndarray],
) -> bool:
    """Whether a link through `bends`, which makes columns of a variable, fits better from cause to
    effect than back. A line with skewed noise looks curved from the wrong end, so a link that is a
    plain line the other way round is taken as that."""
    both = _directions(rows, parents, cause, effect, bends)
    if both is None:
        return False
    forward, back = both
    is_line = back.departure < max(_NOT_A_LINE, _FAR_STRAIGHTER * forward.departure)
    return not is_line and forward.log_likelihood.sum() > back.log_likelihood.sum()


def _directions(
    rows: FittedRows,
    parents: np.ndarray,
    cause: int,
    effect: int,
    bends: Callable[[int], np.ndarray] | None = None,
) -> _Directions | None:
    """Fits cause → effect and its reverse, given the other parents of both, if there are rows
    enough."""
    ends = [cause, effect]
    others = parents[cause] | parents[effect]
    others[ends] = False
    seen = np.flatnonzero(~rows.missing[:, ends].any(axis=1))[:_MOST_ROWS_FOR_DIRECTION]
    if len(seen) < 2 * others.sum() + _FEWEST_SPARE_ROWS_FOR_DIRECTION:
        return None
    known = np.column_stack([np.ones(len(seen)), rows.columns(np.flatnonzero(others))[seen]])
    of_cause, of_effect = residual_of(rows.columns(ends)[seen], known).T

    def bends_of(variable: int) -> np.ndarray | None:
        return None if bends is None else residual_of(bends(variable)[seen], known)

    return _Directions(
        forward=_direction(of_cause, of_effect, bends_of(cause)),
        back=_direction(of_effect, of_cause, bends_of(effect)),
    )


def _direction(tail: np.ndarray, head: np.ndarray, bends: np.ndarray | None) -> _Direction:
    """Regresses the head on the tail and its bends. Only with bends is the departure measured."""
    columns = tail[:, None] if bends is None else np.column_stack([tail, bends])
    residual = residual_of(head, columns)
    both = np.array([tail, residual])
    spreads = np.sqrt((both**2).mean(axis=1, keepdims=True)) + 1e-9
    standardised = both / spreads
    gaussian = -(np.log(spreads) + standardised**2 / 2).sum(axis=0)
    standardised_tail, standardised_residual = standardised
    tail_gain = _negentropy_terms(standardised_tail)
    head_gain = _negentropy_terms(standardised_residual)
    return _Direction(
        log_likelihood=gaussian + tail_gain + head_gain,
        tail_gain=tail_gain,
        head_gain=head_gain,
        departure=0.0 if bends is None else _departure(tail, head, residual, columns),
    )


def _departure(
    tail: np.ndarray, head: np.ndarray, residual: np.ndarray, columns: np.ndarray
) -> float:
    """How much the columns explain of the size of the noise, and of what a line leaves."""
    size_of_noise = np.abs(residual) - np.abs(residual).mean()
    left_by_line = residual_of(head, tail[:, None])
    explained = _explained_share(size_of_noise, columns) + _explained_share(left_by_line, columns)
    return len(tail) * explained


def _explained_share(target: np.ndarray, columns: np.ndarray) -> float:
    return 1 - residual_of(target, columns).var() / (target.var() + 1e-18)


def _negentropy(residual: np.ndarray) -> float:
    """The log likelihood that a residual gains from its shape."""
    return _negentropy_terms(residual / (residual.std() + 1e-9)).sum()


def _negentropy_terms(u: np.ndarray) -> np.ndarray:
    """For each standardised residual, its log density less that of a Gaussian."""
    # Written with exp(−2|u|), log cosh and tanh share one exponential and cannot overflow.
    size = np.abs(u)
    decay = np.exp(-2 * size)
    kurtosis = size + np.log((1 + decay) / 2) - _GAUSSIAN_LOG_COSH
    skew = u * np.exp(-(u**2) / 2)
    mean_kurtosis = kurtosis.mean()
    mean_skew = skew.mean()
    # The spread is estimated too, which cancels the part of log cosh that follows u².
    kurtosis -= 0.5 * (size * (1 - decay) / (1 + decay)).mean() * (u**2 - 1)
    from_kurtosis = _KURTOSIS_WEIGHT * mean_kurtosis * (2 * kurtosis - mean_kurtosis)
    from_skew = _SKEW_WEIGHT * mean_skew * (2 * skew - mean_skew)
    return from_kurtosis + from_skew
