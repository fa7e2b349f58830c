"""The tables of one fit, and how their numbers are written for reading."""

import numpy as np
import pandas as pd

from prcd.data.percentages import Scale
from prcd.data.series import Series
from prcd.effects.beside_graph.target import TargetCauses
from prcd.effects.every_cause import effect_table
from prcd.evaluate import tables
from prcd.methods.fitted.edge_table import is_oriented, link_marks
from prcd.methods.fitted.result import Edges, FitResult

AFTER_A_SHOCK = {"peak": "shock's peak", "peak_step": "at step", "total": "shock's total"}
"""The headings of the target's columns that count the cause's own persistence."""

_RUNNERS_UP = 5
_IN_UNITS = ("coefficient", "per_unit", "peak", "total")


def readable(table: pd.DataFrame, data: Series | None = None) -> pd.DataFrame:
    """Rounds a table, sets each interval beside its value, and drops the columns that say
    nothing. With the `data`, the sizes of its logged variables are in percent."""
    scales = [Scale()] * len(table)
    if data:
        scales = [Scale.of(data, *ends) for ends in table[["cause", "effect"]].to_numpy()]
    repeats = ["score"] if "probability" in table and "score" in table else []
    optional = ("trust", "nonlinear", "changing", "prior_alone", "cause_label", "effect_label")
    idle = [name for name in optional if name in table and not table[name].astype(bool).any()]
    table = table.drop(columns=[*repeats, *idle, "weight_low", "weight_high"], errors="ignore")
    for name in table.columns.intersection(_IN_UNITS):
        ends = [f"{name}_low", f"{name}_high"]
        texts = list(map(_size, scales, *table.reindex(columns=[name, *ends]).to_numpy().T))
        table = table.drop(columns=ends, errors="ignore").assign(**{name: np.array(texts, object)})
    decimals = table.select_dtypes("float").columns
    return table.assign(**{name: table[name].map(tables.number) for name in decimals})


def _size(scale: Scale, value: float, low: float, high: float) -> str:
    return scale.with_interval(value, low, high) + ("" if pd.isna(value) else scale.per_step)


def readable_causes(target: TargetCauses, data: Series) -> pd.DataFrame:
    """Where the direction is open, the median after a shock is 0 or the whole size by chance, so
    only its range is shown. A sum of logarithms is no percentage, and is not shown at all."""
    causes = target.causes
    table = readable(causes.assign(effect=target.name), data)
    for name in ("peak", "total"):
        for k in causes.index[causes["relation"] == "possible"]:
            low = causes.at[k, f"{name}_low"]
            high = causes.at[k, f"{name}_high"]
            scale = Scale.of(data, causes.at[k, "cause"], target.name)
            span = f"{scale.size(low)} to {scale.size(high)}{scale.per_step}"
            table.at[k, name] = "–" if pd.isna(low) else span
        table.loc[causes[name].isna(), name] = "varies or explodes"
    first = [name for name in ("cause", "cause_label", "effect_label", "per_unit") if name in table]
    table = table[[*first, "relation", "grade", "paths", *AFTER_A_SHOCK]]
    if target.name in data.logged:
        table = table.drop(columns="total")
    return table.rename(columns={"per_unit": "per unit", **AFTER_A_SHOCK})


def readable_others(target: TargetCauses, data: Series) -> pd.DataFrame:
    table = readable(effect_table(target.others).assign(effect=target.name), data).drop(
        columns="effect"
    )
    return table.rename(columns={"cause": "variable", "per_unit": "per unit, if it is a cause"})


def readable_sizes(sizes: pd.DataFrame, data: Series) -> pd.DataFrame:
    ends = {"low": "coefficient_low", "high": "coefficient_high"}
    return readable(sizes.rename(columns=ends), data)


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
