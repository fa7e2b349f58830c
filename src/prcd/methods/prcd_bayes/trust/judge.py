"""Weighs the hypotheses about a prior. The result is their mean, each weighted by how well it
agrees with the data."""

from collections.abc import Collection
from typing import Literal, NamedTuple

import numpy as np
from scipy.special import expit, logsumexp, softmax, xlogy

from prcd.methods.prcd_bayes.trust import logistic
from prcd.methods.prcd_bayes.trust.cells import DENSITY_SD, Cells, Reading
from prcd.methods.prcd_bayes.trust.even import even

ExpectedTrust = Literal["unknown", "high"]


class _Expectation(NamedTuple):
    useless: float
    """The probability, before any data, that the prior is no better than chance."""
    most_exact: float
    """Equations that fit may still miss many weak edges, so a prior can always cast some doubt."""
    leeway: float
    """How far the density may lie from that of equations that fit, as a standard deviation."""


_EXPECTATIONS = {
    "unknown": _Expectation(useless=0.35, most_exact=0.75, leeway=DENSITY_SD),
    "high": _Expectation(useless=0.01, most_exact=0.25, leeway=2 * DENSITY_SD),
}
_PERVERSE, _UNEVEN = 0.05, 0.2
"""Beside that, the weight of each way of being wrong on purpose, and of being good in parts."""
_ASKED = 0.05
"""The weight of a prior that consists of answers to the fit's own questions."""
_INDIRECT, _MOST_SIGNS = 0.3, np.log(20)
"""The weight of a prior that names indirect causes, and how far its own pattern can move that. A
true graph has triangles too."""


class _Hypothesis(NamedTuple):
    weight: float
    reading: Reading | None
    """None where it does not apply. The prior then counts as useless."""
    is_useless: bool = False
    has_directions: bool = True


def judge(
    cells: Cells,
    stated: np.ndarray,
    reverse: np.ndarray,
    expected: ExpectedTrust,
    without: Collection[str] = (),
) -> Reading:
    """`stated` has the prior's log odds for each cell, and `reverse` those for its reverse."""
    expectation = _EXPECTATIONS[expected]
    cells = cells._replace(exact=min(cells.exact, expectation.most_exact))
    nothing = _nothing(cells)
    hypotheses = _hypotheses(cells, stated, reverse, expectation, without)
    readings, logs = {}, []
    for name, hypothesis in hypotheses.items():
        readings[name] = reading = hypothesis.reading or nothing
        logs.append(reading.evidence + hypothesis.has_directions * _for_rivals(cells, reading))
    weights = np.array([one.weight for one in hypotheses.values()])
    useless = np.array([one.is_useless for one in hypotheses.values()])
    shares = softmax(logs + np.log(weights))
    for_use, for_none = (
        logsumexp(logs, b=weights * part / weights[part].sum()) for part in (~useless, useless)
    )
    parts = readings.values()
    share_of = dict(zip(hypotheses, shares, strict=True))
    likeliest = "indirect" if share_of.get("indirect", 0) > share_of["useful"] else "useful"
    return Reading(
        evidence=for_use - for_none,
        probability=shares @ [one.probability for one in parts],
        before=shares @ [one.before for one in parts],
        cell_trust=shares @ [one.cell_trust for one in parts],
        trust=np.concatenate([one.trust for one in parts]),
        chances=np.concatenate([s * one.chances for s, one in zip(shares, parts, strict=True)]),
        precision=readings[likeliest].precision,
        recall=readings[likeliest].recall,
        indirect=shares @ [one.indirect for one in parts],
    )


def _hypotheses(
    cells: Cells,
    stated: np.ndarray,
    reverse: np.ndarray,
    expectation: _Expectation,
    without: Collection[str],
) -> dict[str, _Hypothesis]:
    useless, useful = expectation.useless, 1 - expectation.useless
    perverse = useless * _PERVERSE
    # Equations that do not fit can miss most edges of a dense graph.
    leeway = expectation.leeway + expectation.most_exact - cells.exact
    blind = _if_it_agrees(cells, np.maximum(stated, reverse), (0.5, 0.5))
    if blind:
        blind = blind._replace(evidence=blind.evidence / 2)  # it counted each pair twice
    contrary = logistic.contrary(cells, stated, reverse, hedge="hedge" not in without)
    hypotheses = {
        "useful": _Hypothesis(useful, even(cells, stated, (1, 0), leeway)),
        "inverted": _Hypothesis(perverse, _if_it_agrees(cells, -stated, (-1, 0))),
        "transposed": _Hypothesis(perverse, _if_it_agrees(cells, reverse, (0, 1))),
        "blind to directions": _Hypothesis(perverse, blind, has_directions=False),
        "contrary": _Hypothesis(perverse, contrary),
        "uneven": _Hypothesis(useless * _UNEVEN, logistic.uneven(cells, stated)),
        "true answers": _Hypothesis(useful * _ASKED, _answers(cells, stated, 1.0)),
        "useless answers": _Hypothesis(useless * _ASKED, _answers(cells, stated, 0.0), True),
        "useless": _Hypothesis(useless, None, is_useless=True),
    }
    if "indirect" not in without and (indirect := logistic.indirect(cells, stated)):
        signs = np.clip(logistic.signs_of_indirect_claims(cells, stated), -_MOST_SIGNS, _MOST_SIGNS)
        hypotheses["indirect"] = _Hypothesis(useful * _INDIRECT * np.exp(signs), indirect)
    return hypotheses


def _if_it_agrees(cells: Cells, stated: np.ndarray, way: tuple[float, float]) -> Reading | None:
    """An unlikely reading is worked out only if the data leans its way at all."""
    return even(cells, stated, way) if (stated - stated.mean()) @ expit(cells.odds) > 0 else None


def _nothing(cells: Cells) -> Reading:
    n = len(cells.odds)
    return Reading(
        evidence=0.0,
        probability=expit(cells.odds),
        before=np.full(n, cells.density),
        cell_trust=np.zeros(n),
        trust=np.zeros((1, 2)),
        chances=np.ones(1),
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
