"""What a fit found, in plain words, for the terminal and for the report."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from prcd.answers import claims
from prcd.data.dataset import off_diagonal
from prcd.methods.fitted.export import CONFOUNDED, DIRECTED, UNDIRECTED
from prcd.methods.fitted.protocols import HasProbabilities, HasTrustByPrior
from prcd.methods.fitted.selection import GRADES
from prcd.priors.prior import NO_OPINION, lag_free
from prcd.report.fit.account import FitAccount
from prcd.report.fit.tables import between_variables
from prcd.words import with_interval

_MOST_SIZES, _SELDOM = 8, 0.2
_WHY_NO_ARROW = {
    UNDIRECTED: "the direction is unknown",
    CONFOUNDED: "a hidden common cause explains it",
}
_OFTEN_INDIRECT = 0.2


def graph_statement(account: FitAccount) -> str:
    grades = between_variables(account.best_edges)["grade"]
    if grades.empty:
        return "The best graph has no edge between variables."
    counts = [f"{n} {grade}" for grade in GRADES if (n := (grades == grade).sum())]
    edges = "1 edge" if len(grades) == 1 else f"{len(grades)} edges"
    text = f"The best graph has {edges} between variables: {', '.join(counts)}."
    if n := np.sum(between_variables(account.best_edges).get("prior_alone", 0)):
        text += f" Of these, {n} {'rests' if n == 1 else 'rest'} on the prior alone."
    return text


def false_share_statement(account: FitAccount) -> str:
    """The shares of the firm pairs and edges that are false, if their probabilities are right."""
    model = account.model
    firm = model.graph_ & off_diagonal(len(model.names_))
    if not (isinstance(model, HasProbabilities) and firm.any()):
        return ""
    pairs, edges = 1 - model.scores_[firm.any(axis=0)].mean(), 1 - model.probability_[firm].mean()
    lags = f", or {edges:.0%} if a wrong lag counts too" if edges > pairs + 0.01 else ""
    return f"By their probabilities, {pairs:.0%} of the firm edges are expected to be false{lags}."


def units_statement(account: FitAccount) -> str:
    return f"Coefficients and effects are in the units of the data, {account.units}."


def pair_statement(links: Sequence[dict[Any, Any]], account: FitAccount) -> str:
    """A few sentences on the rows of `marked_links` for one pair. A window is told once, and not
    at each lag that it covers."""
    links = sorted(links, key=lambda link: link["lag"])
    pair = links[0]["cause"], links[0]["effect"]
    if window := account.findings("windows", *pair):
        links = links[: 2 if links[0]["lag"] == 0 else 1]
    told = [_link_statement(link, account) for link in links]
    notes = [*window, size_statement(*pair, account), *account.findings("alike", *pair)]
    if links[0].get("prior_alone"):
        notes.append("This rests on the prior alone: the data by itself hardly favours it.")
    return " ".join(filter(None, [*told, *notes]))


def size_statement(cause: Any, effect: Any, account: FitAccount) -> str:
    """The size of a link in each case, or an empty text if it has no such sizes."""
    sizes, sentences = account.sizes_of(cause, effect), []
    for _, rows in sizes.head(_MOST_SIZES).groupby(["cause", "effect", "lag"], sort=False):
        column, outcome, lag = rows.iloc[0][["cause", "effect", "lag"]]
        push = f"One more unit of {column!r}" if column == str(cause) else f"A row with {column}"
        cases = [
            f"by {with_interval(row['coefficient'], row['low'], row['high'])} {_case(row['where'])}"
            for row in rows.to_dict("records")
        ]
        sentences.append(f"{push} changes {outcome!r} {_when(lag)}: {'; '.join(cases)}.")
    if len(sizes) > _MOST_SIZES:
        sentences.append("sizes.csv has the other cases.")
    return " ".join(sentences)


def _case(where: str) -> str:
    return where if where.startswith("near ") else f"where {where}"


def _link_statement(link: dict[Any, Any], account: FitAccount) -> str:
    """One sentence on a row of `marked_links`."""
    cause, effect, lag = link["cause"], link["effect"], link["lag"]
    if not link["oriented"]:
        why = _WHY_NO_ARROW.get(link["mark"], "the tests conflict on the direction")
        when = "" if link.get("probability", 1) < _SELDOM else f" {_when(lag)}"
        return f"{cause} and {effect} are linked{when}, and {why}."
    labelled = account.model.columns_.query("label != ''")["variable"]
    if {cause, effect} & {account.model.names_[j] for j in labelled}:
        how = f"affects {effect} {_when(lag)}; effects.csv has the size for each label"
    elif not np.isnan(size := link["coefficient"]):
        bounds = sorted(
            np.sign(size) * link.get(f"coefficient_{end}", np.nan) for end in ("low", "high")
        )
        verb = "raises" if size >= 0 else "lowers"
        cause = f"One more unit of {cause}"
        how = f"{verb} {effect} by {with_interval(abs(size), *bounds)} {_when(lag)}"
    elif link.get("changing"):
        by_series = account.findings("series", cause, effect)
        varies = "differs between the series" if by_series else "changes over time"
        how = f"affects {effect} {_when(lag)}, by an amount that {varies}"
    elif account.findings("interactions", cause, effect):
        how = f"affects {effect} {_when(lag)}, by an amount that depends on another variable"
    else:
        how = f"affects {effect} {_when(lag)}, in a way that no straight line describes"
    doubt = "" if link["mark"] == DIRECTED else " A hidden common cause could explain it too."
    return f"{cause} {how}.{doubt}"


def _when(lag: int) -> str:
    if lag < 0:
        return "one step before" if lag == -1 else f"{-lag} steps before"
    return {0: "within the same step", 1: "one step later"}.get(lag, f"{lag} steps later")


def claims_statement(verdicts: pd.DataFrame) -> str:
    counts = verdicts["verdict"].value_counts()
    kinds = (claims.BORNE_OUT, claims.CONTRADICTED, claims.UNSETTLED)
    borne_out, contradicted, unsettled = (counts.get(kind, 0) for kind in kinds)
    indirect = counts.get(claims.INDIRECT, 0)
    more = f" directly and {indirect} indirectly" if indirect else ""
    return (
        f"Of the prior's statements, the data bears out {borne_out}{more}, contradicts "
        f"{contradicted}, and leaves {unsettled} unsettled."
    )


def trust_statements(account: FitAccount) -> list[str]:
    """How far each prior was trusted, in words."""
    model = account.model
    if not account.priors:
        return ["No prior was given."]
    if not model.uses_prior:
        return [f"{account.method_name} does not use a prior, so it had no effect on the graph."]
    if not model.learns_trust or model.get_params().get("trust") == "fixed":
        return [f"{account.method_name} takes the prior as given, and learns no trust."]
    trusts = model.source_trust_ if isinstance(model, HasTrustByPrior) else [model.trust_]
    statements = []
    for number, ((name, prior), trust) in enumerate(
        zip(account.priors.items(), trusts, strict=True)
    ):
        judged = model.prior_trust_.loc[number] if isinstance(model, HasTrustByPrior) else None
        if judged is not None and judged["opinions"] and not judged["tested"]:
            statements.append(_untested_statement(name, model.get_params()["expected_trust"]))
            continue
        beliefs, entries = lag_free(prior), off_diagonal(len(trust))
        sides = {"claims": beliefs > NO_OPINION, "denies": prior.min(axis=0) < NO_OPINION}
        means = {
            side: trust[cells & entries].mean()
            for side, cells in sides.items()
            if (cells & entries).any()
        }
        if len({_trust_in_words(mean) for mean in means.values()}) > 1:
            parts = [
                f"{_trust_in_words(mean)} ({mean:.2f}) where it {side} an edge"
                for side, mean in means.items()
            ]
        else:
            overall = trust[(sides["claims"] | sides["denies"]) & entries]
            parts = (
                [f"{_trust_in_words(overall.mean())} (trust {overall.mean():.2f})"] if means else []
            )
        statements.append(f"The prior {name} {', and '.join(parts) or 'holds no opinion'}.")
        if judged is not None and judged.get("indirect", 0) > _OFTEN_INDIRECT:
            statements.append(_indirect_statement(judged["indirect"]))
    return statements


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


def _trust_in_words(trust: float) -> str:
    if trust < -0.15:
        return "was found reliably wrong, and read the other way round"
    return "was " + (
        "largely ignored" if trust < 0.25 else "partly trusted" if trust < 0.75 else "trusted"
    )
