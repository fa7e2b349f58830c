"""Weighs the hypotheses about a prior. The result is their mean, each weighted by how well it
agrees with the data."""

from collections.abc import Collection, Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np
from scipy.special import expit, logsumexp, softmax, xlogy

from prcd.methods.prcd_bayes.trust import indirect, logistic
from prcd.methods.prcd_bayes.trust.cells import DENSITY_SD, Cells, Reading
from prcd.methods.prcd_bayes.trust.even import Coding, even

ExpectedTrust = Literal["unknown", "high"]


class _Expectation(NamedTuple):
    useless: float
    """The probability, before any data, that the prior is no better than chance."""
    most_posterior_share: float
    """Equations that fit may still miss many weak edges, so a prior can always cast some doubt."""
    density_sd: float
    """How far the density may lie from that of equations that fit, in log odds."""


_EXPECTATIONS = {
    "unknown": _Expectation(useless=0.35, most_posterior_share=0.75, density_sd=DENSITY_SD),
    "high": _Expectation(useless=0.01, most_posterior_share=0.25, density_sd=2 * DENSITY_SD),
}
_MISCODED_WEIGHT = 0.05
"""The weight of each way of being wrong throughout, relative to that of a useless prior."""
_UNEVEN_WEIGHT = 0.2
"""The weight of being good in parts, relative to the same."""
_ANSWERS_WEIGHT = 0.05
"""The relative weight of a prior that consists of answers to the fit's own questions."""
_INDIRECT_WEIGHT = 0.3
"""The weight of a prior that names indirect causes, relative to that of a useful one."""
_MOST_PATTERN_EVIDENCE = np.log(20)
"""How far the prior's own pattern can move that weight. A true graph has triangles too."""
_ASKED_AT_RANDOM = 0.1
"""The share of questions that are about any pair, so that no answer is impossible."""
_DOUBT_EXPONENT = 3
"""The other questions go to a pair in proportion to this power of its variance."""


class _Hypothesis(NamedTuple):
    weight: float
    """Before any data."""
    reading: Reading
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
    posterior_share = min(cells.posterior_share, expectation.most_posterior_share)
    cells = cells._replace(posterior_share=posterior_share)
    hypotheses = _hypotheses(cells, stated, reverse, expectation, without)
    evidence = {name: _log_evidence(cells, one) for name, one in hypotheses.items()}
    shares = _posterior_shares(hypotheses, evidence)

    useless = [name for name, one in hypotheses.items() if one.is_useless]
    others = [name for name, one in hypotheses.items() if not one.is_useless]
    for_use = _mean_evidence(others, hypotheses, evidence)
    for_useless = _mean_evidence(useless, hypotheses, evidence)
    rated = "indirect" if shares.get("indirect", 0) > shares["useful"] else "useful"
    return _mixture(hypotheses, shares)._replace(
        evidence=for_use - for_useless,
        precision=hypotheses[rated].reading.precision,
        recall=hypotheses[rated].reading.recall,
    )


def _posterior_shares(
    hypotheses: Mapping[str, _Hypothesis], evidence: Mapping[str, float]
) -> dict[str, float]:
    log_weights = [evidence[name] + np.log(one.weight) for name, one in hypotheses.items()]
    return dict(zip(hypotheses, softmax(log_weights), strict=True))


def _mean_evidence(
    names: Sequence[str], hypotheses: Mapping[str, _Hypothesis], evidence: Mapping[str, float]
) -> float:
    """The log evidence for one or another of these hypotheses."""
    weights = np.array([hypotheses[name].weight for name in names])
    return logsumexp([evidence[name] for name in names], b=weights / weights.sum())


def _mixture(hypotheses: Mapping[str, _Hypothesis], shares: Mapping[str, float]) -> Reading:
    """The mean of the readings. It has no evidence, precision or recall yet."""
    readings = [one.reading for one in hypotheses.values()]
    weights = np.array([shares[name] for name in hypotheses])
    chances = [shares[name] * one.reading.chances for name, one in hypotheses.items()]
    return Reading(
        evidence=np.nan,
        probability=weights @ [one.probability for one in readings],
        prior_probability=weights @ [one.prior_probability for one in readings],
        cell_trust=weights @ [one.cell_trust for one in readings],
        trust=np.concatenate([one.trust for one in readings]),
        transposed_trust=np.concatenate([one.transposed_trust for one in readings]),
        chances=np.concatenate(chances),
        indirect=float(weights @ [one.indirect for one in readings]),
    )


