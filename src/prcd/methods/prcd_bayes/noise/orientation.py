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
from prcd.methods.prcd_bayes.sampler.rows import Rows
from prcd.regression.least_squares import residual_of, solve_normal_equations

# For log cosh(u) and u·exp(−u²/2): the Gaussian mean, and the weight in the negentropy.
_GAUSSIAN_MEANS = np.array([[0.37457], [0.0]])
_WEIGHTS = np.array([[79.047], [7.4129]])
_NOT_GAUSSIAN = 5.0
"""The log likelihood that a residual gains from its shape, which chance passes once in 150."""
_GAUSSIAN_LEVEL = 0.02
_SUREST, _SURE_LINK = 8.0, 20.0
_FEWEST_ROWS, _MOST_ROWS = 20, 5000
_NOT_A_LINE = 45.0  # which chance passes once in 1,000, with about 20 degrees of freedom
_FAR_STRAIGHTER = 0.25


class _Direction(NamedTuple):
    log_likelihood: np.ndarray
    """The log likelihood of each row, up to a constant."""
    shapes: np.ndarray
    """[(cause, effect), row]: what the residuals gain from not being Gaussian."""
    departure: float
    """How far it is from a line with noise of one size, as a χ² statistic."""


def orientation_evidence(rows: Rows, parents: np.ndarray) -> np.ndarray:
    """[effect, cause]: log Bayes factors that move a graph's lag-0 links between directions."""
    d = rows.n_variables
    evidence = np.zeros((d, d))
    if not parents[:, :d].any() or _looks_gaussian(rows, parents):
        return evidence
    binary = is_binary(rows.series.values) | (rows.series.siblings.sum(axis=1) > 1)
    for effect, cause in np.argwhere(parents[:, :d]):
        if both := _directions(rows, parents, cause, effect):
            gains = _gains(both[0], both[1], binary[[cause, effect]])
            gain, variance = gains.sum(), len(gains) * gains.var() + 1e-12
            # A likelihood ratio is no surer than its own standard error allows.
            odds = np.copysign(min(abs(gain), 0.5 * gain**2 / variance, _SUREST), gain)
            evidence[effect, cause] = np.log(2 * expit(odds))
            evidence[cause, effect] = np.log(2 * expit(-odds))
    return evidence


def _gains(forward: _Direction, back: _Direction, binary: np.ndarray) -> np.ndarray:
    """The log likelihood ratio of each row. The residual of a 0/1 variable is never Gaussian, so it
    tells nothing. Only the other end does, if it is Gaussian in just one of the directions."""
    ends = forward.shapes, back.shapes[::-1]
    sizes = np.array([end.sum(axis=1) for end in ends])[:, ~binary]
    if sizes.max(initial=0) < _NOT_GAUSSIAN or (binary.any() and sizes.min() > _NOT_GAUSSIAN):
        return np.zeros(1)
    if binary.any():  # here it is the Gaussian residual that shows the true direction
        return (ends[1] - ends[0])[~binary][0]
    return forward.log_likelihood - back.log_likelihood


def evened_out(rows: Rows, parents: np.ndarray) -> np.ndarray:
    """[effect, cause]: log Bayes factors that keep the rows' weights from directing a lag-0 link.

    Under one set of weights, a link gains as much in either direction. Under two it does not, and
    much of the difference is chance. So the larger gain is lowered, but never until the link itself
    is in doubt: a rare cause shows only in the equation of its effect.
    """
    d, n = rows.n_variables, len(rows.values)
    evidence = np.zeros((d, d))
    for pair in np.argwhere(parents[:, :d] & (rows.gram_of[:, None] != rows.gram_of)):
        others = np.setdiff1d(np.flatnonzero(parents[pair].any(axis=0)), pair)
        gains = []
        for gram in rows.grams[rows.gram_of[pair]]:
            across = gram[np.ix_(others, pair)]
            left = gram[np.ix_(pair, pair)] - across.T @ solve_normal_equations(
                gram[np.ix_(others, others)], across
            )
            gains.append(
                -n
                / 2
                * np.log1p(-min(left[0, 1] ** 2 / (left.diagonal().clip(1e-3).prod()), 1 - 1e-9))
            )
        effect, cause = pair[np.argsort(gains)[::-1]]
        evidence[effect, cause] = min(max(min(gains), _SURE_LINK) - max(gains), 0.0)
    return evidence


