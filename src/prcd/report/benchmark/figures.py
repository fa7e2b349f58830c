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

from prcd.evaluate.metrics import metric_title
from prcd.evaluate.summary import margin, overall_effects, rivals_by_prior
from prcd.report.benchmark.analyses.results import MethodStyles, Results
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
    titles = titles[:_MOST_PANELS]
    most_columns = max(1, int(_PAGE_WIDTH // width))
    n_rows = math.ceil(len(titles) / most_columns)
    n_columns = math.ceil(len(titles) / n_rows)
    whole_width = max(_NARROWEST_FIGURE, n_columns * width)
    figure = Figure((whole_width, n_rows * height + 0.7), layout="constrained")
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


def curves(fits: pd.DataFrame, panel: str, x: str, y: str, styles: MethodStyles) -> Figure:
    """A line a method, with 95% intervals, in a panel for each value of the column `panel`."""
    groups = fits.groupby(panel, sort=False)
    ticks = np.sort(fits[x].unique())
    _, _, setting = x.partition("_")
    prefix = "prior: " if panel == "prior" else ""
    figure, grid = panels([f"{prefix}{name}" for name, _ in groups], 3.6, 3.6)
    for axes, (_, shown) in zip(grid, groups, strict=False):
        for method, rows in shown.groupby("method", sort=False):
            sns.lineplot(
                rows,
                x=x,
                y=y,
                errorbar=mean_interval,
                err_style="bars",
                err_kws={"elinewidth": 0.7},
                markersize=6,
                linestyle="-" if rows["uses_prior"].all() else "--",
                ax=axes,
                **styles[str(method)],
            )
        if ticks[0] > 0 and ticks[-1] >= _LEAST_RATIO_FOR_LOGS * ticks[0]:
            axes.set_xscale("log")
            axes.xaxis.set_minor_locator(NullLocator())
        axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
        axes.set(xlabel=setting.replace("_", " "), ylabel=metric_title(y))
    add_legend(figure, list(fits["method"].unique()), styles)
    return figure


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
    width = min(WIDE_FIGURE, max(4.0, 1.3 * len(priors)))
    figure, grid = panels(datasets, width, _height(priors))
    for axes, dataset in zip(grid, datasets, strict=False):
        for position, prior in enumerate(priors):
            cell = fits[(fits["dataset"] == dataset) & (fits["prior"] == prior)]
            _draw_means(axes, position, cell, results)
        _label_priors(axes, priors)
        axes.set_ylabel(metric_title(results.metric))
    add_legend(figure, list(fits["method"].unique()), results.styles)
    return figure


def _draw_means(axes: Axes, position: int, fits: pd.DataFrame, results: Results) -> None:
    groups = fits.groupby("method", sort=False)[results.metric]
    for x, (method, values) in zip(_around(position, len(groups)), groups, strict=True):
        style = results.styles[str(method)]
        interval = mean_interval(values)
        axes.vlines(x, interval.low, interval.high, color=style["color"], linewidth=1)
        axes.plot(x, values.mean(), markersize=5.5, **style)


def paired(results: Results) -> Figure | None:
    effects = overall_effects(results.stored.tests()).dropna(subset=["effect"])
    if effects.empty:
        return None
    references = list(effects["method"].unique())
    priors = list(effects["prior"].unique())
    titles = [f"{name} minus each other method" for name in references]
    width = min(WIDE_FIGURE, max(_NARROWEST_FIGURE, 1.6 * len(priors)))
    figure, grid = panels(titles, width, _height(priors))
    for axes, reference in zip(grid, references, strict=False):
        axes.axhline(0, color=DARK_GREY, linewidth=0.8)
        for position, prior in enumerate(priors):
            cell = effects[(effects["method"] == reference) & (effects["prior"] == prior)]
            _draw_differences(axes, position, cell, results.styles)
        _label_priors(axes, priors)
        axes.set_ylabel(f"difference in {metric_title(results.metric)}")
    add_legend(figure, list(effects["versus"].unique()), results.styles)
    return figure


def _draw_differences(
    axes: Axes, position: int, effects: pd.DataFrame, styles: MethodStyles
) -> None:
    for x, row in zip(_around(position, len(effects)), effects.to_dict("records"), strict=True):
        style = styles[row["versus"]]
        axes.vlines(x, row["ci_low"], row["ci_high"], color=style["color"], linewidth=1.2)
        axes.plot(x, row["effect"], markersize=5.5, **style)


def seconds_by_size(results: Results) -> Figure | None:
    if results.done.empty:
        return None
    in_one_panel = results.done.assign(dataset="")
    figure = curves(in_one_panel, "dataset", "data_d", "seconds", results.styles)
    (axes,) = figure.axes
    axes.set_yscale("log")
    axes.yaxis.set_major_formatter(PLAIN_NUMBERS)
    axes.yaxis.set_minor_locator(NullLocator())
    return figure


def seconds(results: Results) -> Figure | None:
    fits = results.done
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
