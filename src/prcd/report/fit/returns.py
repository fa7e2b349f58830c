"""What drives the target, and what one more unit of each leading cause brings, in plain words."""

from typing import Any

import pandas as pd

from prcd.answers.effects import SHOCK, lasting_responses
from prcd.effects.beside_graph.target import LeadingCause
from prcd.effects.every_cause import NamedEffect
from prcd.errors import listing
from prcd.methods.fitted.selection import FIRM
from prcd.report.effect.page import units_note
from prcd.report.fit.account import FitAccount
from prcd.report.fit.statements import size_statement

_TIERS = "If you know the direction, give it with --tiers."
_MOST_OTHERS_TOLD = 3


def target_statements(account: FitAccount) -> list[str]:
    """A paragraph for each leading cause, and then one that lists all causes."""
    target = account.target
    if not target:
        return []
    if target.causes.empty:
        found = [f"No cause of {target.name!r} was found among the other variables."]
        return [*found, *units_note(account.notes)]
    paragraphs = []
    for cause in dict.fromkeys(one.row["cause"] for one in target.leading):
        own = [one for one in target.leading if one.row["cause"] == cause]
        told = [text for one in own for text in _statements(one, target.name)]
        if own[0].row["relation"] != "possible" and pd.isna(own[0].row["total"]):
            told.append(_variation(cause, target.name, account))
        told += account.told("alike", cause, target.name)
        # The labels of one variable share what is said beside their sizes.
        paragraphs.append(" ".join(dict.fromkeys(told)))
    return [*paragraphs, *units_note(account.notes), cause_lists(target.causes, target.name)]


def other_statements(account: FitAccount) -> list[str]:
    """On the variables that the graph does not name as causes. Those with a clear effect lead."""
    if not (account.target and account.target.others):
        return []
    clear = [
        one
        for one in account.target.others
        if one.effect and not one.effect.low <= 0 <= one.effect.high
        if one.cause.variable not in account.target.downstream
    ]
    lead = (
        "A missing edge does not mean that there is no effect. For each other variable, "
        "other_effects.csv has what its effect would be if it is a cause."
    )
    return [lead, *map(_if_a_cause, clear[:_MOST_OTHERS_TOLD])]


def cause_lists(causes: pd.DataFrame, target: str) -> str:
    """Names each cause, and keeps those that are not firm apart from those that are."""
    titles = {
        "direct": f"The direct causes of {target!r}",
        "indirect": "Its indirect causes",
        "doubtful": f"Doubtful causes of {target!r}, which may be false",
        "possible": "Linked to it in a direction that is open",
    }
    is_firm = causes["cause"].isin(causes.loc[causes["grade"] == FIRM, "cause"])
    kinds = causes["relation"].where(is_firm | (causes["relation"] == "possible"), "doubtful")
    lists = []
    for kind, title in titles.items():
        names = causes.loc[kinds == kind, "cause"].unique()
        if len(names):
            lists.append(f"{title}: {listing(names)}.")
    return " ".join(lists)


def _statements(leading: LeadingCause, target: str) -> list[str]:
    row = leading.row
    named = leading.named
    cause = row["cause"]
    if named.effect is None:
        return [f"{cause!r} may act on {target!r}, but has no size.", *named.remarks]
    if row["relation"] == "possible":
        doubt = f"{cause!r} is linked to {target!r}, but the data does not tell which drives which."
        if leading.open_link and leading.open_link != (cause, target):
            doubt = f"{cause!r} may act on {target!r}, but {_untold(leading.open_link)}."
        return [doubt, _TIERS, _if_a_cause(named)]
    told = [named.effect.sentence, *named.remarks]
    if row["grade"] != FIRM:
        told.append(f"This cause is only {row['grade']}, not firm.")
    if leading.open_link:
        told += [f"Within one row, {_untold(leading.open_link)}, which affects the size.", _TIERS]
    return told


def _if_a_cause(named: NamedEffect) -> str:
    assert named.effect is not None
    sentence = named.effect.sentence
    supposed = f"If {str(named.cause.variable)!r} is a cause, {sentence[0].lower()}{sentence[1:]}"
    return " ".join([supposed, *named.remarks])


def _untold(link: tuple[Any, Any]) -> str:
    one, other = link
    return f"the data does not tell whether {one!r} drives {other!r} or the reverse"


def _variation(cause: Any, target: str, account: FitAccount) -> str:
    """For a cause whose effect in the graph is no straight line, or explodes."""
    is_shaped = account.shapes_of(cause, target)
    if not is_shaped and lasting_responses(account.result, cause, target, SHOCK):
        return "In the graph, its response grows or never dies out, so it has no total there."
    if sizes := size_statement(cause, target, account):
        return f"That is an average. {sizes}"
    if others := _modified_by(cause, target, account):
        return f"It also changes the effect of {listing(others)}."
    ways = [term.varies for term in account.shapes_of(cause, target)]
    how = next(filter(None, ways), "depends on the values or on the time")
    return f"In the graph, the size {how}."


def _modified_by(cause: Any, target: str, account: FitAccount) -> list[str]:
    """The causes of the target that have a size for each value of this one."""
    data = account.data
    partners = [
        str(data.given.names[column])
        for term in account.shapes_of(cause, target)
        for column in term.causes
        if account.result.names[data.owners[column]] != cause
    ]
    sizes = account.result.sizes
    is_modified = (sizes["effect"] == str(target)) & sizes["cause"].isin(partners)
    return list(sizes.loc[is_modified, "cause"].unique())