def _hypotheses(
    cells: Cells,
    stated: np.ndarray,
    reverse: np.ndarray,
    expectation: _Expectation,
    without: Collection[str],
) -> dict[str, _Hypothesis]:
    """Where a hypothesis does not apply, the prior counts as ignored under it."""
    ignored = _ignored(cells)
    # Equations that do not fit can miss most edges of a dense graph.
    density_sd = expectation.density_sd + expectation.most_posterior_share - cells.posterior_share
    as_given = even(cells, stated, Coding(as_given=1.0), density_sd) or ignored
    inverted = _if_it_agrees(cells, -stated, Coding(as_given=-1.0)) or ignored
    transposed = _if_it_agrees(cells, reverse, Coding(transposed=1.0)) or ignored
    blind = _blind_to_directions(cells, stated, reverse) or ignored
    contrary = logistic.contrary(cells, stated, reverse, hedge="hedge" not in without) or ignored
    true_answers = _answers(cells, stated, trust=1.0)
    useless_answers = _answers(cells, stated, trust=0.0)

    useless = expectation.useless
    useful = 1 - useless
    miscoded = useless * _MISCODED_WEIGHT
    hypotheses = {
        "useful": _Hypothesis(useful, as_given),
        "inverted": _Hypothesis(miscoded, inverted),
        "transposed": _Hypothesis(miscoded, transposed),
        "blind to directions": _Hypothesis(miscoded, blind, has_directions=False),
        "contrary": _Hypothesis(miscoded, contrary),
        "uneven": _Hypothesis(useless * _UNEVEN_WEIGHT, logistic.uneven(cells, stated)),
        "true answers": _Hypothesis(useful * _ANSWERS_WEIGHT, true_answers),
        "useless answers": _Hypothesis(useless * _ANSWERS_WEIGHT, useless_answers, is_useless=True),
        "useless": _Hypothesis(useless, ignored, is_useless=True),
    }
    if "indirect" not in without:
        claims = indirect.claims_of(cells, stated)
        if claims.any_may_be_indirect:
            weight = useful * _INDIRECT_WEIGHT * _pattern_factor(claims)
            reading = indirect.read_as_indirect(cells, stated, claims)
            hypotheses["indirect"] = _Hypothesis(weight, reading)
    return hypotheses


def _pattern_factor(claims: indirect.Claims) -> float:
    evidence = indirect.pattern_evidence(claims)
    return np.exp(np.clip(evidence, -_MOST_PATTERN_EVIDENCE, _MOST_PATTERN_EVIDENCE))


def _if_it_agrees(cells: Cells, stated: np.ndarray, coding: Coding) -> Reading | None:
    """An unlikely reading is worked out only if the data leans its way at all."""
    covariance = (stated - stated.mean()) @ expit(cells.odds)
    return even(cells, stated, coding) if covariance > 0 else None


def _blind_to_directions(cells: Cells, stated: np.ndarray, reverse: np.ndarray) -> Reading | None:
    """A prior that knows which pairs are linked, but not which way."""
    either = np.maximum(stated, reverse)
    reading = _if_it_agrees(cells, either, Coding(as_given=0.5, transposed=0.5))
    if reading is None:
        return None
    return reading._replace(evidence=reading.evidence / 2)  # it counted each pair twice


def _ignored(cells: Cells) -> Reading:
    return _at_fixed_trust(cells, expit(cells.odds), trust=0.0, evidence=0.0)


def _answers(cells: Cells, stated: np.ndarray, trust: float) -> Reading:
    """A prior that answers questions about the pairs that the data left in doubt. That it speaks of
    these is then no sign of its quality, nor that they are edges."""
    chance = expit(cells.odds)
    doubt = (chance * (1 - chance)) ** _DOUBT_EXPONENT
    asked = _ASKED_AT_RANDOM + (1 - _ASKED_AT_RANDOM) * doubt / doubt.mean()
    answered_so = chance * expit(trust * stated) + (1 - chance) * expit(-trust * stated)
    # The evidence is against a rater who makes as many claims, at random.
    is_stated = stated != 0
    counts = np.bincount(stated[is_stated] > 0)
    at_random = xlogy(counts, counts / is_stated.sum()).sum()
    evidence = np.log(asked * answered_so)[is_stated].sum() - at_random
    return _at_fixed_trust(cells, expit(cells.odds + trust * stated), trust, evidence)


def _at_fixed_trust(
    cells: Cells, probability: np.ndarray, trust: float, evidence: float
) -> Reading:
    n_cells = len(cells.odds)
    return Reading(
        evidence=evidence,
        probability=probability,
        prior_probability=np.full(n_cells, cells.density),
        cell_trust=np.full(n_cells, trust),
        trust=np.array([trust]),
        transposed_trust=np.zeros(1),
        chances=np.ones(1),
    )


def _log_evidence(cells: Cells, hypothesis: _Hypothesis) -> float:
    if not hypothesis.has_directions:
        return hypothesis.reading.evidence
    return hypothesis.reading.evidence + _gain_from_rivalry(cells, hypothesis.reading)


def _gain_from_rivalry(cells: Cells, reading: Reading) -> float:
    """What the log evidence gains once rival directions are not taken as independent. A prior that
    claims one direction of an open link is then as right as a prior can be."""
    chance = expit(cells.odds)
    density = chance.mean()
    ratio_if_edge = reading.prior_probability / density
    ratio_if_none = (1 - reading.prior_probability) / (1 - density)
    mean_ratio = chance * ratio_if_edge + (1 - chance) * ratio_if_none
    slope = (ratio_if_edge - ratio_if_none) / mean_ratio
    factors = 1 - cells.rivalry * slope * slope[cells.reverse]
    return np.log(factors.clip(1e-3)).sum() / 2
