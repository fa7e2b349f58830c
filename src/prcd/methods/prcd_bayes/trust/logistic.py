"""Priors whose statements count by more than one weight.

Each is a logistic regression of the edges on what the prior states. The edges are known only as far
as the data tells, and the weights are integrated out by Laplace's approximation.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import betaln, expit, log_expit, logit

from prcd.methods.prcd_bayes.trust.cells import DENSITY_SD, Cells, Reading
from prcd.methods.prcd_bayes.trust.raters import with_mean
from prcd.priors.indirect import implied

_TRUST_SD, _BY_VARIABLE_SD = 0.7, 0.5
_FEW_CELLS = 3000  # up to which dense products are the faster
_MOST_STEPS, _TOLERANCE = 12, 0.02
_CONTRARY_SHARE = 0.3
"""A prior that both denies edges and claims their reverses may be wrong about strong edges alone.
What these teach about it then need not hold for weak ones, so it counts only by this share."""
_INDIRECT_MEANS = np.array([1.2, -0.5, 0.3, -0.5])
_INDIRECT_SDS = np.array([0.7, 0.35, 0.4, 0.5])
"""The weights of a claim, of its being implied by two others, of a denial, and of running against
two claims. That a pair was asked about is a hint of an edge, so a denial says little."""
_SHARED_ERRORS = 0.8
"""An indirect cause leaves a trace in the data too, so such a claim and the data err together. Its
log odds lose this share, times the share in which the data is taken at its word."""


class _Fit(NamedTuple):
    evidence: float
    weights: np.ndarray
    """In standard deviations of their prior, from its mean."""
    shift: np.ndarray
    """What the prior adds to each cell's log odds."""


def uneven(cells: Cells, stated: np.ndarray) -> Reading:
    """A prior that is good for some variables and not for others."""
    centred, numbers = stated - stated.mean(), np.arange(len(stated))
    places = np.tile(numbers, 2), np.concatenate([cells.cause, cells.effect])
    by_variable = sparse.csr_array((np.tile(centred * _BY_VARIABLE_SD, 2), places))
    columns = sparse.hstack([sparse.csr_array(centred[:, None] * _TRUST_SD), by_variable])
    fit = _fit(cells, columns.toarray() if len(stated) <= _FEW_CELLS else columns)
    own = _BY_VARIABLE_SD * fit.weights[1:]
    return _reading(cells, fit, _TRUST_SD * fit.weights[0] + own[cells.cause] + own[cells.effect])


def contrary(cells: Cells, stated: np.ndarray, reverse: np.ndarray, hedge: bool) -> Reading | None:
    """A prior that denies edges, and may claim their reverses instead."""
    both = np.column_stack([stated, reverse])
    fit = _fit(cells, _TRUST_SD * (both - both.mean(axis=0)))
    trust, transposed = _TRUST_SD * fit.weights
    if trust >= 0:
        return None
    reading = _reading(cells, fit, np.full(len(stated), trust), transposed)
    share = _CONTRARY_SHARE if hedge else 1.0
    return reading._replace(
        probability=share * reading.probability + (1 - share) * expit(cells.odds)
    )


def indirect(cells: Cells, stated: np.ndarray) -> Reading | None:
    """A prior whose claims mean "causes, perhaps indirectly"."""
    follows, against = _implied_cells(cells, stated)
    claimed = stated > 0
    if not (follows & claimed).any():
        return None
    strength = stated.clip(0)
    kinds = np.column_stack([strength, strength * follows, stated.clip(max=0), against & ~claimed])
    shares = np.full(len(stated), 1 / len(stated))
    expected = with_mean((kinds @ _INDIRECT_MEANS)[None], shares, np.array([cells.density]))[0]
    design = (kinds - kinds.mean(axis=0)) * _INDIRECT_SDS
    fit = _fit(cells, design, expected - logit(cells.density))

    kept = 1 - _SHARED_ERRORS * cells.exact
    trust = kept * (_INDIRECT_MEANS[0] + _INDIRECT_SDS[0] * fit.weights[0])
    after = expit(cells.odds + np.where(fit.shift > 0, kept, 1.0) * fit.shift)
    return _reading(cells, fit, np.full(len(stated), trust))._replace(
        probability=after,
        precision=after[claimed].mean(),
        recall=after[claimed].sum() / after.sum(),
        indirect=(follows * (1 - after))[claimed].mean(),
    )


def signs_of_indirect_claims(cells: Cells, stated: np.ndarray) -> float:
    """The log Bayes factor for a prior that is likelier to claim a pair if two claims imply it.
    This needs no data."""
    follows, claimed = _implied_cells(cells, stated)[0], stated > 0
    counts = np.bincount(2 * follows + claimed, minlength=4).reshape(2, 2) + 1
    rates = counts[:, 1] / counts.sum(axis=1)
    factor = betaln(*counts.T).sum() - betaln(*(counts.sum(axis=0) - 1))
    return float(factor if rates[1] > rates[0] else min(factor, -factor))


def _implied_cells(cells: Cells, stated: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Whether two claims imply each cell, and whether they imply its reverse."""
    claims = np.zeros((1 + max(cells.cause.max(), cells.effect.max()),) * 2, dtype=bool)
    claims[cells.cause[stated > 0], cells.effect[stated > 0]] = True
    follows = implied(claims)
    return follows[cells.cause, cells.effect], follows[cells.effect, cells.cause]


def _fit(
    cells: Cells, columns: np.ndarray | sparse.sparray, expected: np.ndarray | float = 0.0
) -> _Fit:
    """Each column's weight is standard normal, beside a shift of the density. `expected` is the
    shift of each cell where all weights are 0."""
    n, base = len(cells.odds), logit(cells.density)
    density = np.full((n, 1), DENSITY_SD)
    if isinstance(columns, np.ndarray):
        design = np.hstack([density, columns])
    else:
        design = sparse.hstack([sparse.csr_array(density), columns], "csr")
    weights = np.zeros(design.shape[1])
    for _ in range(_MOST_STEPS):  # Fisher's scoring
        shift = expected + design @ weights
        slope = expit(cells.odds + shift) - expit(base + shift)
        scores = design * slope[:, None]
        curvature = scores.T @ scores + np.eye(len(weights))
        step = np.linalg.solve(curvature, design.T @ slope - weights).clip(-1, 1)
        weights += step
        if np.abs(step).max() < _TOLERANCE:
            break
    with_prior = log_expit(-base - shift) - log_expit(-cells.odds - shift)
    alone = log_expit(-base) - log_expit(-cells.odds)
    room = np.linalg.slogdet(curvature)[1] - np.log(curvature[0, 0])
    return _Fit((with_prior - alone).sum() - (weights @ weights + room) / 2, weights[1:], shift)


def _reading(cells: Cells, fit: _Fit, trust: np.ndarray, transposed: float = 0.0) -> Reading:
    return Reading(
        evidence=fit.evidence,
        probability=expit(cells.odds + fit.shift),
        before=expit(logit(cells.density) + fit.shift),
        cell_trust=trust,
        trust=np.array([[trust.mean(), transposed]]),
        chances=np.ones(1),
    )
