"""The words and the page of `prcd what-if --plan`."""

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from prcd.answers.forecast.backtest import Backtest
from prcd.answers.forecast.forecast import SCENARIOS, Forecast, history_values
from prcd.answers.forecast.plan import Plan
from prcd.data.notes import Notes
from prcd.data.tables.history import History
from prcd.effects.beside_graph.cross_check import CrossCheck
from prcd.errors import listing
from prcd.methods.fitted.result import FitResult
from prcd.report.answers.timeline import timeline
from prcd.report.fit.charts import Chart
from prcd.report.html import plain_table, render_page
from prcd.words import amount, counted, moment, with_interval

_MOST_DRAWN = 4
"""Of the variables that follow, and of a panel's series."""
_FEWEST_PAST_ROWS_DRAWN = 20
_PAST_ROWS_PER_ROW = 2
"""A chart shows so many rows of the past for each row of the plan."""
_POOR_COVERAGE = 0.8
"""A 95% interval that held less than this share of the test's rows was clearly too narrow."""


def _names(table: pd.DataFrame) -> pd.Series:
    labels = table.get("label", pd.Series("", table.index))
    return table["variable"].astype(str) + np.where(labels != "", "=" + labels, "")


def leading(answer: Forecast, target: str | None) -> list[str]:
    """The columns as they are shown: the target, those that the plan moves most, and last the
    planned ones."""
    table = answer.table
    reach = table["difference_high"].abs() + table["difference_low"].abs()
    moves = (table["difference"].abs() + reach / 100) / (table["usual_high"] - table["usual_low"])
    sizes = moves.replace(np.inf, np.nan).groupby(_names(table)).mean()
    totals = answer.totals.assign(name=_names(answer.totals))
    totals["size"] = totals["name"].map(sizes).fillna(0)
    totals["is_target"] = totals["variable"].astype(str) == target
    order = totals.sort_values(["is_target", "planned", "size"], ascending=[False, True, False])
    return order["name"].tolist()


def _totals(answer: Forecast, target: str | None) -> pd.DataFrame:
    return answer.totals.set_index(_names(answer.totals)).loc[leading(answer, target)]


def total_statements(
    answer: Forecast, target: str | None, check: CrossCheck | None, logged: Collection[str] = ()
) -> list[str]:
    totals = _totals(answer, target)
    name = totals.index[0]
    total = totals.iloc[0]
    times = answer.table["time"]
    span = (
        f"the {counted(times.nunique(), 'row')} from {moment(times.min())} to {moment(times.max())}"
    )
    if "series" in answer.table:
        span += f" and {answer.table['series'].nunique():,} series"
    if np.isnan(total["value"]):
        return [f"{name} explodes in the fitted system within {span}, so it has no total."]
    planned = _amount_with_interval(*total[SCENARIOS["planned"]])
    planned_rows = _names(answer.table).isin(totals.index[totals["planned"]])
    if not answer.table.loc[planned_rows, SCENARIOS["difference"]].any(axis=None):
        return [
            "The plan does not differ from business as usual.",
            f"Summed over {span}, {name} comes to {planned}.",
        ]
    usual = _amount_with_interval(*total[SCENARIOS["usual"]])
    n_values = (_names(answer.table) == name).sum()
    return [
        _difference_statement(name, total, span, n_values, name in logged),
        *_regression_statements(name, check),
        f"{name} comes to {planned} with the plan, and to {usual} with business as usual.",
        _usual_statement(totals),
    ]


def _amount_with_interval(value: float, low: float, high: float) -> str:
    if low == high:
        return amount(value)
    return f"{amount(value)} (95% interval: {amount(low)} to {amount(high)})"


def _difference_statement(
    name: str, total: pd.Series, span: str, n_values: int, is_logged: bool
) -> str:
    difference, low, high = total[SCENARIOS["difference"]]
    if np.isnan(difference):
        return f"Business as usual explodes in the fitted system over {span}, and has no number."
    if not difference:
        interval = f" (95% interval: {amount(low)} to {amount(high)})" if low or high else ""
        return (
            f"Summed over {span}, the plan most likely makes no difference to {name}{interval}. "
            "The graph has no likely path to it, which does not mean that there is no effect."
        )
    change = _higher_or_lower(difference, low, high)
    percent = f", or {amount(100 * abs(difference) / total['usual'])}%" if is_logged else ""
    return (
        f"Summed over {span}, the plan leaves {name} {change} than business as usual. That is "
        f"{amount(abs(difference) / n_values)} a row{percent}."
    )


def _higher_or_lower(difference: float, low: float, high: float) -> str:
    sign = np.sign(difference) or 1
    low, high = sorted([sign * low, sign * high])
    return (
        f"{amount(abs(difference))} (95% interval: {amount(low)} to {amount(high)}) "
        f"{'higher' if sign > 0 else 'lower'}"
    )


def _regression_statements(name: str, check: CrossCheck | None) -> list[str]:
    if check is None:
        return []
    if check.effect is None:
        return [f"The regression of prcd effect gives no size either. {check.why_not}"]
    return [
        f"If {check.cause} is a cause, the plan leaves {name} "
        f"{_higher_or_lower(check.total, check.low, check.high)} in all, later rows included. That "
        "is by the regression of prcd effect, and the forecast does not include it.",
        *(finding.sentence for finding in check.effect.findings),
    ]


