"""The words and the page of `prcd what-if`."""

from typing import Any

import numpy as np
import pandas as pd

from prcd.answers.history.what_if import WhatIf
from prcd.data.notes import Notes
from prcd.effects.beside_graph.cross_check import CrossCheck
from prcd.report.answers.timeline import timeline
from prcd.report.fit.charts import Chart
from prcd.report.html import plain_table, render_page
from prcd.words import amount, with_interval

_MOST_TOTALS_TOLD = 3
_MOST_EFFECTS_DRAWN = 6
_FEWEST_ROWS_BEFORE_A_CHANGE = 10
"""A chart starts at least so many rows before the first change."""
_AS_GOOD_AS_EQUAL = 0.02
"""Two totals that differ by this share agree, however narrow the interval."""
_FAINT_MOVE = 1e-3
"""A row that moves by less than this share of the mean move counts as unmoved."""


def _ranked(answer: WhatIf) -> pd.DataFrame:
    """A row for each column, the most moved first, with its name as it is shown."""
    table = answer.table
    names = _names(answer.totals)
    groups = table.assign(moved=(table["value"] - table["actual"]).abs()).groupby(_names(table))
    sizes = groups["moved"].sum() / groups["actual"].std().replace(0, 1)
    totals = answer.totals.assign(name=names, size=sizes.reindex(names).to_numpy())
    return totals.sort_values("size", ascending=False, kind="stable")


def _names(table: pd.DataFrame) -> pd.Series:
    labels = table.get("label", pd.Series("", table.index))
    return table["variable"].astype(str) + np.where(labels != "", "=" + labels, "")


def _affected(answer: WhatIf, target: str | None) -> pd.DataFrame:
    ranked = _ranked(answer)
    if target is not None:
        return ranked[ranked["variable"] == target]
    return ranked[~ranked["changed"] & ranked[["difference", "low", "high"]].fillna(0).any(axis=1)]


def total_statements(answer: WhatIf, target: str | None) -> list[str]:
    rows = _affected(answer, target).head(_MOST_TOTALS_TOLD).to_dict("records")
    if rows:
        return [_total_statement(answer, row) for row in rows]
    if target:
        return [f"{target} would not have changed."]
    return ["No other variable would have changed."]


def _total_statement(answer: WhatIf, row: dict[Any, Any]) -> str:
    name = row["name"]
    total = row["difference"]
    if not total:
        interval = _interval(row["low"], row["high"], sign=1)
        return f"{name} would most likely not have changed{interval}."
    own = answer.table[_names(answer.table) == name]
    moves = (own["value"] - own["actual"]).abs()
    n_moved = max((moves > _FAINT_MOVE * abs(total) / len(own)).sum(), 1)
    change = _higher_or_lower(total, row["low"], row["high"])
    return (
        f"Summed over all rows, {name} would have been {change}. That is "
        f"{amount(abs(total) / n_moved)} a row over the {n_moved:,} rows that move."
    )


def _higher_or_lower(total: float, low: float, high: float) -> str:
    sign = np.sign(total) or 1
    return f"{amount(abs(total))} {'higher' if sign > 0 else 'lower'}{_interval(low, high, sign)}"


def _interval(low: float, high: float, sign: float) -> str:
    if np.isnan(low) or np.isnan(high):
        return ""
    low, high = sorted([sign * low, sign * high])
    return f" (95% interval: {amount(low)} to {amount(high)})"


def checked_statements(answer: WhatIf, target: str, check: CrossCheck) -> list[str]:
    """The replay's answer, and whether `prcd effect` gives the same."""
    replayed = total_statements(answer, target)
    if check.effect is None:
        return [*replayed, f"This was not compared with prcd effect. {check.why_not}"]
    total = _affected(answer, target)["difference"].sum()
    regression = _higher_or_lower(check.total, check.low, check.high)
    remarks = [finding.sentence for finding in check.effect.findings]
    if not total:
        return [
            f"If {check.cause} is a cause, then summed over all rows, {target} would have been "
            f"{regression}. That is by the regression of prcd effect.",
            *remarks,
            f"The graph has no likely path from {check.cause} to {target}, so the replay and its "
            "files show no change. A missing edge does not mean that there is no effect.",
        ]
    margin = _AS_GOOD_AS_EQUAL * abs(total)
    if check.low - margin <= total <= check.high + margin:
        return [*replayed, f"The regression of prcd effect agrees: {regression}.", *remarks]
    differs = f"The regression of prcd effect differs: {regression}. {_why_different(check)}"
    return [*replayed, differs, *remarks]


def _why_different(check: CrossCheck) -> str:
    if check.is_doubted:
        return "The graph doubts this path, and so shrinks it. Trust the regression for the size."
    if check.is_curved:
        return "It uses the average effect, while the replay follows an effect that varies."
    return (
        "It allows for more lags, controls and trends than the graph has, so it is the safer of "
        "the two for the size."
    )


def readable_totals(answer: WhatIf) -> pd.DataFrame:
    rows = _affected(answer, None)
    totals = [with_interval(*row) for row in rows[["difference", "low", "high"]].to_numpy()]
    return pd.DataFrame({"variable": rows["name"], "difference, summed over all rows": totals})


def what_if_page(
    answer: WhatIf, question: str, statements: list[str], target: str | None, notes: Notes
) -> str:
    caption = (
        "Grey is what happened. Blue is what would have happened, with its 95% interval. Each row "
        "keeps its own noise, so the interval shows only the doubt about the graph and the sizes."
    )
    if "series" in answer.table:
        caption += " The series are drawn end to end."
    return render_page(
        "answer.html",
        title=question,
        statements=[*statements, *notes.steps],
        warnings=notes.findings,
        charts=_charts(answer, target),
        caption=caption,
        content=plain_table(readable_totals(answer)),
        note="what_if.csv has every row. The answer holds if no hidden cause drives both ends.",
    )


def _charts(answer: WhatIf, target: str | None) -> list[Chart]:
    """The most affected variables, the first with its difference too, and then the changed ones."""
    names = _names(answer.table)
    affected = _affected(answer, target)["name"][:_MOST_EFFECTS_DRAWN]
    changed = _ranked(answer).query("changed")["name"]
    shown = list(dict.fromkeys([*affected, *changed]))[: 2 * _MOST_EFFECTS_DRAWN]
    charts = []
    for name in shown:
        own = answer.table[names == name].reset_index(drop=True)
        lines = own[["actual", "value", "low", "high"]]
        differences = lines.drop(columns="actual").sub(lines["actual"], axis=0)
        first_moved = int(differences.fillna(0).any(axis=1).argmax())
        n_earlier = max((len(own) - first_moved) // 3, _FEWEST_ROWS_BEFORE_A_CHANGE)
        rows = slice(max(first_moved - n_earlier, 0), None)
        labels = pd.Index(own["time"][rows])
        charts.append(timeline(name, labels, lines[rows]))
        if name == shown[0]:
            charts.append(timeline(f"The difference in {name}", labels, differences[rows]))
    return [drawn for drawn in charts if drawn]
