"""Analyses of a fit's course, and of its sensitivity to parameters."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure

from prcd.evaluate.summary import CELL
from prcd.report.benchmark.analyses.results import Analysis, Results
from prcd.report.benchmark.contents import swept_parameters
from prcd.report.benchmark.figures import WIDE_FIGURE, curves
from prcd.report.colours import distinct_colours

_OF_EACH_ROUND = {"round", "fit", "l1", "ridge", "h", "tau"}
_CURVES = {
    "h": "log10 h",
    "tau": "mean trust τ",
    "loss": "fit + penalties",
    "share": "penalties' share",
}


def history(results: Results) -> Analysis:
    parts = []
    for fit in results.kept.to_dict("records"):
        rounds = results.stored.array(fit["fit"], "history")
        if rounds is not None and _OF_EACH_ROUND.issubset(rounds.dtype.names or ()):
            labels = {name: fit[name] for name in (*CELL, "seed")}
            parts.append(pd.DataFrame(rounds).assign(**labels))
    table = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()
    note = "h measures the cycles that are left. A fit that has ended drops out of later rounds."
    return Analysis("Convergence", note, table, shown=table.head(0))


def history_figure(results: Results, dataset: str) -> Figure | None:
    fits = results.fits[results.fits["dataset"] == dataset]
    rows = history(replace(results, fits=fits)).table
    if rows.empty:
        return None
    loss = rows["fit"] + rows["l1"] + rows["ridge"]
    log_h = np.log10(rows["h"].abs().clip(lower=1e-16))
    rows = rows.assign(h=log_h, loss=loss, share=1 - rows["fit"] / loss)
    figure = Figure((WIDE_FIGURE, 5.6), layout="constrained")
    for axes, (column, title) in zip(figure.subplots(2, 2).flat, _CURVES.items(), strict=True):
        sns.lineplot(
            rows,
            x="round",
            y=column,
            hue="prior",
            style="method",
            palette=distinct_colours(rows["prior"].nunique()),
            estimator="median",
            errorbar=None,
            ax=axes,
        )
        axes.set_ylabel(title)
        axes.legend().remove()
    handles, labels = axes.get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside right center", frameon=False)
    return figure


def grid(results: Results) -> Analysis:
    """Tabulates the method that is listed over one or two numeric parameters."""
    note = "Means over the seeds, for each setting of the parameters."
    parameters = swept_parameters(results.done)
    if not parameters:
        return Analysis("Sensitivity", note, pd.DataFrame())
    swept = _swept(results, parameters)
    values = [name for name in (results.metric, "trust") if swept[name].notna().any()]
    table = swept.groupby(["dataset", "prior", *parameters])[values].mean().reset_index()
    return Analysis("Sensitivity", note, table, shown=table.head(0))


def grid_figure(results: Results, value: str) -> Figure | None:
    parameters = swept_parameters(results.done)
    swept = _swept(results, parameters).dropna(subset=[value])
    if not parameters or swept.empty:
        return None
    if len(parameters) == 2:
        down, across = parameters
        return _heat_map(swept, down, across, value)
    # A line joins the settings of one method, and looks like the first of them.
    styles: dict[str, Any] = {}
    for label in swept["method"]:
        styles.setdefault(_without_settings(label), results.styles[label])
    lines = swept.assign(method=swept["method"].map(_without_settings))
    return curves(lines, "prior", parameters[0], value, styles)


def _without_settings(label: str) -> str:
    method, _, _ = label.partition(" ")
    return method


def _swept(results: Results, parameters: list[str]) -> pd.DataFrame:
    return results.done[results.done["method"].str.contains("=")].dropna(subset=parameters)


def _heat_map(fits: pd.DataFrame, down: str, across: str, value: str) -> Figure:
    figure = Figure((6, 3.8), layout="constrained")
    means = fits.pivot_table(value, down, across)
    means = means.rename(index="{:g}".format, columns="{:g}".format)
    means.index.name = down.removeprefix("method_")
    means.columns.name = across.removeprefix("method_")
    axes = sns.heatmap(means, annot=True, fmt=".3f", cmap="viridis", ax=figure.subplots())
    axes.tick_params("y", rotation=0)
    return figure