def _usual_statement(totals: pd.DataFrame) -> str:
    planned = totals[totals["planned"]]
    stay = planned.loc[planned["stays"], "variable"].astype(str).unique()
    follow = planned.loc[~planned["stays"], "variable"].astype(str).unique()
    parts = []
    if len(stay):
        verb = "stays where it is" if len(stay) == 1 else "stay where they are"
        parts.append(f"{listing(stay)} {verb}")
    if len(follow):
        verb = "goes on by its own equation" if len(follow) == 1 else "go on by their own equations"
        parts.append(f"{listing(follow)} {verb}")
    return f"Business as usual means that {', and '.join(parts)}."


def backtest_statements(test: Backtest, name: str) -> list[str]:
    """How the forecast of this variable did on the data's last rows."""
    scores = test.scores.set_index("variable")
    if name not in scores.index:
        return [f"{name} was not tested on the data's last rows, since it is planned or no number."]
    score = scores.loc[name]
    naive = "repeats the last value"
    if test.season > 1:
        naive = f"repeats the last {test.season} rows"
    if np.isinf(score["error"]):
        return [
            f"Tested on the data's last rows, the forecast of {name} exploded. Do not trust it."
        ]
    error = f"was off by {amount(score['error'])} a row"
    statements = [
        f"Tested on the data's last {counted(test.n_rows, 'row')}"
        f"{', which that fit had not seen' if test.is_unseen else ''}, the forecast of {name} "
        f"{error}. The seasonal naive forecast, which {naive}, was off by "
        f"{amount(score['naive_error'])}. The 95% interval held {score['covered']:,.0f} of "
        f"{score['n_values']:,.0f} values."
    ]
    if not test.is_unseen:
        statements.append(
            "The saved model may have seen those rows when it was fitted, so this test flatters "
            "it. Without --model, the test has a fit of its own."
        )
    if score["error"] > score["naive_error"]:
        statements.append("The naive forecast did better, so do not lean on the level of this one.")
    if score["covered"] < _POOR_COVERAGE * score["n_values"]:
        statements.append("The interval was too narrow there, and may be so again.")
    return statements


def readable_totals(answer: Forecast, test: Backtest | None, target: str | None) -> pd.DataFrame:
    totals = _totals(answer, target)
    shown = pd.DataFrame({"summed over the plan's rows": totals.index}, totals.index)
    titles = {"planned": "with the plan", "usual": "business as usual", "difference": "difference"}
    for scenario, title in titles.items():
        shown[title] = [
            amount(value) if low == high else with_interval(value, low, high)
            for value, low, high in totals[SCENARIOS[scenario]].to_numpy()
        ]
    if test:
        scores = test.scores.set_index("variable").reindex(totals.index)
        shown["test: error a row"] = scores["error"].replace(np.inf, np.nan).map(amount)
        shown["naive error"] = scores["naive_error"].map(amount)
    return shown


def charts(
    result: FitResult, history: History, plans: Sequence[Plan], answer: Forecast, target: str | None
) -> list[Chart]:
    """The first variable with its difference, in each of a panel's first series. One series also
    shows the others that move most, and then the planned ones."""
    totals = _totals(answer, target)
    first = totals.index[0]
    shown = [first]
    if len(plans) == 1:
        shown += [*totals.index[~totals["planned"]][:_MOST_DRAWN], *totals.index[totals["planned"]]]
    past = pd.DataFrame(history_values(result, history, Notes()), columns=_names(answer.totals))
    drawn = []
    for plan in plans[:_MOST_DRAWN]:
        table = answer.table
        where = ""
        if "series" in table:
            key = history.series[plan.past.start]
            table = table[table["series"].astype(str) == str(key)]
            where = f", series {key}"
        n_earlier = max(_PAST_ROWS_PER_ROW * len(plan.times), _FEWEST_PAST_ROWS_DRAWN)
        rows = slice(max(plan.past.stop - n_earlier, plan.past.start), plan.past.stop)
        labels = history.labels[rows].append(plan.labels)
        for name in list(dict.fromkeys(shown))[: 2 * _MOST_DRAWN]:
            own = table[_names(table) == name].reset_index(drop=True)
            lines = own[SCENARIOS["planned"]].assign(actual=own["usual"])
            lines = pd.concat([past[name][rows].to_frame("actual"), lines], ignore_index=True)
            drawn.append(timeline(f"{name}{where}", labels, lines))
            if name == first and totals["planned"].any():
                lines = own[SCENARIOS["difference"]].set_axis(SCENARIOS["planned"], axis=1)
                drawn.append(timeline(f"The difference in {name}{where}", plan.labels, lines))
    return [chart for chart in drawn if chart]


def forecast_page(
    question: str, statements: list[str], drawn: list[Chart], totals: pd.DataFrame, notes: Notes
) -> str:
    return render_page(
        "answer.html",
        title=question,
        statements=statements,
        warnings=notes.findings,
        charts=drawn,
        caption=(
            "Grey is the past, and then business as usual. Blue is the plan, with its 95% "
            "interval, which holds the noise and the doubt about the graph. A difference has the "
            "same noise on both sides."
        ),
        content=plain_table(totals),
        note=(
            "forecast.csv has every row and series. The answer holds if the system goes on as it "
            "did, and no hidden cause drives both ends."
        ),
    )
