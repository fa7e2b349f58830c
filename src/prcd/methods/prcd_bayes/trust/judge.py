"""The one model of a prior: a rater of unknown quality, which the data judges.

Each hypothesis about the rater gives every cell a chance p of an edge. If the data gives that edge
the probability q, at the density π, the cell makes the hypothesis q·p/π + (1 − q)(1 − p)/(1 − π)
times as likely as a useless rater. The result is the mean over the hypotheses, weighted by that.
"""

from typing import Literal, NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import expit, log_expit, logit, logsumexp, softmax, xlogy

from prcd.methods.prcd_bayes.evidence.raters import raters, rounded, with_mean

ExpectedTrust = Literal["unknown", "high"]


class _Expectation(NamedTuple):
    useless: float
    """The probability, before any data, that the prior is no better than chance."""
    most_exact: float
    """Equations that fit may still miss many weak edges, so a prior can always cast some doubt."""
    leeway: float
    """How far the density may lie from the data's own: a standard deviation, in log odds."""


_DENSITY_SD = 0.9
_EXPECTATIONS = {
    "unknown": _Expectation(0.35, 0.75, _DENSITY_SD),
    "high": _Expectation(0.01, 0.25, 2 * _DENSITY_SD),
}
_PERVERSE, _UNEVEN = 0.05, 0.2
"""Beside that, the weight of each way of being wrong on purpose, and of being good in parts."""
_ASKED = 0.05
"""The weight of a prior that consists of answers to the fit's own questions."""
_SLOPES = np.geomspace(0.3, 2, 5)
"""The factors that the data's log odds may deserve, where the equations do not fit at all."""
_BY_VARIABLE_SD, _TRUST_SD = 0.5, 0.7
_CONTRARY_SHARE = 0.3
"""A prior that both denies edges and claims their reverses may be wrong about strong edges alone.
What these teach about it then need not hold for weak ones, so it counts only by this share."""


class Cells(NamedTuple):
    """The edges that a prior may speak of."""

    odds: np.ndarray
    """The log odds that the data alone gives each."""
    cause: np.ndarray
    effect: np.ndarray
    reverse: np.ndarray
    """The number of the cell that has the same ends the other way round."""
    rivalry: np.ndarray
    """How far the data holds that only one of the two is an edge: minus their covariance."""
    exact: float
    """From 0 to 1: how far those are the posterior of equations that fit."""

    @property
    def density(self) -> float:
        return expit(self.odds).mean()


class Reading(NamedTuple):
    """What follows from some hypotheses about a prior."""

    evidence: float
    """Their log Bayes factor against a useless prior."""
    probability: np.ndarray
    """Of each cell, given the data and the prior."""
    before: np.ndarray
    """Of each cell, given the prior alone."""
    cell_trust: np.ndarray
    trust: np.ndarray
    """[hypothesis, (as given, transposed)]: the factor on the prior's own log odds."""
    chances: np.ndarray
    """Of each hypothesis."""
    precision: float = np.nan
    recall: float = np.nan
    """Their means, if the prior is useful as it stands."""

    @property
    def useful(self) -> float:
        """The probability that the prior counts, as it stands, for at least a tenth of its word."""
        return self.chances[self.trust[:, 0] > 0.1].sum()


def judge(
    cells: Cells, stated: np.ndarray, reverse: np.ndarray, expected: ExpectedTrust, hedge: bool
) -> Reading:
    """`stated` has the prior's log odds for each cell, and `reverse` those for its reverse."""
    (useless, most_exact, leeway), n = _EXPECTATIONS[expected], len(stated)
    cells = cells._replace(exact=min(cells.exact, most_exact))
    nothing = Reading(
        0.0, expit(cells.odds), np.full(n, cells.density), np.zeros(n), np.zeros((1, 2)), np.ones(1)
    )
    ends, centred = np.concatenate([cells.cause, cells.effect]), stated - stated.mean()
    by_variable = sparse.csr_array((np.tile(centred, 2), (np.tile(np.arange(n), 2), ends)))
    two_ways = _logistic(cells, centred, (reverse - reverse.mean()) * _TRUST_SD)
    if hedge and two_ways.trust[0, 0] < 0:
        mixed = _CONTRARY_SHARE * two_ways.probability + (1 - _CONTRARY_SHARE) * nothing.probability
        two_ways = two_ways._replace(probability=mixed)
    if blind := _even(cells, np.maximum(stated, reverse), (0.5, 0.5)):
        blind = blind._replace(evidence=blind.evidence / 2)  # it counted each pair twice
    readings = [
        (1 - useless, _even(cells, stated, (1, 0), leeway)),
        (useless * _PERVERSE, _even(cells, -stated, (-1, 0))),
        (useless * _PERVERSE, _even(cells, reverse, (0, 1))),
        (useless * _PERVERSE, blind),
        (useless * _UNEVEN, _logistic(cells, centred, by_variable * _BY_VARIABLE_SD)),
        (useless * _PERVERSE, two_ways),
        ((1 - useless) * _ASKED, _answers(cells, stated, 1.0)),
        (useless * _ASKED, _answers(cells, stated, 0.0)),
        (useless, nothing),
    ]
    weights, parts = np.array([w for w, _ in readings]), [one or nothing for _, one in readings]
    logs = np.array([one.evidence + (one is not blind) * _for_rivals(cells, one) for one in parts])
    shares = weights * np.exp(np.minimum(logs - logsumexp(logs, b=weights), 100))
    return parts[0]._replace(
        evidence=logsumexp(logs[:-2], b=weights[:-2] / weights[:-2].sum())
        - logsumexp(logs[-2:], b=weights[-2:] / weights[-2:].sum()),
        probability=shares @ [one.probability for one in parts],
        cell_trust=shares @ [one.cell_trust for one in parts],
        trust=np.concatenate([one.trust for one in parts]),
        chances=np.concatenate([s * one.chances for s, one in zip(shares, parts, strict=True)]),
    )


