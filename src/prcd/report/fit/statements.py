"""What a fit found, in plain words, for the terminal and for the report."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from prcd.answers import claims
from prcd.data.dataset import off_diagonal
from prcd.data.percentages import Scale
from prcd.methods.fitted.edge_table import CONFOUNDED, DIRECTED, UNDIRECTED
from prcd.methods.fitted.selection import GRADES
from prcd.report.effect.page import units_note
from prcd.report.fit.account import FitAccount
from prcd.report.fit.tables import between_variables
from prcd.words import capitalised, counted

_MOST_SIZES_TOLD = 8
"""That is enough for the days of a week."""
_DOUBTFUL_LAG = 0.2
"""Below this probability at its likeliest lag, a link is told without a lag."""
_WHY_NO_ARROW = {
    UNDIRECTED: "the direction is unknown",
    CONFOUNDED: "a hidden common cause explains it",
}


def graph_statement(account: FitAccount) -> str:
    edges = between_variables(account.best_edges)
    if edges.empty:
        return "The best graph has no edge between variables."
    counts = edges["grade"].value_counts()
    by_grade = ", ".join(f"{counts[grade]} {grade}" for grade in GRADES if grade in counts)
    total = "1 edge" if len(edges) == 1 else f"{len(edges)} edges"
    text = f"The best graph has {total} between variables: {by_grade}."
    if n := np.sum(edges.get("prior_alone", 0)):
        text += f" Of these, {n} {'rests' if n == 1 else 'rest'} on the prior alone."
    if n := sum(map(account.is_required, edges["cause"], edges["effect"])):
        text += f" You required {n}, which {'is' if n == 1 else 'are'} firm whatever the data says."
    return text


def false_share_statement(account: FitAccount) -> str:
    """The shares of the firm pairs and edges that are false, if their probabilities are right."""
    edges = account.result.edges
    firm = edges.graph & off_diagonal(len(edges.scores))
    if edges.probability is None or not firm.any():
        return ""
    of_pairs = 1 - edges.scores[firm.any(axis=0)].mean()
    of_edges = 1 - edges.probability[firm].mean()
    text = f"By their probabilities, {of_pairs:.0%} of the firm edges are expected to be false"
    if of_edges > of_pairs + 0.01:
        text += f", or {of_edges:.0%} if a wrong lag counts too"
    return f"{text}."


def units_statement(account: FitAccount) -> str:
    if account.notes.logged:
        return units_note(account.notes)[0]
    return f"Coefficients and effects are in the units of the data, {account.units}."


def pair_statement(links: Sequence[dict[Any, Any]], account: FitAccount) -> str:
    """A few sentences on the rows of `marked_links` for one pair. A window is told once, and not
    at each lag that it covers."""
    links = sorted(links, key=lambda link: link["lag"])
    pair = links[0]["cause"], links[0]["effect"]
    if window := account.told("windows", *pair):
        links = links[: 2 if links[0]["lag"] == 0 else 1]
    told = [_link_statement(link, account) for link in links]
    notes = [*window, size_statement(*pair, account), *account.told("alike", *pair)]
    if account.is_required(*pair):
        notes.append("You required this link, so its grade is no finding.")
    elif links[0].get("prior_alone"):
        notes.append("This rests on the prior alone: the data by itself hardly favours it.")
    return " ".join(filter(None, [*told, *notes]))


def size_statement(cause: Any, effect: Any, account: FitAccount) -> str:
    """The size of a link in each case, or an empty text if it has no such sizes."""
    sizes = account.sizes_of(cause, effect)
    # A season is a phrase, such as "on Mondays", and a value of another variable is a condition.
    lead = "where " if account.has_shape("interactions", cause, effect) else ""
    sentences = []
    for _, rows in sizes.head(_MOST_SIZES_TOLD).groupby(["cause", "effect", "lag"], sort=False):
        column, outcome, lag = rows.iloc[0][["cause", "effect", "lag"]]
        scale = account.scale(cause, effect)
        push = f"A row with {column}"
        if column == str(cause):
            push = capitalised(scale.more(repr(column)))
        cases = [
            f"by {scale.with_interval(size, low, high)} {lead}{where}"
            for size, low, high, where in rows[["coefficient", "low", "high", "where"]].to_numpy()
        ]
        changed = scale.outcome(repr(outcome))
        sentences.append(f"{push} changes {changed} {account.clock.when(lag)}: {'; '.join(cases)}.")
    if len(sizes) > _MOST_SIZES_TOLD:
        sentences.append("sizes.csv has the other cases.")
    return " ".join(sentences)


def _link_statement(link: dict[Any, Any], account: FitAccount) -> str:
    """One sentence on a row of `marked_links`."""
    cause = link["cause"]
    effect = link["effect"]
    when = account.clock.when(link["lag"])
    if not link["oriented"]:
        why = _WHY_NO_ARROW.get(link["mark"], "the tests conflict on the direction")
        linked = "linked" if link.get("probability", 1) < _DOUBTFUL_LAG else f"linked {when}"
        return f"{cause} and {effect} are {linked}, and {why}."

    result = account.result
    labelled = result.column_names[result.system.columns.label != ""]
    if str(cause) in labelled or str(effect) in labelled:
        text = f"{cause} affects {effect} {when}; effects.csv has the size for each label."
    elif np.isnan(link["coefficient"]):
        text = f"{cause} affects {effect} {when}, {_how_it_varies(link, account)}."
    else:
        verb = "raises" if link["coefficient"] >= 0 else "lowers"
        scale = account.scale(cause, effect)
        text = f"{capitalised(scale.more(cause))} {verb} {effect} by {_size(link, scale)} {when}."
    if link["mark"] != DIRECTED:
        text += " A hidden common cause could explain it too."
    return text


def _size(link: dict[Any, Any], scale: Scale) -> str:
    """Its coefficient and interval, without the sign."""
    low = link.get("coefficient_low", np.nan)
    high = link.get("coefficient_high", np.nan)
    return scale.with_interval(link["coefficient"], low, high, np.sign(link["coefficient"]))


def _how_it_varies(link: dict[Any, Any], account: FitAccount) -> str:
    pair = link["cause"], link["effect"]
    if link.get("changing") and account.has_shape("series", *pair):
        return "by an amount that differs between the series"
    if link.get("changing"):
        return "by an amount that changes over time"
    if account.has_shape("interactions", *pair):
        return "by an amount that depends on another variable"
    return "in a way that no straight line describes"


def claims_statement(verdicts: pd.DataFrame) -> str:
    counts = verdicts["verdict"].value_counts()
    borne_out = str(counts.get(claims.BORNE_OUT, 0))
    if claims.INDIRECT in counts:
        borne_out += f" directly and {counts[claims.INDIRECT]} indirectly"
    judged = verdicts[verdicts["verdict"] != claims.NEW]
    n_pairs = len(judged.drop_duplicates(["file", "cause", "effect"]))
    scope = counted(n_pairs, "link")
    if len(judged) > n_pairs:
        scope += f", which are {len(judged):,} with each lag by itself"
    return (
        f"Your knowledge speaks of {scope}. One by one, the data alone bears out {borne_out}, "
        f"contradicts {counts.get(claims.CONTRADICTED, 0)}, and leaves "
        f"{counts.get(claims.UNSETTLED, 0)} unsettled."
    )
