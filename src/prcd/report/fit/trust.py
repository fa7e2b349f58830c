"""How far each prior was trusted, in plain words."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from prcd.data.dataset import off_diagonal
from prcd.priors.prior import NO_OPINION, lag_free
from prcd.report.fit.account import FitAccount

_OFTEN_INDIRECT = 0.2
"""A true graph has triangles too, so a smaller share of indirect claims is not worth telling."""
_WORDS_BELOW = {
    -0.15: "was found reliably wrong, and read the other way round",
    0.25: "was largely ignored",
    0.75: "was partly trusted",
}


def trust_statements(account: FitAccount) -> list[str]:
    result = account.result
    method = result.method
    if not account.priors:
        return ["No prior was given."]
    if not method.uses_prior:
        return [f"{account.method_name} does not use a prior, so it had no effect on the graph."]
    if result.edges.trust is None or method.parameters.get("trust") == "fixed":
        return [f"{account.method_name} takes the prior as given, and learns no trust."]

    trusts = (
        [result.edges.trust] if result.edges.source_trust is None else result.edges.source_trust
    )
    table = result.diagnostics.prior_trust
    statements = []
    for number, (name, prior) in enumerate(account.priors.items()):
        judged: Mapping[Any, Any] = {} if table is None else table.loc[number].to_dict()
        if judged.get("opinions") and not judged["tested"]:
            statements.append(_untested_statement(name, method.parameters["expected_trust"]))
            continue
        statements.append(f"As a whole, the prior {name} {_how_far(prior, trusts[number])}.")
        if judged.get("indirect", 0) > _OFTEN_INDIRECT:
            statements.append(_indirect_statement(judged["indirect"]))
    return statements


def _how_far(prior: np.ndarray, trust: np.ndarray) -> str:
    """Its claims and its denials are told apart where they deserve different words."""
    between = off_diagonal(len(trust))
    claims = (lag_free(prior) > NO_OPINION) & between
    denials = (prior.min(axis=0) < NO_OPINION) & between
    if claims.any() and denials.any():
        in_claims = trust[claims].mean()
        in_denials = trust[denials].mean()
        if _in_words(in_claims) != _in_words(in_denials):
            return (
                f"{_in_words(in_claims)} ({in_claims:.2f}) where it claims an edge, and "
                f"{_in_words(in_denials)} ({in_denials:.2f}) where it denies an edge"
            )
    stated = trust[claims | denials]
    if not len(stated):
        return "holds no opinion"
    return f"{_in_words(stated.mean())} (trust {stated.mean():.2f})"


def _in_words(trust: float) -> str:
    return next((words for limit, words in _WORDS_BELOW.items() if trust < limit), "was trusted")


def _indirect_statement(share: float) -> str:
    return (
        f"It {'mostly' if share > 0.5 else 'often'} names indirect causes: about {share:.0%} of "
        "its claims seem to act only by way of other variables. So a claim that two others imply "
        "counted for its direction, and little for an edge."
    )


def _untested_statement(name: str, expected: str) -> str:
    text = f"The data could not test the prior {name} as a whole, so it was"
    if expected == "high":
        return f"{text} taken to be useful, as you asked."
    return f"{text} followed only in part. If you are sure of it, pass --trust high."
