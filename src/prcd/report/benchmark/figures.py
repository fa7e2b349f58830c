"""The figures that every experiment has, and the parts that analyses build theirs from."""

import math
import textwrap
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, NullLocator

from prcd.evaluate.metrics import METRICS, metric_title
from prcd.evaluate.summary import estimate, margin, overall_effects, rivals_by_prior
from prcd.report.benchmark.analyses.results import MethodStyles, Results
from prcd.report.benchmark.bounds import within_bounds
from prcd.report.benchmark.contents import MOST_UPRIGHT_PRIORS
from prcd.report.colours import DARK_GREY

_MOST_PANELS = 60
_NARROWEST_FIGURE = 7.5
WIDE_FIGURE = 11.0
_PAGE_WIDTH = 11.5
"""These three are in inches."""
_LETTERS_PER_INCH = 11
_LEAST_RATIO_FOR_LOGS = 8
"""Ticks that span such a factor would crowd at the left of a linear axis."""
_INCHES_A_BAR = 0.045
"""So much room keeps an error bar clear of its neighbours."""
_INCHES_A_MARKER = 0.11
_INCHES_A_LEGEND_ROW = 0.2
PLAIN_NUMBERS = FuncFormatter(lambda value, _: f"{value:g}")


class Interval(NamedTuple):
    low: float
    high: float


def mean_interval(values: pd.Series) -> Interval:
    """The 95% interval of the mean."""
    half_width = float(margin(values.std(), len(values)))
    return Interval(values.mean() - half_width, values.mean() + half_width)


