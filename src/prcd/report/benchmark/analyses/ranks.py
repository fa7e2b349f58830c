"""Mean ranks over the data sets, and their critical-difference diagram (Demšar 2006)."""

import math
import textwrap

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from prcd.evaluate.comparisons import fewest_datasets, rankings, undivided
from prcd.evaluate.metrics import metric_title
from prcd.evaluate.summary import FEWEST_RANKED_METHODS, FEWEST_RANKED_SETS, NO_PRIOR
from prcd.evaluate.tables import number
from prcd.report.benchmark.analyses.results import Analysis, MethodStyles, Results

_LINE_HEIGHT = 0.19
_AXIS_WIDTH = 3.8
"""These two are in inches. The diagram's heights are in lines, downward from the axis."""
_LINES_ABOVE_AXIS = 2.9
_BAR_SPACING = 0.45
_INCHES_A_LETTER = 0.072
_MOST_NUMBERED_RANKS = 15


def ranking(results: Results) -> Analysis:
    fits = results.as_compared()
    table = rankings(fits[fits["status"] == "ok"], results.metric)
    note = (
        f"Each data set ranks the methods by {metric_title(results.metric)}; 1 is best. A method "
        "that lacks a data set has no rank. If Friedman's p is below 0.05, mean ranks that lie "
        "the critical difference apart differ by Nemenyi's test at 5%."
    )
    if results.scored.loc[results.scored["simulated"], "dataset"].nunique() > 1:
        note += (
            " Both tests take the data sets for independent. Simulated sets with one seed can "
            "share their graph, and then the tests find differences too easily."
        )
    if len(table):
        limits = [_out_of_reach(rows) for _, rows in table.groupby("prior", sort=False)]
        note += "".join(f" {limit}." for limit in dict.fromkeys(limits) if limit)
    too_few = (
        f"Ranks need {FEWEST_RANKED_METHODS} methods that each have results on all of "
        f"{FEWEST_RANKED_SETS} or more data sets."
    )
    shown = table.copy()
    if len(table):
        shown["p (Friedman)"] = [number(p, ".2g") for p in table["p (Friedman)"]]
    title = "Ranking across the data sets"
    return Analysis(title, note, table, shown=shown, legend=note, if_empty=too_few)


def _out_of_reach(rows: pd.DataFrame) -> str:
    n_methods = rows["mean rank"].count()
    needed = fewest_datasets(n_methods)
    if rows["data sets"].iloc[0] >= needed:
        return ""
    return f"With {n_methods} methods, no difference can reach 5% on fewer than {needed} data sets"


def ranking_figure(results: Results) -> Figure | None:
    table = ranking(results).table
    if table.empty:
        return None
    groups = table.groupby("prior", sort=False)
    side = 0.7 + _INCHES_A_LETTER * table["method"].str.len().max()
    width = _AXIS_WIDTH + 2 * side
    figure = Figure(layout="constrained")
    grid = figure.subplots(len(groups), squeeze=False).ravel()
    letters = int(0.9 * width / _INCHES_A_LETTER)
    heights = []
    n_title_lines = 0
    for axes, (prior, rows) in zip(grid, groups, strict=True):
        heights.append(_draw_diagram(axes, rows, side / _AXIS_WIDTH, results.styles))
        title = textwrap.wrap(_title(str(prior), rows, results.metric), letters)
        axes.set_title("\n".join(title), fontsize=9)
        n_title_lines += len(title)
    grid[0].get_gridspec().set_height_ratios(heights)
    figure.set_size_inches(width, _LINE_HEIGHT * (sum(heights) + n_title_lines + len(heights)))
    return figure


def _title(prior: str, rows: pd.DataFrame, metric: str) -> str:
    first = rows.iloc[0]
    title = f"Mean rank by {metric_title(metric)} on {first['data sets']} data sets"
    if prior != NO_PRIOR:
        title += f", with the prior “{prior}”"
    title += f" (Friedman's p = {first['p (Friedman)']:.2g})"
    if unranked := ", ".join(rows.loc[rows["mean rank"].isna(), "method"]):
        title += f". Left out for lack of a data set: {unranked}"
    if limit := _out_of_reach(rows):
        title += f". {limit}"
    return title


def _draw_diagram(axes: Axes, rows: pd.DataFrame, side: float, styles: MethodStyles) -> float:
    """Returns its height in lines. `side` is the room for names, as a share of the axis."""
    ranks = rows.set_index("method")["mean rank"].dropna()
    critical = rows["critical difference"].iloc[0]
    last = max(len(ranks), 1 + critical)
    _draw_axis(axes, len(ranks), critical)
    runs = undivided(list(ranks), critical, rows["p (Friedman)"].iloc[0])
    # A bar overhangs its outermost methods, but never reaches a neighbour that it leaves out.
    gaps = np.diff([-np.inf, *ranks, np.inf])
    overhangs = np.minimum(0.008 * (last - 1), gaps / 4)
    for count, run in enumerate(runs):
        left = ranks.iloc[run.start] - overhangs[run.start]
        right = ranks.iloc[run.stop - 1] + overhangs[run.stop]
        depth = 0.7 + _BAR_SPACING * count
        axes.hlines(depth, left, right, color="black", linewidth=2.6, zorder=3)
    top = 1.2 + _BAR_SPACING * len(runs)
    _draw_names(axes, ranks, top, styles)
    bottom = top + math.ceil(len(ranks) / 2)
    room = side * (last - 1)
    axes.set(xlim=(1 - room, last + room), ylim=(bottom, -_LINES_ABOVE_AXIS))
    axes.set_axis_off()
    return bottom + _LINES_ABOVE_AXIS


def _draw_axis(axes: Axes, n_methods: int, critical: float) -> None:
    ticks = range(1, n_methods + 1)
    axes.plot([1, n_methods], [0, 0], color="black", linewidth=1)
    axes.vlines(ticks, -0.3, 0, color="black", linewidth=1)
    for tick in ticks[:: math.ceil(n_methods / _MOST_NUMBERED_RANKS)]:
        axes.text(tick, -0.4, str(tick), ha="center", va="bottom", fontsize=9)
    axes.plot([1, 1 + critical], [-1.8, -1.8], color="black", linewidth=1)
    axes.vlines([1, 1 + critical], -2.0, -1.6, color="black", linewidth=1)
    axes.text(1 + critical / 2, -2.05, f"CD = {critical:.2f}", ha="center", va="bottom", fontsize=9)


def _draw_names(axes: Axes, ranks: pd.Series, top: float, styles: MethodStyles) -> None:
    """The better half stands at the left. The outermost are highest, so that no lines cross."""
    count = len(ranks)
    beyond = 0.03 * (count - 1)
    for position, (method, rank) in enumerate(ranks.items()):
        style = styles[str(method)]
        if position < count / 2:
            depth = top + position
            end = 1 - beyond
            axes.text(end, depth, f"{method} ({rank:.2f}) ", ha="right", va="center", fontsize=9)
        else:
            depth = top + count - 1 - position
            end = count + beyond
            axes.text(end, depth, f" ({rank:.2f}) {method}", ha="left", va="center", fontsize=9)
        axes.plot([rank, rank, end], [0, depth, depth], markevery=[0], markersize=4.5, **style)
