"""Analyses of a fit's course, and of its sensitivity to parameters."""

from dataclasses import replace

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure

from prcd.evaluate.summary import CELL
from prcd.report.benchmark.analyses.results import Analysis, Results
from prcd.report.benchmark.contents import swept_parameters
from prcd.report.benchmark.figures import curves

_CURVES = {
    "h": "log10 h",
    "tau": "mean trust τ",
    "loss": "fit + penalties",
    "share": "penalties' share",
}


def history(results: Results) -> Analysis:
    parts = [
        pd.DataFrame(rounds).assign(**{name: row[name] for name in (*CELL, "seed")})
        for row in results.done.to_dict("records")
        if (rounds := results.stored.array(row["fit"], "history")) is not None
        and {"round", "fit", "l1", "ridge", "h", "tau"} <= set(rounds.dtype.names or ())
    ]
    table = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()
    note = "h measures the cycles that are left. A fit that has ended drops out of later rounds."
    return Analysis("Convergence", note, table, shown=table[:0])


def history_figure(results: Results, dataset: str) -> Figure | None:
    rows = history(replace(results, fits=results.fits[results.fits["dataset"] == dataset])).table
    if rows.empty:
        return None
    loss = rows["fit"] + rows["l1"] + rows["ridge"]
    h = np.log10(rows["h"].abs().clip(lower=1e-16))
    rows = rows.assign(h=h, loss=loss, share=1 - rows["fit"] / loss)
    figure = Figure((11, 5.6), layout="constrained")
    for axes, (column, title) in zip(figure.subplots(2, 2).flat, _CURVES.items(), strict=True):
        look = {"hue": "prior", "style": "method", "palette": "colorblind"}
        sns.lineplot(rows, x="round", y=column, estimator="median", errorbar=None, ax=axes, **look)
        axes.set_ylabel(title)
        axes.legend().remove()
    figure.legend(*axes.get_legend_handles_labels(), loc="outside right center", frameon=False)
    return figure


def grid(results: Results) -> Analysis:
    """Tabulates the method that is listed over one or two numeric parameters."""
    note = "Means over the seeds, for each setting of the parameters."
    if not (axes := swept_parameters(results.done)):
        return Analysis("Sensitivity", note, pd.DataFrame())
    swept = _swept(results, axes)
    values = [name for name in (results.metric, "trust") if swept[name].notna().any()]
    table = swept.groupby(["dataset", "prior", *axes])[values].mean().reset_index()
    return Analysis("Sensitivity", note, table, shown=table[:0])


def grid_figure(results: Results, value: str) -> Figure | None:
    axes = swept_parameters(results.done)
    swept = _swept(results, axes).dropna(subset=[value])
    if not axes or swept.empty:
        return None
    if len(axes) == 2:
        return _heat_map(swept, axes, value)
    # A line joins the settings of one method, and looks like the first of them.
    styles = {label.partition(" ")[0]: results.styles[label] for label in swept["method"][::-1]}
    lines = swept.assign(method=swept["method"].str.partition(" ")[0])
    return curves(lines, "prior", axes[0], value, styles)


def _swept(results: Results, axes: list[str]) -> pd.DataFrame:
    return results.done[results.done["method"].str.contains("=")].dropna(subset=axes)


def _heat_map(fits: pd.DataFrame, names: list[str], value: str) -> Figure:
    figure = Figure((6, 3.8), layout="constrained")
    means = fits.pivot_table(value, *names).rename(index="{:g}".format, columns="{:g}".format)
    means = means.rename_axis(index=names[0][len("method_") :], columns=names[1][len("method_") :])
    axes = sns.heatmap(means, annot=True, fmt=".3f", cmap="viridis", ax=figure.subplots())
    axes.tick_params("y", rotation=0)
    return figure