def log_likelihood(residual: np.ndarray) -> float:
    """Up to a constant, under a density with the residual's own shape."""
    spread = residual.std() + 1e-9
    return _negentropy_terms(residual / spread).sum() - len(residual) * np.log(spread)


def _looks_gaussian(rows: Rows, parents: np.ndarray) -> bool:
    """Whether the residuals of the linked variables do, each and all together. Twice what one gains
    from its shape is then about χ², with two degrees of freedom."""
    linked = np.flatnonzero(
        parents[:, : len(parents)].any(axis=0) | parents[:, : len(parents)].any(axis=1)
    )
    residuals = rows.residuals(parents)[:_MOST_ROWS, linked] / rows.damping[:_MOST_ROWS]
    gains = np.array([_negentropy_terms(u / (u.std() + 1e-9)).sum() for u in residuals.T])
    chances = len(gains) * np.exp(-gains.max()), chdtrc(2 * len(gains), 2 * gains.sum())
    return min(chances) > _GAUSSIAN_LEVEL


def bends_this_way(
    rows: Rows, parents: np.ndarray, cause: int, effect: int, bends: Callable[[int], np.ndarray]
) -> bool:
    """Whether a link through `bends`, which makes columns of a variable, fits better from cause to
    effect than back. A line with skewed noise looks curved from the wrong end, so a link that is a
    plain line the other way round is taken as that."""
    if not (both := _directions(rows, parents, cause, effect, bends)):
        return False
    forward, back = both
    is_line = back.departure < max(_NOT_A_LINE, _FAR_STRAIGHTER * forward.departure)
    return not is_line and forward.log_likelihood.sum() > back.log_likelihood.sum()


def _directions(
    rows: Rows,
    parents: np.ndarray,
    cause: int,
    effect: int,
    bends: Callable[[int], np.ndarray] | None = None,
) -> list[_Direction]:
    """Fits cause → effect and its reverse, given the other parents of both. With too few rows, the
    list is empty."""
    others = parents[cause] | parents[effect]
    others[[cause, effect]] = False
    seen = np.flatnonzero(~rows.missing[:, [cause, effect]].any(axis=1))[:_MOST_ROWS]
    if len(seen) < 2 * others.sum() + _FEWEST_ROWS:
        return []
    table = rows.columns([cause, effect, *np.flatnonzero(others)])[seen]
    known = np.column_stack([np.ones(len(table)), table[:, 2:]])
    ends, directions = residual_of(table[:, :2], known), []
    for first, tail in enumerate((cause, effect)):
        through = ends[:, [first]]
        if bends:
            through = np.hstack([through, residual_of(bends(tail)[seen], known)])
        residuals = np.array([ends[:, first], residual_of(ends[:, 1 - first], through)])
        spreads = np.sqrt((residuals**2).mean(axis=1, keepdims=True)) + 1e-9
        shapes = np.array([_negentropy_terms(u) for u in residuals / spreads])
        gaussian = -(np.log(spreads) + (residuals / spreads) ** 2 / 2).sum(axis=0)
        departure = (
            _departure(ends[:, first], ends[:, 1 - first], residuals[1], through) if bends else 0
        )
        directions.append(_Direction(gaussian + shapes.sum(0), shapes, departure))
    return directions


def _departure(
    cause: np.ndarray, effect: np.ndarray, residual: np.ndarray, bends: np.ndarray
) -> float:
    parts = np.abs(residual) - np.abs(residual).mean(), residual_of(effect, cause[:, None])
    return len(cause) * sum(
        1 - residual_of(part, bends).var() / (part.var() + 1e-18) for part in parts
    )


def _negentropy_terms(u: np.ndarray) -> np.ndarray:
    """For each standardised residual, its log density less that of a Gaussian."""
    size = np.abs(u)
    tail = np.exp(-2 * size)
    contrasts = np.array([size + np.log((1 + tail) / 2), u * np.exp(-(u**2) / 2)])
    contrasts -= _GAUSSIAN_MEANS
    means = contrasts.mean(axis=1, keepdims=True)
    # The spread is estimated too, which cancels the part of log cosh that follows u².
    contrasts[0] -= 0.5 * (size * (1 - tail) / (1 + tail)).mean() * (u**2 - 1)
    return (_WEIGHTS * means * (2 * contrasts - means)).sum(axis=0)
