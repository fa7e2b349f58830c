"""The tables of one fit, and how their numbers are written for reading."""

import numpy as np
import pandas as pd

from prcd.answers.target import TargetCauses
from prcd.effects.every_cause import effect_table
from prcd.evaluate import tables
from prcd.methods.base import Method
from prcd.methods.fitted.export import is_oriented, link_marks
from prcd.methods.fitted.protocols import HasLinkProbabilities, HasProbabilities, HasUndirectedLinks
from prcd.words import amount, with_interval

AFTER_A_SHOCK = {"peak": "shock's peak", "peak_step": "at step", "total": "shock's total"}
"""The headings of the target's columns that count the cause's own persistence."""

_RUNNERS_UP = 5
_IN_UNITS = ("coefficient", "per_unit", "peak", "total")


def readable(table: pd.DataFrame) -> pd.DataFrame:
    """Rounds a table, sets each interval beside its value, and drops the columns that say
    nothing."""
    repeats = ["score"] if "probability" in table and "score" in table else []
    optional = ("trust", "nonlinear", "changing", "prior_alone", "cause_label", "effect_label")
    idle = [name for name in optional if name in table and not table[name].astype(bool).any()]
    table = table.drop(columns=[*repeats, *idle, "weight_low", "weight_high"], errors="ignore")
    for name in table.columns.intersection(_IN_UNITS):
        ends = [f"{name}_low", f"{name}_high"]
        texts = [with_interval(*row) for row in table.reindex(columns=[name, *ends]).to_numpy()]
        table = table.drop(columns=ends, errors="ignore").assign(**{name: np.array(texts, object)})
    decimals = table.select_dtypes("float").columns
    return table.assign(**{name: table[name].map(tables.number) for name in decimals})


def readable_causes(target: TargetCauses) -> pd.DataFrame:
    """Where the direction is open, the median after a shock is 0 or the whole size by chance, so
    only its range is shown."""
    causes, table = target.causes, readable(target.causes)
    for name in ("peak", "total"):
        for k in causes.index[causes["relation"] == "possible"]:
            low, high = causes.at[k, f"{name}_low"], causes.at[k, f"{name}_high"]
            table.at[k, name] = "–" if pd.isna(low) else f"{amount(low)} to {amount(high)}"
        table.loc[causes[name].isna(), name] = "varies"
    first = [name for name in ("cause", "cause_label", "effect_label", "per_unit") if name in table]
    table = table[[*first, "relation", "grade", "paths", *AFTER_A_SHOCK]]
    return table.rename(columns={"per_unit": "per unit", **AFTER_A_SHOCK})


def readable_others(target: TargetCauses) -> pd.DataFrame:
    table = readable(effect_table(target.others))
    return table.rename(columns={"cause": "variable", "per_unit": "per unit, if it is a cause"})


def readable_sizes(sizes: pd.DataFrame) -> pd.DataFrame:
    return readable(sizes.rename(columns={"low": "coefficient_low", "high": "coefficient_high"}))


def between_variables(edges: pd.DataFrame) -> pd.DataFrame:
    return edges[edges["cause"] != edges["effect"]]


def undirected_table(model: Method) -> pd.DataFrame:
    """Pairs that are linked, in a direction that the fit leaves open. If the link likely acts
    within a time step, the probabilities of the directions are those within it."""
    marks = link_marks(model)[0]
    open_ended = (marks != "") & ~is_oriented(marks)
    first, second = np.nonzero(np.triu(open_ended | open_ended.T))
    names, weights = np.array(model.names_, dtype=object), model.weights_[0]
    table = pd.DataFrame({"a": names[first], "b": names[second]})
    forward, back = weights[first, second], weights[second, first]
    if isinstance(model, HasProbabilities):
        now, weight = model.probability_[0], forward + back
        chance = np.where(now + now.T > 0.5, now, model.scores_)
    else:
        chance = np.full(weights.shape, np.nan)
        weight = np.where(forward, forward, back)
    table["P(a → b)"], table["P(b → a)"] = chance[first, second], chance[second, first]
    table = table.assign(weight=weight, mark=np.char.add(marks, marks.T)[first, second])
    if isinstance(model, HasLinkProbabilities):
        table["P(linked)"] = model.link_probability_[first, second]
    return table


def runners_up(model: Method) -> pd.DataFrame:
    """The best-scoring pairs that are neither in the best graph nor linked."""
    taken = model.best_graph_.any(axis=0)
    if isinstance(model, HasUndirectedLinks):
        taken |= model.undirected_
    cause, effect = np.nonzero(~taken & (model.scores_ > 0))
    names, column = np.array(model.names_, dtype=object), model.scores_[cause, effect]
    title = "probability" if isinstance(model, HasProbabilities) else "score"
    table = pd.DataFrame({"cause": names[cause], "effect": names[effect], title: column})
    return table.nlargest(_RUNNERS_UP, title)
