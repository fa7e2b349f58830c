"""Priors whose statements count by more than one weight.

Each is a logistic regression of the edges on what the prior states. The edges are known only as far
as the data tells, and the weights are integrated out by Laplace's approximation.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import expit, log_expit, logit

from prcd.methods.prcd_bayes.trust.cells import DENSITY_SD, Cells, Reading

_OVERALL_TRUST_SD = 0.7
"""How far from zero the factor on a prior's log odds may lie, before any data."""
_VARIABLE_TRUST_SD = 0.5
"""The same for what each end of an edge adds to that factor."""
_MOST_CELLS_FOR_DENSE = 3000
"""Up to this size, dense products are faster than sparse ones."""
_MOST_SCORING_STEPS = 12
_SCORING_TOLERANCE = 0.02
"""In standard deviations of a weight's prior."""
_CONTRARY_SHARE = 0.3
"""A prior that both denies edges and claims their reverses may be wrong about strong edges alone.
What these teach about it then need not hold for weak ones, so it counts only by this share."""


class LogisticFit(NamedTuple):
    evidence: float
    weights: np.ndarray
    """In standard deviations of their prior, from its mean."""
    shift: np.ndarray
    """What the prior adds to each cell's log odds."""

    def reading(self, cells: Cells, cell_trust: np.ndarray, transposed: float = 0.0) -> Reading:
        return Reading(
            evidence=self.evidence,
            probability=expit(cells.odds + self.shift),
            prior_probability=expit(logit(cells.density) + self.shift),
            cell_trust=cell_trust,
            trust=np.array([cell_trust.mean()]),
            transposed_trust=np.array([transposed]),
            chances=np.ones(1),
        )


def uneven(cells: Cells, stated: np.ndarray) -> Reading:
    """A prior that is good for some variables and not for others."""
    centred = stated - stated.mean()
    cell_numbers = np.tile(np.arange(len(stated)), 2)
    ends = np.concatenate([cells.cause, cells.effect])
    entries = np.tile(centred * _VARIABLE_TRUST_SD, 2)
    by_variable = sparse.csr_array((entries, (cell_numbers, ends)))
    overall = sparse.csr_array(centred[:, None] * _OVERALL_TRUST_SD)
    columns = sparse.hstack([overall, by_variable])
    if len(stated) <= _MOST_CELLS_FOR_DENSE:
        columns = columns.toarray()

    fit = fit_logistic(cells, columns)
    overall_weight, variable_weights = np.split(fit.weights, [1])
    added = _VARIABLE_TRUST_SD * variable_weights
    trust = _OVERALL_TRUST_SD * overall_weight + added[cells.cause] + added[cells.effect]
    return fit.reading(cells, trust)


def contrary(cells: Cells, stated: np.ndarray, reverse: np.ndarray, hedge: bool) -> Reading | None:
    """A prior that denies edges, and may claim their reverses instead."""
    both = np.column_stack([stated, reverse])
    fit = fit_logistic(cells, _OVERALL_TRUST_SD * (both - both.mean(axis=0)))
    trust, transposed = _OVERALL_TRUST_SD * fit.weights
    if trust >= 0:
        return None
    reading = fit.reading(cells, np.full(len(stated), trust), transposed)
    share = _CONTRARY_SHARE if hedge else 1.0
    hedged = share * reading.probability + (1 - share) * expit(cells.odds)
    return reading._replace(probability=hedged)


def fit_logistic(
    cells: Cells, columns: np.ndarray | sparse.sparray, expected: np.ndarray | float = 0.0
) -> LogisticFit:
    """Fisher's scoring. Each column's weight is standard normal, beside a shift of the density.
    `expected` is the shift of each cell where all weights are 0."""
    base = logit(cells.density)
    design = _with_density_first(columns)
    weights = np.zeros(design.shape[1])
    for _ in range(_MOST_SCORING_STEPS):
        shift = expected + design @ weights
        slope = expit(cells.odds + shift) - expit(base + shift)
        scores = design * slope[:, None]
        curvature = scores.T @ scores + np.eye(len(weights))
        step = np.linalg.solve(curvature, design.T @ slope - weights).clip(-1, 1)
        weights += step
        if np.abs(step).max() < _SCORING_TOLERANCE:
            break

    with_prior = log_expit(-base - shift) - log_expit(-cells.odds - shift)
    alone = log_expit(-base) - log_expit(-cells.odds)
    # A useless prior has the density's weight too, so only the others are paid for.
    log_determinant = np.linalg.slogdet(curvature).logabsdet - np.log(curvature[0, 0])
    evidence = (with_prior - alone).sum() - (weights @ weights + log_determinant) / 2
    return LogisticFit(evidence, weights[1:], shift)


def _with_density_first(columns: np.ndarray | sparse.sparray) -> np.ndarray | sparse.sparray:
    density = np.full((columns.shape[0], 1), DENSITY_SD)
    if isinstance(columns, np.ndarray):
        return np.hstack([density, columns])
    return sparse.hstack([sparse.csr_array(density), columns], "csr")
