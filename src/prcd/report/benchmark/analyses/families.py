"""Which method to use when: means by family of data sets, as a heat map and in words."""

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from prcd.evaluate.families import WORTHWHILE, advice, family_means, overall_margins, set_means
from prcd.evaluate.metrics import METRICS, metric_title
from prcd.evaluate.summary import NO_PRIOR, POOLED
from prcd.evaluate.tables import number
from prcd.report.benchmark.analyses.results import Analysis, Results

_OVERALL = "mean of the families"


def families(results: Results) -> Analysis:
    metrics = list(
        dict.fromkeys([results.metric, "auprc", "best_f1", "f1", "false_share", "empty"])
    )
    table = family_means(results.fits, metrics)
    reference = results.settings["reference"][0]
    for metric in _headline(results):
        table = table.merge(overall_margins(table, metric, reference), "left")
    table = table.sort_values("prior", key=lambda names: names != NO_PRIOR, kind="stable")
    ignores_prior = table["method"].isin(results.fits.loc[~results.fits["uses_prior"], "method"])
    table["prior"] = table["prior"].mask(ignores_prior, NO_PRIOR)
    table = table.drop_duplicates(["prior", "family", "method"])
    table = table.sort_values("family", key=lambda names: names != POOLED, kind="stable")
    note = (
        "Means over the seeds, then over each family's data sets, and then (“all”) over the "
        "families. The false share is pooled within a family. The advice names another method "
        f"where it leads by {WORTHWHILE} or more and, on simulated data, with its whole 95% "
        "interval. After ± stands half of the 95% interval over the families. A lead is that of "
        f"{reference}, with the same prior."
    )
    words = [text for metric in _headline(results) for text in advice(results.fits, metric)]
    overall = _with_intervals(table[table["family"] == POOLED], _headline(results))
    return Analysis("Means by family", note, table, advice=words, shown=overall)


def sets(results: Results) -> Analysis:
    tables = {metric: set_means(results.fits, metric) for metric in _headline(results)}
    table = pd.concat(tables, names=["metric"]).reset_index()
    texts = [one.map(number, style=".2f") for one in tables.values()]
    both = texts[0] if len(texts) == 1 else texts[0] + " / " + texts[1]
    note = f"Each data set's {' / '.join(map(metric_title, tables))}, as the mean over the seeds."
    return Analysis("Means by data set", note, table, shown=both.reset_index())


def _with_intervals(overall: pd.DataFrame, metrics: list[str]) -> pd.DataFrame:
    def texts(column: str, style: str) -> list[str]:
        pairs = overall[[column, f"{column}_margin"]].to_numpy()
        return [
            number(mean, style) + ("" if np.isnan(half) else f" ± {half:.3f}")
            for mean, half in pairs
        ]

    shown = overall[["prior", "method"]].copy()
    for metric in metrics:
        shown[metric], shown[f"lead in {metric}"] = (
            texts(metric, ".3f"),
            texts(f"{metric}_lead", "+.3f"),
        )
    others = ["auprc", "f1", "false_share", "empty"]
    return shown.join(overall[[name for name in others if name not in metrics]])


def families_figure(results: Results, prior: str) -> Figure | None:
    metrics = _headline(results)
    table = family_means(results.fits, metrics).replace({"family": {POOLED: _OVERALL}})
    table = table[table["prior"] == prior].set_index(["family", "method"])
    if table[results.metric].isna().all():
        return None
    rows = table.index.unique("family")
    overall = METRICS[results.metric].sign * table.loc[_OVERALL, results.metric]
    order = overall.sort_values(ascending=False).index
    figure = Figure((11, 1.6 + 0.25 * len(rows)), layout="constrained")
    grid = figure.subplots(1, len(metrics), sharey=True, squeeze=False)[0]
    for axes, metric in zip(grid, metrics, strict=True):
        means, sign = table[metric].unstack().reindex(rows, columns=order), METRICS[metric].sign
        look = {"cmap": "viridis" if sign > 0 else "viridis_r", "annot_kws": {"fontsize": 7}}
        sns.heatmap(means, annot=True, fmt=".2f", cbar=False, yticklabels=True, ax=axes, **look)
        merit = (sign * means).round(2)
        for row, column in np.argwhere(merit.eq(merit.max(axis=1), axis=0)):
            axes.add_patch(
                Rectangle((column, row), 1, 1, fill=False, color="#D55E00", lw=1.2, zorder=3)
            )
        axes.axhline(len(rows) - 1, color="white", linewidth=3)
        axes.set(title=metric_title(metric), xlabel="", ylabel="")
        axes.set_xticks(np.arange(len(order)) + 0.5, order, rotation=40, ha="right")
        axes.grid(False)
    return figure


def _headline(results: Results) -> list[str]:
    """The experiment's own metric, and one that judges the best graph."""
    return list(dict.fromkeys([results.metric, "best_f1"]))
