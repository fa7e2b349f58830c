"""The words and the page of `prcd what-if`."""

import numpy as np
import pandas as pd

from prcd.answers.history.cross_check import CrossCheck
from prcd.answers.history.what_if import WhatIf
from prcd.data.notes import Notes
from prcd.errors import without_name
from prcd.report.answers.timeline import timeline
from prcd.report.html import plain_table, render_page
from prcd.words import amount, with_interval

_MOST_TOLD, _MOST_DRAWN = 3, 6
_ROUNDING = 0.02


def _ranked(answer: WhatIf) -> pd.DataFrame:
    """A row for each column, the most moved first, with its name as it is shown."""
    totals, table = answer.totals, answer.table
    names = totals["variable"] + np.where(totals["label"] != "", "=" + totals["label"], "")
    groups = table.assign(moved=(table["value"] - table["actual"]).abs()).groupby(_names(table))
    size = (groups["moved"].sum() / groups["actual"].std().replace(0, 1)).reindex(names).to_numpy()
    return totals.assign(name=names, size=size).sort_values("size", ascending=False, kind="stable")


def _names(table: pd.DataFrame) -> pd.Series:
    labels = table.get("label", pd.Series("", table.index))
    return table["variable"].astype(str) + np.where(labels != "", "=" + labels, "")


def _affected(answer: WhatIf, target: str | None) -> pd.DataFrame:
    ranked = _ranked(answer)
    if target is not None:
        return ranked[ranked["variable"] == target]
    return ranked[~ranked["changed"] & ranked[["difference", "low", "high"]].fillna(0).any(axis=1)]


def total_statements(answer: WhatIf, target: str | None) -> list[str]:
    statements = []
    for row in _affected(answer, target).head(_MOST_TOLD).to_dict("records"):
        total, ends = row["difference"], np.array([row["low"], row["high"]])
        sign = np.sign(total) or 1
        doubt = " to ".join(map(amount, np.sort(sign * ends)))
        doubt = "" if np.isnan(ends).any() else f" (95% interval: {doubt})"
        if not total:
            statements.append(f"{row['name']} would most likely not have changed{doubt}.")
            continue
        own = answer.table[_names(answer.table) == row["name"]]
        count = max((own["value"] - own["actual"]).abs().gt(1e-3 * abs(total) / len(own)).sum(), 1)
        statements.append(
            f"Summed over all rows, {row['name']} would have been {amount(abs(total))} "
            f"{'higher' if total > 0 else 'lower'}{doubt}. That is {amount(abs(total) / count)} a "
            f"row over the {count:,} rows that move."
        )
    return statements or [
        f"{target or 'No other variable'} would{' not' * bool(target)} have changed."
    ]


def checked_statements(answer: WhatIf, target: str, check: CrossCheck) -> list[str]:
    """The replay's answer, and whether `prcd effect` gives the same."""
    replayed = total_statements(answer, target)
    if check.effect is None:
        return [*replayed, f"This was not compared with prcd effect. {check.why_not}"]
    total = _affected(answer, target)["difference"].sum()
    regression = _summed(check)
    remarks = [*map(without_name, check.effect.warnings)]
    if not total:
        return [
            f"If {check.cause} is a cause, then summed over all rows, {target} would have been "
            f"{regression}. That is by the regression of prcd effect.",
            *remarks,
            f"The graph has no likely path from {check.cause} to {target}, so the replay and its "
            "files show no change. A missing edge does not mean that there is no effect.",
        ]
    slack = _ROUNDING * abs(total)
    if check.low - slack <= total <= check.high + slack:
        return [*replayed, f"The regression of prcd effect agrees: {regression}.", *remarks]
    differs = f"The regression of prcd effect differs: {regression}. {_why_different(check)}"
    return [*replayed, differs, *remarks]


def _summed(check: CrossCheck) -> str:
    sign = np.sign(check.total) or 1
    doubt = " to ".join(map(amount, sorted([sign * check.low, sign * check.high])))
    return f"{amount(abs(check.total))} {'higher' if sign > 0 else 'lower'} (95% interval: {doubt})"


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
    table, ranked, charts = answer.table, _ranked(answer), []
    names = _names(table)
    shown = [*_affected(answer, target)["name"][:_MOST_DRAWN], *ranked.query("changed")["name"]]
    for number, name in enumerate(list(dict.fromkeys(shown))[: 2 * _MOST_DRAWN]):
        own = table[names == name].reset_index(drop=True)
        lines = own[["actual", "value", "low", "high"]]
        differences = lines.drop(columns="actual").sub(lines["actual"], axis=0)
        first = int(differences.fillna(0).any(axis=1).argmax())
        rows = slice(max(first - max((len(own) - first) // 3, 10), 0), None)
        labels = pd.Index(own["time"][rows])
        charts.append(timeline(name, labels, lines[rows]))
        if number == 0:
            charts.append(timeline(f"The difference in {name}", labels, differences[rows]))
    caption = (
        "Grey is what happened. Blue is what would have happened, with its 95% interval. Each row "
        "keeps its own noise, so the interval shows only the doubt about the graph and the sizes."
    )
    return render_page(
        "answer.html",
        title=question,
        statements=[*statements, *notes.steps],
        warnings=notes.warnings,
        charts=list(filter(None, charts)),
        caption=caption + " The series are drawn end to end." * ("series" in table),
        content=plain_table(readable_totals(answer)),
        note="what_if.csv has every row. The answer holds if no hidden cause drives both ends.",
    )