def _answers(cells: Cells, stated: np.ndarray, trust: float) -> Reading:
    """A prior that answers questions about the pairs that the data left in doubt. That it speaks of
    these is then no sign of its quality, nor that they are edges."""
    q, said, n = expit(cells.odds), stated != 0, len(stated)
    asked = 0.1 + 0.9 * (doubt := (q * (1 - q)) ** 3) / doubt.mean()
    right = q * expit(trust * stated) + (1 - q) * expit(-trust * stated)
    # The evidence is against a rater who makes as many claims, at random.
    sides = np.bincount(stated[said] > 0)
    evidence = np.log(asked * right)[said].sum() - xlogy(sides, sides / said.sum()).sum()
    after, flat = expit(cells.odds + trust * stated), np.full(n, cells.density)
    return Reading(evidence, after, flat, np.full(n, trust), np.array([[trust, 0]]), np.ones(1))


def _for_rivals(cells: Cells, reading: Reading) -> float:
    """What the log evidence gains once rival directions are not taken as independent. A prior that
    claims one direction of an open link is then as right as a prior can be."""
    q, density = expit(cells.odds), cells.density
    yes, no = reading.before / density, (1 - reading.before) / (1 - density)
    pull = (yes - no) / (q * yes + (1 - q) * no)
    return np.log((1 - cells.rivalry * pull * pull[cells.reverse]).clip(1e-3)).sum() / 2


def _even(
    cells: Cells, stated: np.ndarray, way: tuple[float, float], leeway: float = _DENSITY_SD
) -> Reading | None:
    """A prior with one precision and one recall. Cells that are alike are counted together, so
    arrays are [hypothesis, kind of cell]."""
    levels, level_of, counts = rounded(stated)
    if (found := raters(levels, counts / len(stated), cells.density, leeway)) is None:
        return None
    odds, odds_of, odds_counts = rounded(cells.odds)
    kinds, kind_of, together = np.unique(
        odds_of * len(levels) + level_of, return_inverse=True, return_counts=True
    )
    row, p = kinds // len(levels), found.chances[:, kinds % len(levels)]
    density = (found.chances @ counts)[:, None] / len(stated)
    shares, doubt, logs, afters = odds_counts / len(stated), 1 - cells.exact, [], []
    for slope in (slopes := _SLOPES**doubt):
        flatter = with_mean(slope * odds[None], shares, expit(odds) @ shares)
        q = expit(flatter + doubt * (logit(density) - logit(cells.density)))
        base = (q @ shares)[:, None]
        yes, no = q / base, (1 - q) / (1 - base)
        edge, none = yes[:, row] * p, no[:, row] * (1 - p)
        # What the data says of the density alone is no evidence for the prior.
        alone = np.log(yes * density + no * (1 - density)) @ odds_counts
        weights = found.log_weights - logsumexp(found.log_weights + alone)
        logs.append(np.log(edge + none) @ together + weights)
        afters.append(edge / (edge + none))
    both = softmax(logs)
    after = np.einsum("sh,shk->k", both, afters).clip(1e-12, 1 - 1e-12)
    # Undoing the rounding keeps the data's order among cells that were counted together.
    rest = (cells.odds - odds[odds_of]) * (both.sum(axis=1) @ slopes)
    chances = both.sum(axis=0)
    return Reading(
        logsumexp(logs) - np.log(len(slopes)),
        expit(logit(after)[kind_of] + rest),
        (chances @ found.chances)[level_of],
        np.full(len(stated), chances @ found.trust * way[0]),
        np.outer(found.trust, way),
        chances,
        *(chances @ found.quality),
    )


def _logistic(cells: Cells, stated: np.ndarray, more: np.ndarray | sparse.csr_array) -> Reading:
    """A prior whose log odds count beside `more`: its reverse, or a column for each variable.
    Each column's weight is standard normal, and is integrated out by Laplace's approximation."""
    n, base, by_variable = len(stated), logit(cells.density), more.ndim > 1
    first = np.column_stack([np.full(n, _DENSITY_SD), stated * _TRUST_SD])
    design = sparse.hstack([sparse.csr_array(x) for x in (first, more.reshape(n, -1))], "csr")
    data, values = cells.odds - base, np.zeros(design.shape[1])
    for _ in range(12):  # Fisher's scoring
        odds = base + design @ values
        slope = expit(odds + data) - expit(odds)
        scores = design * slope[:, None]
        curvature = (scores.T @ scores).toarray() + np.eye(len(values))
        values += (step := np.linalg.solve(curvature, design.T @ slope - values).clip(-1, 1))
        if np.abs(step).max() < 0.02:
            break
    fit = log_expit(-odds) - log_expit(-odds - data) + log_expit(-cells.odds) - log_expit(-base)
    room = np.linalg.slogdet(curvature)[1] - np.log(curvature[0, 0])
    trust, reverse = np.full(n, values[1] * _TRUST_SD), 0.0 if by_variable else values[2]
    if by_variable:
        trust += _BY_VARIABLE_SD * (values[2 + cells.cause] + values[2 + cells.effect])
    evidence = fit.sum() - (values @ values + room) / 2
    overall = np.array([[trust.mean(), reverse * _TRUST_SD]])
    return Reading(evidence, expit(odds + data), expit(odds), trust, overall, np.ones(1))
