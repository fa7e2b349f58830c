"""The tables of one fit, and how their numbers are written for reading."""

import numpy as np
import pandas as pd

from prcd.effects.beside_graph.target import TargetCauses
from prcd.effects.every_cause import effect_table
from prcd.evaluate import tables
from prcd.methods.fitted.edge_table import is_oriented, link_marks
from prcd.methods.fitted.result import Edges, FitResult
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
    causes = target.causes
    table = readable(causes)
    for name in ("peak", "total"):
        for k in causes.index[causes["relation"] == "possible"]:
            low = causes.at[k, f"{name}_low"]
            high = causes.at[k, f"{name}_high"]
            table.at[k, name] = "–" if pd.isna(low) else f"{amount(low)} to {amount(high)}"
        table.loc[causes[name].isna(), name] = "varies or explodes"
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


def score_title(edges: Edges) -> str:
    return "score" if edges.probability is None else "probability"


def undirected_table(result: FitResult) -> pd.DataFrame:
    """Pairs that are linked, in a direction that the fit leaves open. If the link likely acts
    within a time step, the probabilities of the directions are those within it."""
    edges = result.edges
    marks = link_marks(edges)[0]
    open_ended = (marks != "") & ~is_oriented(marks)
    first, second = np.nonzero(np.triu(open_ended | open_ended.T))
    forward = edges.weights[0, first, second]
    back = edges.weights[0, second, first]
    if edges.probability is None:
        chance = np.full(marks.shape, np.nan)
        weight = np.where(forward, forward, back)
    else:
        now = edges.probability[0]
        chance = np.where(now + now.T > 0.5, now, edges.scores)
        weight = forward + back
    columns = {
        "a": result.index[first],
        "b": result.index[second],
        "P(a → b)": chance[first, second],
        "P(b → a)": chance[second, first],
        "weight": weight,
        "mark": np.char.add(marks, marks.T)[first, second],
    }
    if edges.link_probability is not None:
        columns["P(linked)"] = edges.link_probability[first, second]
    return pd.DataFrame(columns)


def runners_up(result: FitResult) -> pd.DataFrame:
    """The best-scoring pairs that are neither in the best graph nor linked."""
    edges = result.edges
    taken = edges.best_graph.any(axis=0)
    if edges.undirected is not None:
        taken |= edges.undirected
    cause, effect = np.nonzero(~taken & (edges.scores > 0))
    title = score_title(edges)
    table = pd.DataFrame({"cause": result.index[cause], "effect": result.index[effect]})
    table[title] = edges.scores[cause, effect]
    return table.nlargest(_RUNNERS_UP, title)
