"""The words and the page of `prcd what-if`."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from prcd.answers.history.what_if import WhatIf
from prcd.data.notes import Notes
from prcd.effects.beside_graph.cross_check import CrossCheck
from prcd.effects.clock import Clock
from prcd.report.answers.timeline import timeline
from prcd.report.fit.charts import Chart
from prcd.report.html import plain_table, render_page
from prcd.words import amount, counted, moment, with_interval

_MOST_TOTALS_TOLD = 3
_MOST_EFFECTS_DRAWN = 6
_MOST_SERIES_DRAWN = 4
_FEWEST_ROWS_BEFORE_A_CHANGE = 10
"""A chart starts at least so many rows before the first change."""
_AS_GOOD_AS_EQUAL = 0.02
"""Two totals that differ by this share agree, however narrow the interval."""
_FAINT_MOVE = 1e-3
"""A row that moves by less than this share of the mean move counts as unmoved."""


class Told(NamedTuple):
    statements: list[str]
    by_regression: np.ndarray | None = None
    """If they lead with the regression: its moves of the target, which are then drawn too."""


def _affected(answer: WhatIf, target: str | None) -> pd.DataFrame:
    """Rows of `answer.columns`, the most moved first."""
    ranked = answer.columns.sort_values("moved", ascending=False, kind="stable")
    if target is not None:
        return ranked[ranked["variable"] == target]
    may_move = ranked[["difference", "low", "high"]].fillna(0).any(axis=1) | ranked["explodes"]
    return ranked[~ranked["changed"] & may_move]


def _scope(answer: WhatIf) -> str:
    return f"the rows where {answer.where}" if answer.where else "all rows"


def _total_statements(answer: WhatIf, target: str | None, clock: Clock) -> list[str]:
    rows = _affected(answer, target).head(_MOST_TOTALS_TOLD).to_dict("index")
    if rows:
        return [_total_statement(answer, column, row, clock) for column, row in rows.items()]
    if target:
        return [f"{target} would not have changed."]
    return ["No other variable would have changed."]


def _total_statement(answer: WhatIf, column: Any, row: dict[Any, Any], clock: Clock) -> str:
    name = row["name"]
    total = row["difference"]
    if row["explodes"]:
        return (
            f"The replay gives no total for {name}, since the fitted system explodes."
            + _first_effect(answer, column, clock)
        )
    if not total:
        return f"{name} {_unchanged(row['low'], row['high'])}."
    actual, value, _, _ = answer.courses[:, answer.counted, column]
    is_moved = np.abs(value - actual) > _FAINT_MOVE * abs(total) / len(value)
    n_moved = max(is_moved.sum(), 1)
    if row["averaged"]:  # its total counts the rows at a limit too
        n_moved = max(n_moved, (answer.rows_that_may_move & answer.counted).sum())
    change = _higher_or_lower(total, row["low"], row["high"])
    text = (
        f"Summed over {_scope(answer)}, {name} would have been {change}. That is "
        f"{amount(abs(total) / n_moved)} {_per_row(clock)}, over the {n_moved:,} rows that move."
    )
    if not (row["logged"] and is_moved.any()):
        return text
    percent, low, high = 100 * np.array([total, row["low"], row["high"]]) / actual[is_moved].sum()
    return f"{text} In those, it is {_higher_or_lower(percent, low, high, '%')}."


def _first_effect(answer: WhatIf, column: int, clock: Clock) -> str:
    """What the change does before any feedback has had time to build up."""
    actual, *courses = answer.courses[:, :, column]
    first = int(answer.rows_that_may_move.argmax())
    for row in reversed(range(first, min(first + answer.n_first_rows, len(actual)))):
        median, low, high = np.array(courses)[:, row] - actual[row]
        if answer.counted[row] and np.isfinite(median):
            when = f"{clock.span(row - first)} after" if row > first else "With"
            time = moment(answer.history.labels[row])
            change = f"would have been {_higher_or_lower(median, low, high)}"
            outcome = change if median else _unchanged(low, high)
            return f" {when} the first change, at {time}, it {outcome}."
    return ""


def _per_row(clock: Clock) -> str:
    return f"in an average {clock.one_row.removeprefix('one ')}"


def _unchanged(low: float, high: float) -> str:
    return f"would most likely not have changed{_interval(low, high, sign=1)}"


def _higher_or_lower(total: float, low: float, high: float, unit: str = "") -> str:
    sign = np.sign(total) or 1
    side = "higher" if sign > 0 else "lower"
    return f"{amount(abs(total))}{unit} {side}{_interval(low, high, sign, unit)}"


def _interval(low: float, high: float, sign: float, unit: str = "") -> str:
    if np.isnan(low) or np.isnan(high):
        return " (this method gives no interval)"
    low, high = sorted([sign * low, sign * high])
    return f" (95% interval: {amount(low)}{unit} to {amount(high)}{unit})"


def told(answer: WhatIf, target: str | None, check: CrossCheck | None, clock: Clock) -> Told:
    """The replay's answer, and whether `prcd effect` gives the same. Where the replay cannot give
    the size, the regression comes first."""
    replayed = _total_statements(answer, target, clock)
    if check is None:
        return Told(replayed)
    if check.effect is None:
        return Told([*replayed, f"This was not compared with prcd effect. {check.why_not}"])
    own = _affected(answer, target).iloc[0]
    total = own["difference"]
    regression = _higher_or_lower(check.total, check.low, check.high)
    remarks = [finding.sentence for finding in check.effect.findings]
    margin = _AS_GOOD_AS_EQUAL * abs(total)
    summed = "Summed"
    if own["explodes"]:
        (about_replay,) = replayed
    elif not total:
        summed = f"If {check.cause} is a cause, then summed"
        about_replay = (
            f"The graph has no likely path from {check.cause} to {target}, so the replay and its "
            "files show no change. A missing edge does not mean that there is no effect."
        )
    elif check.low - margin <= total <= check.high + margin:
        return Told([*replayed, f"The regression of prcd effect agrees: {regression}.", *remarks])
    elif answer.where:
        about_replay = (
            f"The replay and its files differ: {_higher_or_lower(total, own['low'], own['high'])}. "
            f"Its equations were fitted to all rows, and not only to those where {answer.where}."
        )
    else:
        differs = f"The regression of prcd effect differs: {regression}. {_why_different(check)}"
        return Told([*replayed, differs, *remarks])
    each = _higher_or_lower(*np.array([check.total, check.low, check.high]) / check.n_changed)
    headline = (
        f"{summed} over {_scope(answer)}, {target} would have been {regression}. That is "
        f"{each} {_per_row(clock)}, over the {counted(check.n_changed, 'changed row')}. It is the "
        "estimate of prcd effect."
    )
    return Told([headline, *remarks, about_replay], check.moves)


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
    shown = np.where(rows["explodes"], "no number: it explodes", totals)
    return pd.DataFrame(
        {"variable": rows["name"], f"difference, summed over {_scope(answer)}": shown}
    )


def what_if_page(
    answer: WhatIf, question: str, said: Told, target: str | None, notes: Notes
) -> str:
    content = plain_table(readable_totals(answer))
    caption = "Grey is what happened. Blue is what would have happened, with its 95% interval. "
    if said.by_regression is None:
        caption += (
            "Each row keeps its own noise, so the interval shows only the doubt about the graph, "
            "the sizes and the curves."
        )
    else:
        caption += f"For {target}, that is by prcd effect."
        caption += " The table has the replay's totals." if content["data"] else ""
        answer = _with_moves(answer, _affected(answer, target).index[0], said.by_regression)
    affected = _affected(answer, target)
    if affected["explodes"].any():
        caption += " A variable that explodes has no blue course."
    if answer.is_panel:
        caption += f" Of the series that move, up to {_MOST_SERIES_DRAWN} are drawn."
    closing = "what_if.csv has the rows. The answer holds if no hidden cause drives both ends."
    return render_page(
        "answer.html",
        title=question,
        statements=said.statements,
        warnings=notes.findings,
        charts=_charts(answer, affected),
        caption=caption,
        content=content,
        note=" ".join([*notes.steps, closing]),
    )


def _with_moves(answer: WhatIf, column: int, moves: np.ndarray) -> WhatIf:
    """The answer with these moves in place of that column's replay."""
    courses = answer.courses.copy()
    limits = answer.possible.lowest[column], answer.possible.highest[column]
    courses[1:, :, column] = (courses[0, :, column] + moves).clip(*limits)
    columns = answer.columns.copy()
    columns.loc[column, "explodes"] = False
    return replace(answer, courses=courses, columns=columns)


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
