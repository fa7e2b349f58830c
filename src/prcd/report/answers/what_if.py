"""The words and the page of `prcd what-if`."""

from typing import Any

import numpy as np
import pandas as pd

from prcd.answers.history.what_if import WhatIf
from prcd.data.notes import Notes
from prcd.effects.beside_graph.cross_check import CrossCheck
from prcd.report.answers.timeline import moment, timeline
from prcd.report.fit.charts import Chart
from prcd.report.html import plain_table, render_page
from prcd.words import amount, counted, with_interval

_MOST_TOTALS_TOLD = 3
_MOST_EFFECTS_DRAWN = 6
_MOST_SERIES_DRAWN = 4
_FEWEST_ROWS_BEFORE_A_CHANGE = 10
"""A chart starts at least so many rows before the first change."""
_AS_GOOD_AS_EQUAL = 0.02
"""Two totals that differ by this share agree, however narrow the interval."""
_FAINT_MOVE = 1e-3
"""A row that moves by less than this share of the mean move counts as unmoved."""


def _affected(answer: WhatIf, target: str | None) -> pd.DataFrame:
    """Rows of `answer.columns`, the most moved first."""
    ranked = answer.columns.sort_values("moved", ascending=False, kind="stable")
    if target is not None:
        return ranked[ranked["variable"] == target]
    may_move = ranked[["difference", "low", "high"]].fillna(0).any(axis=1) | ranked["explodes"]
    return ranked[~ranked["changed"] & may_move]


def _summed(answer: WhatIf) -> str:
    return f"summed over the rows where {answer.where}" if answer.where else "summed over all rows"


def total_statements(answer: WhatIf, target: str | None) -> list[str]:
    told = _affected(answer, target).head(_MOST_TOTALS_TOLD)
    if len(told):
        return [_total_statement(answer, *item) for item in told.to_dict("index").items()]
    if target:
        return [f"{target} would not have changed."]
    return ["No other variable would have changed."]


def _total_statement(answer: WhatIf, column: Any, row: dict[Any, Any]) -> str:
    name = row["name"]
    total = row["difference"]
    if row["explodes"]:
        return (
            f"The replay gives no total for {name}, since the fitted system explodes."
            + _first_effect(answer, column, name)
        )
    if not total:
        return f"{name} {_unchanged(row['low'], row['high'])}."
    actual, value, _, _ = answer.courses[:, answer.counted, column]
    n_moved = max((np.abs(value - actual) > _FAINT_MOVE * abs(total) / len(value)).sum(), 1)
    if row["averaged"]:  # its total counts the rows at a limit too
        n_moved = max(n_moved, (answer.rows_that_may_move & answer.counted).sum())
    change = _higher_or_lower(total, row["low"], row["high"])
    return (
        f"S{_summed(answer)[1:]}, {name} would have been {change}. That is "
        f"{amount(abs(total) / n_moved)} a row over the {n_moved:,} rows that move."
    )


def _first_effect(answer: WhatIf, column: int, name: str) -> str:
    """What the change does before any feedback has had time to build up."""
    actual, *courses = answer.courses[:, :, column]
    first = int(answer.rows_that_may_move.argmax())
    for row in reversed(range(first, min(first + answer.n_first_rows, len(actual)))):
        median, low, high = np.array(courses)[:, row] - actual[row]
        if answer.counted[row] and np.isfinite(median):
            when = f"{counted(row - first, 'row')} after" if row > first else "In the row of"
            time = moment(answer.history.labels[row])
            change = f"would have been {_higher_or_lower(median, low, high)}"
            told = change if median else _unchanged(low, high)
            return f" {when} the first change, at {time}, it {told}."
    return ""


def _unchanged(low: float, high: float) -> str:
    return f"would most likely not have changed{_interval(low, high, sign=1)}"


def _higher_or_lower(total: float, low: float, high: float) -> str:
    sign = np.sign(total) or 1
    return f"{amount(abs(total))} {'higher' if sign > 0 else 'lower'}{_interval(low, high, sign)}"


def _interval(low: float, high: float, sign: float) -> str:
    if np.isnan(low) or np.isnan(high):
        return " (this method gives no interval)"
    low, high = sorted([sign * low, sign * high])
    return f" (95% interval: {amount(low)} to {amount(high)})"


