"""What drives one variable: its direct and indirect causes, their paths and their effects."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from prcd.answers.effects import SHOCK, effects_tables
from prcd.answers.paths import Route, routes_to
from prcd.effects.columns import Column
from prcd.effects.every_cause import SIZES, NamedEffect
from prcd.methods.fitted.result import FitResult
from prcd.methods.fitted.selection import FIRM, GRADE_RANKS

_LEADING_CAUSES = 3
_LEADING_LABELS = 3
"""So many get a sentence each, and the others a row of the table."""
_NUMBERS = ["response", "low", "high"]
_COLUMNS = [
    *("cause", "relation", "grade", "paths", "peak_step", "peak", "peak_low", "peak_high"),
    *("total", "total_low", "total_high"),
]


class LeadingCause(NamedTuple):
    row: dict[Any, Any]
    """Its row of `TargetCauses.causes`."""
    named: NamedEffect
    open_link: tuple[Any, Any] | None
    """The first link on its best paths whose direction within one row is not known."""


class TargetCauses(NamedTuple):
    name: str
    causes: pd.DataFrame
    """A row for each cause, or for each of its labels. `per_unit` is what `prcd effect` gives.
    After a shock to the fitted system, `peak` is the largest response and `total` is their sum."""
    named: list[NamedEffect]
    """The effect behind each of those rows."""
    leading: list[LeadingCause]
    """The first few causes, each with those of its labels that matter most."""
    others: list[NamedEffect]
    """The effects of the variables that have no path to the target, should they be causes."""
    downstream: set[Any]
    """The variables that the target firmly drives."""


def explain_target(
    result: FitResult, links: pd.DataFrame, name: str, horizon: int, effects: Sequence[NamedEffect]
) -> TargetCauses:
    """Finds what drives the variable `name`. `links` are those of the best graph, as `marked_links`
    gives them, and `effects` are those of every other variable."""
    routes = routes_to(name, links)
    table = _after_shocks(result, routes, name, horizon)
    costs = [routes[cause].cost for cause in table["cause"]]
    keys = costs, table["relation"], table["grade"].map(GRADE_RANKS)
    table = table.iloc[np.lexsort(keys)].reset_index(drop=True)

    by_ends = {(one.cause, one.target): one for one in effects}
    rows = table.to_dict("records")
    named = [by_ends.get(_ends(row, name)) or _without_size(row, name) for row in rows]
    table[SIZES] = np.reshape([one.sizes for one in named], (len(table), len(SIZES)))
    others = [one for one in effects if one.cause.variable not in routes]
    firm = links[(links["grade"] == FIRM) & (links["cause"] == name)]
    return TargetCauses(
        name=name,
        causes=table,
        named=named,
        leading=_leading(table, named, routes),
        others=others,
        downstream=set(firm["effect"]),
    )


def _after_shocks(
    result: FitResult, routes: dict[Any, Route], name: str, horizon: int
) -> pd.DataFrame:
    asked = [SHOCK, SHOCK.summed()]
    responses, totals = effects_tables(result, horizon, list(routes), name, asked)
    rows = []
    for start in range(0, len(responses), horizon + 1):
        steps = responses.iloc[start : start + horizon + 1]
        total = totals.iloc[start + horizon]
        peak = steps.iloc[np.nan_to_num(steps["response"].abs(), nan=np.inf).argmax()]
        found = [row[column] for row in (peak, total) for column in _NUMBERS]
        cause = peak["cause"]
        route = routes[cause]
        rows.append([cause, route.relation, route.grade, route.paths, peak["step"], *found])
    table = pd.DataFrame(rows, columns=_COLUMNS)
    for label in responses.columns.intersection(["cause_label", "effect_label"]):
        table[label] = responses[label].to_numpy()[:: horizon + 1]
    return table


def _ends(row: dict[Any, Any], name: str) -> tuple[Column, Column]:
    cause = Column(row["cause"], row.get("cause_label") or None)
    return cause, Column(name, row.get("effect_label") or None)


def _without_size(row: dict[Any, Any], name: str) -> NamedEffect:
    return NamedEffect(*_ends(row, name), None, "It is the label that the others are set against.")


def _leading(
    table: pd.DataFrame, named: list[NamedEffect], routes: dict[Any, Route]
) -> list[LeadingCause]:
    sizes = table["per_unit"].abs().fillna(0)
    rows = table.to_dict("records")
    return [
        LeadingCause(rows[place], named[place], routes[cause].open_link)
        for cause in table["cause"].unique()[:_LEADING_CAUSES]
        for place in sizes[table["cause"] == cause].nlargest(_LEADING_LABELS).index
    ]
