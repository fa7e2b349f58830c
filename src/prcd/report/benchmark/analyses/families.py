"""Which method to use when: means by family of data sets, as a heat map and in words."""

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from prcd.evaluate.families import WORTHWHILE, advice, family_means, overall_margins, set_means
from prcd.evaluate.metrics import METRICS, metric_title
from prcd.evaluate.summary import NO_PRIOR, POOLED
from prcd.evaluate.tables import number
from prcd.report.benchmark.analyses.results import Analysis, Results
from prcd.report.benchmark.figures import WIDE_FIGURE
from prcd.report.colours import PALETTE

_OVERALL = "mean of the families"
_LISTED_METRICS = ("auprc", "best_f1", "f1", "false_share", "empty")


def families(results: Results) -> Analysis:
    headline = _headline_metrics(results)
    reference = results.settings["reference"][0]
    metrics = list(dict.fromkeys([results.metric, *_LISTED_METRICS]))
    table = family_means(results.fits, metrics)
    for metric in headline:
        table = table.merge(overall_margins(table, metric, reference), "left")
    table = _with_prior_free_once(table, results.fits)
    table = table.sort_values("family", key=lambda names: names != POOLED, kind="stable")
    legend = (
        "After ± stands half of the raw 95% interval over the families. A lead is that of "
        f"{reference}, with the same prior."
    )
    note = (
        "Means over the seeds, then over each family's data sets, and then (“all”) over the "
        "families. The false share is pooled within a family. The advice names another method "
        f"where it leads by {WORTHWHILE} or more and, on simulated data, with its whole 95% "
        f"interval. {legend}"
    )
    sentences = [text for metric in headline for text in advice(results.fits, metric)]
    overall = _with_intervals(table[table["family"] == POOLED], headline)
    return Analysis("Means by family", note, table, advice=sentences, shown=overall, legend=legend)


def _with_prior_free_once(table: pd.DataFrame, fits: pd.DataFrame) -> pd.DataFrame:
    """Lists the methods that ignore the prior first, and not again beside each prior."""
    table = table.sort_values("prior", key=lambda names: names != NO_PRIOR, kind="stable")
    prior_free = fits.loc[~fits["uses_prior"], "method"]
    table["prior"] = table["prior"].mask(table["method"].isin(prior_free), NO_PRIOR)
    return table.drop_duplicates(["prior", "family", "method"])


def _with_intervals(overall: pd.DataFrame, metrics: list[str]) -> pd.DataFrame:
    shown = overall[["prior", "method"]].copy()
    for metric in metrics:
        shown[metric] = _with_margins(overall, metric, ".3f")
        shown[f"lead in {metric}"] = _with_margins(overall, f"{metric}_lead", "+.3f")
    others = [name for name in _LISTED_METRICS if name not in metrics]
    return shown.join(overall[others])


def _with_margins(table: pd.DataFrame, column: str, style: str) -> list[str]:
    texts = []
    for mean, margin in table[[column, f"{column}_margin"]].to_numpy():
        text = number(mean, style)
        texts.append(text if np.isnan(margin) else f"{text} ± {margin:.3f}")
    return texts


def sets(results: Results) -> Analysis:
    tables = {metric: set_means(results.fits, metric) for metric in _headline_metrics(results)}
    table = pd.concat(tables, names=["metric"]).reset_index()
    shown, *others = [one.map(number, style=".2f") for one in tables.values()]
    for other in others:
        shown = shown + " / " + other
    note = f"Each data set's {' / '.join(map(metric_title, tables))}, as the mean over the seeds."
    return Analysis("Means by data set", note, table, shown=shown.reset_index())


def families_figure(results: Results, prior: str) -> Figure | None:
    metrics = _headline_metrics(results)
    table = family_means(results.fits, metrics).replace({"family": {POOLED: _OVERALL}})
    table = table[table["prior"] == prior].set_index(["family", "method"])
    if table[results.metric].isna().all():
        return None
    rows = table.index.unique("family")
    overall = METRICS[results.metric].sign * table.loc[_OVERALL, results.metric]
    best_first = overall.sort_values(ascending=False).index
    for_names = 0.8 + 0.05 * max(map(len, best_first))
    figure = Figure((WIDE_FIGURE, for_names + 0.25 * len(rows)), layout="constrained")
    grid = figure.subplots(1, len(metrics), sharey=True, squeeze=False).ravel()
    for axes, metric in zip(grid, metrics, strict=True):
        means = table[metric].unstack().reindex(rows, columns=best_first)
        _draw_heat_map(axes, means, metric)
    return figure


def _draw_heat_map(axes: Axes, means: pd.DataFrame, metric: str) -> None:
    """Frames the best of each row, and sets the last row apart, which is the mean of the rest."""
    sign = METRICS[metric].sign
    sns.heatmap(
        means,
        annot=True,
        fmt=".2f",
        cbar=False,
        yticklabels=True,
        cmap="viridis" if sign > 0 else "viridis_r",
        annot_kws={"fontsize": 7},
        ax=axes,
    )
    merit = (sign * means).round(2)
    is_best = merit.eq(merit.max(axis=1), axis=0)
    colour = PALETTE["vermilion"]
    for row, column in np.argwhere(is_best):
        axes.add_patch(Rectangle((column, row), 1, 1, fill=False, color=colour, lw=1.2, zorder=3))
    axes.axhline(len(means) - 1, color="white", linewidth=3)
    axes.set(title=metric_title(metric), xlabel="", ylabel="")
    axes.set_xticks(np.arange(len(means.columns)) + 0.5, means.columns, rotation=40, ha="right")
    axes.grid(False)


def _headline_metrics(results: Results) -> list[str]:
    """The experiment's own metric, and one that judges the best graph."""
    return list(dict.fromkeys([results.metric, "best_f1"]))
