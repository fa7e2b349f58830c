"""The scores of an experiment that poses questions, over all that were asked."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.stats import binomtest

from prcd.evaluate.families import with_families
from prcd.evaluate.metric import Metric
from prcd.evaluate.metrics import METRICS, metric_title
from prcd.evaluate.summary import NO_PRIOR, cases
from prcd.evaluate.tasks.scoring import SCORING, TRAIT, score_table
from prcd.report.benchmark.analyses.results import Analysis, MethodStyles, Results
from prcd.report.benchmark.bounds import within_bounds
from prcd.report.benchmark.figures import WIDE_FIGURE, Interval, curves, mean_interval
from prcd.report.colours import DARK_GREY

_NOMINAL = {"covered": 0.95, "false_alarm": 0.05}
"""What an honest 95% interval would give."""
_OF_SIZES = ("error", "covered", "width")
_NOT_DRAWN = ("oracle_error", "relative_error", "answered", "rank")


def scores(results: Results) -> Analysis:
    fits = _with_misses(results)
    metrics = _metrics(results, fits)
    table = score_table(fits, metrics, ["family"])
    medians = [f"the {metric_title(name)}" for name, one in metrics.items() if one.by_median]
    note = (
        "Means over all the questions that a method was asked. No answer counts as a miss, and so "
        f"does a failed fit. {SCORING[results.settings['task']].NOTE}"
    )
    if medians:
        note += f" The median is given for {' and '.join(medians)}."
    return Analysis("Scores", note, table, shown=_for_reading(table))


def traits(results: Results) -> Analysis:
    fits = _with_misses(results)
    parts = []
    for name in fits.columns:
        if name.startswith(TRAIT):
            with_trait = fits.assign(trait=name.removeprefix(TRAIT), value=fits[name])
            parts.append(with_trait.sort_values("value", kind="stable"))
    table = pd.DataFrame()
    if parts:
        by_trait = pd.concat(parts).dropna(subset=["value"])
        table = score_table(by_trait, _metrics(results, fits), ["family", "trait", "value"])
        families = pd.Index(fits["family"].unique())
        table = table.iloc[np.argsort(families.get_indexer(table["family"]), kind="stable")]
    note = "The same scores, for each kind of question that a source draws."
    return Analysis("Scores by kind of question", note, table, shown=_for_reading(table))


def prior_bias(results: Results) -> Analysis:
    fits = _with_misses(results)
    metrics = {name: one for name, one in _metrics(results, fits).items() if name in _OF_SIZES}
    table = score_table(fits, metrics, ["dataset"])
    note = "The scores on each data set, for each prior that states a size."
    return Analysis("Scores by the prior's bias", note, table, shown=_for_reading(table))


def prior_bias_figure(results: Results) -> Figure | None:
    """A method that ignores the prior is drawn at every bias."""
    fits = _with_misses(results)
    biases = fits["prior_bias"].dropna().unique()
    prior_free = fits[fits["prior"] == NO_PRIOR]
    repeated = [prior_free.assign(prior_bias=bias) for bias in biases]
    shown = pd.concat([fits.dropna(subset=["prior_bias"]), *repeated], ignore_index=True)
    if shown.empty:
        return None
    return curves(shown, "dataset", "prior_bias", results.metric, results.styles)


def scores_figure(results: Results) -> Figure | None:
    fits = _with_misses(results)
    metrics = {k: one for k, one in _metrics(results, fits).items() if k not in _NOT_DRAWN}
    if not metrics:
        return None
    with_prior = fits["method"] + " (" + fits["prior"] + ")"
    fits = fits.assign(line=with_prior.where(fits["prior"] != NO_PRIOR, fits["method"]))
    families = list(fits.groupby("family", sort=False))
    heights = [rows["line"].nunique() + 1 for _, rows in families]
    height = 0.6 + 0.2 * sum(heights) + 0.3 * len(heights)
    for_names = 0.075 * fits["line"].str.len().max()
    width = max(WIDE_FIGURE, for_names + 1.2 * len(metrics))
    figure = Figure((width, height), layout="constrained")
    grid = figure.subplots(
        len(families),
        len(metrics),
        sharex="col",
        sharey="row",
        squeeze=False,
        height_ratios=heights,
    )
    for row, (family, rows) in zip(grid, families, strict=True):
        for axes, (name, metric) in zip(row, metrics.items(), strict=True):
            _draw_metric(axes, rows, name, metric, results.styles)
        _label_row(row[0], str(family), list(rows["line"].unique()))
    for axes, name in zip(grid[-1], metrics, strict=True):
        axes.set_xlabel(metric_title(name))
        axes.set_xlim(within_bounds(axes.get_xlim(), name))
    return figure


def _label_row(axes: Axes, family: str, lines: list[str]) -> None:
    axes.set_yticks(range(len(lines)), lines)
    axes.set_ylim(len(lines) - 0.4, -0.6)
    axes.set_title(family, loc="left", fontweight="bold")


def _draw_metric(
    axes: Axes, fits: pd.DataFrame, name: str, metric: Metric, styles: MethodStyles
) -> None:
    for position, (_, rows) in enumerate(fits.groupby("line", sort=False)):
        values = rows[name].dropna()
        if values.empty:
            continue
        style = styles[rows["method"].iloc[0]]
        if not metric.by_median:
            interval = _interval(values.groupby(cases(rows)).mean())
            axes.hlines(position, interval.low, interval.high, color=style["color"], linewidth=1.2)
        middle = values.median() if metric.by_median else values.mean()
        axes.plot(middle, position, markersize=6, clip_on=False, **style)
    if name in _NOMINAL and "width" in fits:
        axes.axvline(_NOMINAL[name], color=DARK_GREY, linestyle=":", linewidth=1)
    axes.axvline(0, color="#cccccc", linewidth=0.8, zorder=0)


def _interval(values: pd.Series) -> Interval:
    """Wilson's for a share, and else Student's, within the range of the scores."""
    if values.isin([0, 1]).all():
        low, high = binomtest(int(values.sum()), len(values)).proportion_ci(method="wilson")
    else:
        low, high = np.clip(mean_interval(values), values.min(), values.max())
    return Interval(low, high)


def _with_misses(results: Results) -> pd.DataFrame:
    return with_families(results.with_misses())


def _metrics(results: Results, fits: pd.DataFrame) -> dict[str, Metric]:
    """Those that some question of the experiment calls for."""
    own = {name: METRICS[name] for name in results.own_metrics}
    metrics = SCORING[results.settings["task"]].METRICS | own
    return {name: metric for name, metric in metrics.items() if fits[name].notna().any()}


def _for_reading(table: pd.DataFrame) -> pd.DataFrame:
    if len(table) and (table["prior"] == NO_PRIOR).all():
        table = table.drop(columns="prior")
    return table.rename(columns=metric_title)
