"""The table for a paper: a row for each method, and a column for each of several metrics."""

import pandas as pd

from prcd.evaluate.metrics import METRICS
from prcd.evaluate.standings import standings, with_tests
from prcd.report.benchmark.analyses.results import Analysis, Results
from prcd.report.benchmark.paper.caption import caption
from prcd.report.benchmark.paper.cells import Sheet, best_of, groups_of
from prcd.report.benchmark.paper.formats import as_frame, as_latex, as_markdown, bold_places

_USUAL_METRICS = {
    "graph": ("auroc", "auprc", "f1", "shd"),
    "effect": ("error", "covered", "width", "power", "false_alarm", "agrees", "overlaps"),
    "what_if": ("error", "relative_error", "covered"),
    "forecast": ("error", "relative_error", "covered", "width"),
    "origin": ("first", "top_three", "power", "false_alarm"),
}


def table(results: Results) -> Analysis:
    settings = results.settings
    fits = results.as_compared()
    metrics = _metrics(results, fits)
    figures = standings(fits, metrics)
    figures["best"] = best_of(figures)
    figures = with_tests(figures, fits, settings["reference"], settings["comparisons"])
    figures.insert(3, "statistic", figures["metric"].map(_statistic))
    sheet = Sheet(metrics, groups_of(figures, results.fits), caption(figures, fits, settings))
    return Analysis(
        title="The table for a paper",
        note=sheet.caption,
        table=figures,
        shown=as_frame(sheet),
        bold=bold_places(sheet),
        texts={".tex": as_latex(sheet, settings["name"]), ".md": as_markdown(sheet)},
    )


def _metrics(results: Results, fits: pd.DataFrame) -> list[str]:
    """Those that the config names, or else the main one and the usual ones that have a value."""
    if named := results.settings["metrics"]:
        return list(dict.fromkeys(named))
    usual = [name for name in _USUAL_METRICS[results.settings["task"]] if name != results.metric]
    scored = [name for name in (results.metric, *usual) if fits[name].notna().any()]
    return scored or [results.metric]


def _statistic(metric: str) -> str:
    if METRICS[metric].by_median:
        return "median"
    return "pooled share" if METRICS[metric].pooled_by else "mean"
