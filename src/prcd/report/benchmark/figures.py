"""The figures that every experiment has, and the parts that analyses build theirs from."""

import math
import textwrap
from collections.abc import Sequence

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

_MOST_PANELS = 60
PLAIN_NUMBERS = FuncFormatter(lambda value, _: f"{value:g}")


def panels(titles: Sequence[str], width: float, height: float) -> tuple[Figure, list[Axes]]:
    """Titled axes that share their y scale, wrapped to the page."""
    titles = titles[:_MOST_PANELS]
    rows = math.ceil(len(titles) / max(1, int(11.5 // width)))
    columns = math.ceil(len(titles) / rows)
    size = (max(7.5, columns * width), rows * height + 0.7)
    figure = Figure(size, layout="constrained")
    grid = figure.subplots(rows, columns, sharey=True, squeeze=False).ravel()
    for axes, title in zip(grid, titles, strict=False):
        axes.set_title(textwrap.fill(title, int(11 * size[0] / columns)))
    for spare in grid[len(titles) :]:
        spare.remove()
    return figure, list(grid[: len(titles)])


def add_legend(figure: Figure, methods: Sequence[str], styles: MethodStyles) -> None:
    handles = [Line2D([], [], linestyle="", **styles[name]) for name in methods]
    columns = max(1, int(figure.get_figwidth() / (0.7 + 0.075 * max(map(len, methods)))))
    figure.legend(handles, methods, loc="outside lower center", ncols=columns, frameon=False)


def curves(fits: pd.DataFrame, panel: str, x: str, y: str, styles: MethodStyles) -> Figure:
    """A line a method, with 95% intervals, in a panel for each value of the column `panel`."""
    groups, ticks = fits.groupby(panel, sort=False), np.sort(fits[x].unique())
    prefix = "prior: " if panel == "prior" else ""
    figure, grid = panels([f"{prefix}{name}" for name, _ in groups], 3.6, 3.6)
    for axes, (_, shown) in zip(grid, groups, strict=False):
        for method, rows in shown.groupby("method", sort=False):
            sns.lineplot(
                rows,
                x=x,
                y=y,
                errorbar=_interval,
                err_style="bars",
                err_kws={"elinewidth": 0.7},
                markersize=6,
                linestyle="-" if rows["uses_prior"].all() else "--",
                ax=axes,
                **styles[str(method)],
            )
        if ticks[0] > 0 and ticks[-1] >= 8 * ticks[0]:
            axes.set_xscale("log")
            axes.xaxis.set_minor_locator(NullLocator())
        axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
        axes.set(xlabel=x.partition("_")[2].replace("_", " "), ylabel=metric_title(y))
    add_legend(figure, list(fits["method"].unique()), styles)
    return figure


def _interval(values: pd.Series) -> tuple[float, float]:
    half = float(margin(values.std(), len(values)))
    return values.mean() - half, values.mean() + half


def by_data(results: Results, axis: str) -> Figure | None:
    if results.scored.empty:
        return None
    rivals = (rows.assign(prior=prior) for prior, rows in rivals_by_prior(results.scored))
    fits = pd.concat(rivals, ignore_index=True)
    return curves(fits, "prior", axis, results.metric, results.styles)


def by_prior(results: Results) -> Figure | None:
    fits, metric, styles = results.scored, results.metric, results.styles
    if fits.empty:
        return None
    datasets, priors = list(fits["dataset"].unique()), list(fits["prior"].unique())
    methods = list(fits["method"].unique())
    figure, grid = panels(datasets, min(11.0, max(4.0, 1.3 * len(priors))), _height(priors))
    for axes, dataset in zip(grid, datasets, strict=False):
        for position, prior in enumerate(priors):
            cell = fits[(fits["dataset"] == dataset) & (fits["prior"] == prior)]
            groups = cell.groupby("method", sort=False)[metric]
            for offset, (method, values) in zip(_dodge(len(groups)), groups, strict=True):
                x = position + offset
                axes.vlines(x, *_interval(values), color=styles[str(method)]["color"], linewidth=1)
                _mark(axes, x, values.mean(), str(method), styles)
        _categories(axes, priors)
        axes.set_ylabel(metric_title(metric))
    add_legend(figure, methods, styles)
    return figure


def paired(results: Results) -> Figure | None:
    effects = overall_effects(results.stored.tests()).dropna(subset=["effect"])
    if effects.empty:
        return None
    title, styles = metric_title(results.metric), results.styles
    references = list(effects["method"].unique())
    priors = list(effects["prior"].unique())
    width = min(11.0, max(7.5, 1.6 * len(priors)))
    figure, grid = panels(
        [f"{name} minus each other method" for name in references], width, _height(priors)
    )
    for axes, reference in zip(grid, references, strict=False):
        axes.axhline(0, color="#444444", linewidth=0.8)
        for position, prior in enumerate(priors):
            cell = effects[(effects["method"] == reference) & (effects["prior"] == prior)]
            for offset, row in zip(_dodge(len(cell)), cell.to_dict("records"), strict=True):
                x, colour = position + offset, styles[row["versus"]]["color"]
                axes.vlines(x, row["ci_low"], row["ci_high"], color=colour, linewidth=1.2)
                _mark(axes, x, row["effect"], row["versus"], styles)
        _categories(axes, priors)
        axes.set_ylabel(f"difference in {title}")
    add_legend(figure, list(effects["versus"].unique()), styles)
    return figure


def seconds_by_size(results: Results) -> Figure | None:
    if results.done.empty:
        return None
    figure = curves(results.done.assign(dataset=""), "dataset", "data_d", "seconds", results.styles)
    figure.axes[0].set_yscale("log")
    figure.axes[0].yaxis.set_major_formatter(PLAIN_NUMBERS)
    figure.axes[0].yaxis.set_minor_locator(NullLocator())
    return figure


def seconds(results: Results) -> Figure | None:
    fits, styles = results.done, results.styles
    if fits.empty:
        return None
    methods = list(fits.groupby("method")["seconds"].median().sort_values().index)
    figure = Figure((7.5, 0.8 + 0.3 * len(methods)), layout="constrained")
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
    return 3.1 + 0.06 * max(map(len, priors)) * (len(priors) > MOST_UPRIGHT_PRIORS)


def _dodge(count: int) -> np.ndarray:
    return (np.arange(count) - (count - 1) / 2) * min(0.14, 0.8 / max(count, 1))


def _mark(axes: Axes, x: float, y: float, method: str, styles: MethodStyles) -> None:
    axes.plot(x, y, markersize=5.5, **styles[method])


def _categories(axes: Axes, priors: Sequence[str]) -> None:
    if len(priors) > MOST_UPRIGHT_PRIORS:
        axes.set_xticks(range(len(priors)), priors, fontsize=8, rotation=90)
    else:
        labels = [textwrap.fill(prior, 15, break_long_words=False) for prior in priors]
        axes.set_xticks(range(len(priors)), labels, fontsize=8)
    axes.set_xticks(np.arange(len(priors) - 1) + 0.5, minor=True)
    axes.set_xlim(-0.5, len(priors) - 0.5)
    axes.grid(False, axis="x")
    axes.grid(True, axis="x", which="minor")