def checked_statements(answer: WhatIf, target: str, check: CrossCheck) -> list[str]:
    """The replay's answer, and whether `prcd effect` gives the same. Where the replay cannot give
    the size, the regression comes first."""
    replayed = total_statements(answer, target)
    if check.effect is None:
        return [*replayed, f"This was not compared with prcd effect. {check.why_not}"]
    own = _affected(answer, target)
    total = own["difference"].sum()
    regression = _higher_or_lower(check.total, check.low, check.high)
    remarks = [finding.sentence for finding in check.effect.findings]
    by_regression = (
        f"{_summed(answer)}, {target} would have been {regression}. That is by the regression of "
        f"prcd effect, and comes to {_per_row(check)}."
    )
    if own["explodes"].any():
        return [f"S{by_regression[1:]}", *remarks, *replayed]
    if not total:
        return [
            f"If {check.cause} is a cause, then {by_regression}",
            *remarks,
            f"The graph has no likely path from {check.cause} to {target}, so the replay and its "
            "files show no change. A missing edge does not mean that there is no effect.",
        ]
    margin = _AS_GOOD_AS_EQUAL * abs(total)
    if check.low - margin <= total <= check.high + margin:
        return [*replayed, f"The regression of prcd effect agrees: {regression}.", *remarks]
    if answer.where:
        replay = _higher_or_lower(total, own["low"].iloc[0], own["high"].iloc[0])
        return [
            f"S{by_regression[1:]}",
            *remarks,
            f"The replay, which the charts and files show, differs: {replay}. Its equations were "
            f"fitted to all rows, and not only to those where {answer.where}.",
        ]
    differs = f"The regression of prcd effect differs: {regression}. {_why_different(check)}"
    return [*replayed, differs, *remarks]


def _per_row(check: CrossCheck) -> str:
    sizes = np.array([check.total, check.low, check.high]) / check.n_changed
    return f"{_higher_or_lower(*sizes)} a row, over the {counted(check.n_changed, 'changed row')}"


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
    told = np.where(rows["explodes"], "no number: it explodes", totals)
    return pd.DataFrame({"variable": rows["name"], f"difference, {_summed(answer)}": told})


def what_if_page(
    answer: WhatIf, question: str, statements: list[str], target: str | None, notes: Notes
) -> str:
    caption = (
        "Grey is what happened. Blue is what would have happened, with its 95% interval. Each row "
        "keeps its own noise, so the interval shows only the doubt about the graph, the sizes and "
        "the curves."
    )
    affected = _affected(answer, target)
    if affected["explodes"].any():
        caption += " A variable that explodes has no blue course."
    charts = _charts(answer, affected)
    if answer.is_panel:
        caption += f" Up to {_MOST_SERIES_DRAWN} series are drawn: those that move most."
    return render_page(
        "answer.html",
        title=question,
        statements=[*statements, *notes.steps],
        warnings=notes.findings,
        charts=charts,
        caption=caption,
        content=plain_table(readable_totals(answer)),
        note="what_if.csv has the rows. The answer holds if no hidden cause drives both ends.",
    )


def _charts(answer: WhatIf, affected: pd.DataFrame) -> list[Chart]:
    """The most affected variables, the first with its difference too, and then the changed ones."""
    changed = answer.columns.query("changed").sort_values("moved", ascending=False, kind="stable")
    n_effects = 1 if answer.is_panel else _MOST_EFFECTS_DRAWN
    shown = list(dict.fromkeys([*affected.index[:n_effects], *changed.index]))[: 2 * n_effects]
    if not shown:
        return []
    charts = []
    for place, rows in _drawn_rows(answer, shown).items():
        labels = answer.history.labels[rows]
        for column in shown:
            name = answer.columns.at[column, "name"] + place
            numbers = answer.courses[:, rows, column].T
            lines = pd.DataFrame(numbers, columns=["actual", "value", "low", "high"])
            if answer.columns.at[column, "explodes"]:
                charts.append(timeline(name, labels, lines[["actual"]]))
                continue
            charts.append(timeline(name, labels, lines))
            if column == shown[0]:
                differences = lines.drop(columns="actual").sub(lines["actual"], axis=0)
                charts.append(timeline(f"The difference in {name}", labels, differences))
    return [drawn for drawn in charts if drawn]


def _drawn_rows(answer: WhatIf, shown: list[int]) -> dict[str, np.ndarray]:
    """For each series that is drawn, the end of its titles, and its rows from a little before the
    change."""
    history = answer.history
    may_move = answer.rows_that_may_move
    if not answer.is_panel:
        return {"": _from_before_change(np.flatnonzero(history.given), may_move)}
    number, keys = history.series.factorize()
    moves = np.nan_to_num(np.abs(answer.courses[1][:, shown] - answer.courses[0][:, shown]))
    sizes = pd.DataFrame(moves).groupby(number).sum()
    ranked = sizes.sort_values(list(sizes), ascending=False, kind="stable").index
    moved = ranked[np.isin(ranked, number[may_move])]
    return {
        f", {keys[one]}": _from_before_change(
            np.flatnonzero(history.given & (number == one)), may_move
        )
        for one in (moved if len(moved) else ranked)[:_MOST_SERIES_DRAWN]
    }


def _from_before_change(rows: np.ndarray, may_move: np.ndarray) -> np.ndarray:
    first_moved = int(may_move[rows].argmax())
    n_earlier = max((len(rows) - first_moved) // 3, _FEWEST_ROWS_BEFORE_A_CHANGE)
    return rows[max(first_moved - n_earlier, 0) :]