def panels(titles: Sequence[str], width: float, height: float) -> tuple[Figure, list[Axes]]:
    """Titled axes that share their y scale, wrapped to the page."""
    n_wanted = len(titles)
    titles = titles[:_MOST_PANELS]
    most_columns = max(1, int(_PAGE_WIDTH // width))
    n_rows = math.ceil(len(titles) / most_columns)
    n_columns = math.ceil(len(titles) / n_rows)
    whole_width = max(_NARROWEST_FIGURE, n_columns * width)
    figure = Figure((whole_width, n_rows * height + 0.7), layout="constrained")
    if n_wanted > len(titles):
        figure.suptitle(f"The first {len(titles)} of {n_wanted} panels")
    grid = figure.subplots(n_rows, n_columns, sharey=True, squeeze=False).ravel()
    letters = int(_LETTERS_PER_INCH * whole_width / n_columns)
    for axes, title in zip(grid, titles, strict=False):
        axes.set_title(textwrap.fill(title, letters))
    for spare in grid[len(titles) :]:
        spare.remove()
    return figure, list(grid[: len(titles)])


def add_legend(figure: Figure, methods: Sequence[str], styles: MethodStyles) -> None:
    handles = [Line2D([], [], linestyle="", **styles[name]) for name in methods]
    entry_width = 0.7 + 0.075 * max(map(len, methods))
    n_columns = max(1, int(figure.get_figwidth() / entry_width))
    figure.legend(handles, methods, loc="outside lower center", ncols=n_columns, frameon=False)
    further_rows = math.ceil(len(methods) / n_columns) - 1
    figure.set_figheight(figure.get_figheight() + _INCHES_A_LEGEND_ROW * further_rows)


def curves(fits: pd.DataFrame, panel: str, x: str, y: str, styles: MethodStyles) -> Figure:
    """A line a method, with 95% intervals, in a panel for each value of the column `panel`."""
    groups = fits.groupby(panel, sort=False)
    ticks = np.sort(fits[x].unique())
    _, _, setting = x.partition("_")
    prefix = "prior: " if panel == "prior" else ""
    methods = list(fits["method"].unique())
    on_logs = ticks[0] > 0 and ticks[-1] >= _LEAST_RATIO_FOR_LOGS * ticks[0]
    width = np.clip(1 + _INCHES_A_BAR * len(ticks) * len(methods), 3.6, WIDE_FIGURE)
    figure, grid = panels([f"{prefix}{name}" for name, _ in groups], width, 3.6)
    for axes, (_, shown) in zip(grid, groups, strict=False):
        lines = shown.groupby("method", sort=False)
        places = _side_by_side(ticks, len(lines), on_logs)
        for own_places, (method, rows) in zip(places, lines, strict=True):
            at_each = {tick: estimate(part, y) for tick, part in rows.groupby(x)}
            axes.errorbar(
                own_places[np.isin(ticks, list(at_each))],
                [one.value for one in at_each.values()],
                [one.margin for one in at_each.values()],
                elinewidth=0.8,
                linewidth=1.1,
                markersize=5,
                linestyle="-" if rows["uses_prior"].all() else "--",
                **styles[str(method)],
            )
        if on_logs:
            axes.set_xscale("log")
            axes.xaxis.set_minor_locator(NullLocator())
        axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
        axes.set(xlabel=setting.replace("_", " "), ylabel=metric_title(y))
    _keep_within_bounds(grid, y)
    add_legend(figure, methods, styles)
    return figure


def _side_by_side(ticks: np.ndarray, count: int, on_logs: bool) -> np.ndarray:
    """For each of so many lines, where it stands at each tick, so that no bar hides another."""
    along = np.log(ticks.astype(float)) if on_logs else ticks.astype(float)
    if len(along) > 1:
        spacing = min(0.015 * np.ptp(along), 0.6 * np.diff(along).min() / count)
    else:
        spacing = 0.01
    shifts = (np.arange(count) - (count - 1) / 2) * spacing
    places = np.add.outer(shifts, along)
    return np.exp(places) if on_logs else places


def _keep_within_bounds(grid: Sequence[Axes], metric: str) -> None:
    """The panels share their y axis. A marker on a bound is drawn whole."""
    wanted = grid[0].get_ylim()
    allowed = within_bounds(wanted, metric)
    if allowed == wanted:
        return
    grid[0].set_ylim(allowed)
    for axes in grid:
        for line in axes.lines:
            line.set_clip_on(False)


def by_data(results: Results, axis: str) -> Figure | None:
    if results.scored.empty:
        return None
    rivals = [rows.assign(prior=prior) for prior, rows in rivals_by_prior(results.scored)]
    fits = pd.concat(rivals, ignore_index=True)
    return curves(fits, "prior", axis, results.metric, results.styles)


def by_prior(results: Results) -> Figure | None:
    fits = results.scored
    if fits.empty:
        return None
    datasets = list(fits["dataset"].unique())
    priors = list(fits["prior"].unique())
    most_marks = fits.groupby("prior")["method"].nunique().max()
    width = np.clip(max(1.3, _INCHES_A_MARKER * most_marks) * len(priors), 4.0, WIDE_FIGURE)
    figure, grid = panels(datasets, width, _height(priors))
    for axes, dataset in zip(grid, datasets, strict=False):
        for position, prior in enumerate(priors):
            cell = fits[(fits["dataset"] == dataset) & (fits["prior"] == prior)]
            _draw_means(axes, position, cell, results)
        _label_priors(axes, priors)
        axes.set_ylabel(metric_title(results.metric))
    _keep_within_bounds(grid, results.metric)
    add_legend(figure, list(fits["method"].unique()), results.styles)
    return figure


def _draw_means(axes: Axes, position: int, fits: pd.DataFrame, results: Results) -> None:
    groups = fits.groupby("method", sort=False)
    for x, (method, rows) in zip(_around(position, len(groups)), groups, strict=True):
        style = results.styles[str(method)]
        mean = estimate(rows, results.metric)
        ends = mean.value - mean.margin, mean.value + mean.margin
        axes.vlines(x, *ends, color=style["color"], linewidth=1)
        axes.plot(x, mean.value, markersize=5.5, **style)


def paired(results: Results) -> Figure | None:
    effects = overall_effects(results.stored.tests()).dropna(subset=["effect"])
    if effects.empty:
        return None
    references = list(effects["method"].unique())
    priors = list(effects["prior"].unique())
    if len(priors) == 1:
        return _paired_by_name(effects, results)
    titles = [f"{name} minus each rival" for name in references]
    for_each = max(1.6, _INCHES_A_MARKER * effects["versus"].nunique())
    width = np.clip(for_each * len(priors), _NARROWEST_FIGURE, WIDE_FIGURE)
    figure, grid = panels(titles, width, _height(priors))
    for axes, reference in zip(grid, references, strict=False):
        axes.axhline(0, color=DARK_GREY, linewidth=0.8)
        for position, prior in enumerate(priors):
            cell = effects[(effects["method"] == reference) & (effects["prior"] == prior)]
            _draw_differences(axes, position, cell, results.styles)
        _label_priors(axes, priors)
        axes.set_ylabel(f"difference in {metric_title(results.metric)}")
    grid[0].set_ylim(within_bounds(grid[0].get_ylim(), results.metric, of_difference=True))
    add_legend(figure, list(effects["versus"].unique()), results.styles)
    return figure


def _paired_by_name(effects: pd.DataFrame, results: Results) -> Figure:
    """With one prior there is room for a named line for each rival."""
    groups = effects.groupby("method", sort=False)
    heights = [len(rows) + 1 for _, rows in groups]
    height = 0.4 + 0.22 * sum(heights) + 0.3 * len(heights)
    figure = Figure((_NARROWEST_FIGURE, height), layout="constrained")
    grid = figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights).ravel()
    for axes, (reference, rows) in zip(grid, groups, strict=True):
        rows = rows.sort_values("effect", ascending=not METRICS[results.metric].lower_is_better)
        axes.axvline(0, color=DARK_GREY, linewidth=0.8)
        for y, row in enumerate(rows.to_dict("records")):
            style = results.styles[row["versus"]]
            axes.hlines(y, row["ci_low"], row["ci_high"], color=style["color"], linewidth=1.2)
            axes.plot(row["effect"], y, markersize=5.5, **style)
        axes.set_yticks(range(len(rows)), rows["versus"])
        axes.set_ylim(len(rows) - 0.4, -0.6)
        axes.set_title(f"{reference} minus each rival")
    axes.set_xlabel(f"difference in {metric_title(results.metric)}, with its raw 95% interval")
    axes.set_xlim(within_bounds(axes.get_xlim(), results.metric, of_difference=True))
    return figure


def _draw_differences(
    axes: Axes, position: int, effects: pd.DataFrame, styles: MethodStyles
) -> None:
    for x, row in zip(_around(position, len(effects)), effects.to_dict("records"), strict=True):
        style = styles[row["versus"]]
        axes.vlines(x, row["ci_low"], row["ci_high"], color=style["color"], linewidth=1.2)
        axes.plot(x, row["effect"], markersize=5.5, **style)


def seconds_by_size(results: Results) -> Figure | None:
    timed = results.done.dropna(subset=["seconds"])
    if timed.empty:
        return None
    in_one_panel = timed.assign(dataset="")
    figure = curves(in_one_panel, "dataset", "data_d", "seconds", results.styles)
    (axes,) = figure.axes
    axes.set_yscale("log")
    axes.yaxis.set_major_formatter(PLAIN_NUMBERS)
    axes.yaxis.set_minor_locator(NullLocator())
    return figure


def seconds(results: Results) -> Figure | None:
    fits = results.done.dropna(subset=["seconds"])
    styles = results.styles
    if fits.empty:
        return None
    methods = list(fits.groupby("method")["seconds"].median().sort_values().index)
    figure = Figure((_NARROWEST_FIGURE, 0.8 + 0.3 * len(methods)), layout="constrained")
    axes = figure.subplots()
    sns.pointplot(
        fits,
        x="seconds",
        y="method",
        hue="method",
        order=methods,
        hue_order=methods,
        estimator="median",
        errorbar=("pi", 100),
        palette={name: styles[name]["color"] for name in methods},
        markers=[styles[name]["marker"] for name in methods],
        linestyle="none",
        markersize=5,
        err_kws={"linewidth": 1.2},
        log_scale=True,
        ax=axes,
    )
    axes.xaxis.set_major_formatter(PLAIN_NUMBERS)
    axes.xaxis.set_minor_locator(NullLocator())
    axes.set(ylabel="")
    return figure


def _height(priors: Sequence[str]) -> float:
    """Names that are turned on their side need room below the panel."""
    height = 3.1
    if len(priors) > MOST_UPRIGHT_PRIORS:
        height += 0.06 * max(map(len, priors))
    return height


def _around(position: int, count: int) -> np.ndarray:
    """The places of so many marks that share one position."""
    spacing = min(0.14, 0.8 / max(count, 1))
    return position + (np.arange(count) - (count - 1) / 2) * spacing


def _label_priors(axes: Axes, priors: Sequence[str]) -> None:
    if len(priors) > MOST_UPRIGHT_PRIORS:
        axes.set_xticks(range(len(priors)), priors, fontsize=8, rotation=90)
    else:
        labels = [textwrap.fill(prior, 15, break_long_words=False) for prior in priors]
        axes.set_xticks(range(len(priors)), labels, fontsize=8)
    axes.set_xticks(np.arange(len(priors) - 1) + 0.5, minor=True)
    axes.set_xlim(-0.5, len(priors) - 0.5)
    axes.grid(False, axis="x")
    axes.grid(True, axis="x", which="minor")
