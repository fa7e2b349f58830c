"""Which analyses there are, and which figures an experiment's design calls for.

The figures are named before any fit has run, so this imports no plotting.
"""

from collections.abc import Iterator, Mapping
from typing import Any, Literal, NamedTuple

import pandas as pd

from prcd.evaluate.metrics import metric_title
from prcd.evaluate.summary import CELL, NO_PRIOR, rivals_by_prior

AnalysisName = Literal[
    "history",
    "trust",
    "grid",
    "crossover",
    "ranking",
    "consistency",
    "constants",
    "graphs",
    "families",
    "sets",
    "reliability",
    "offsets",
    "sizes",
    "traits",
    "prior_bias",
]
"""The analyses that a config can ask for. It gets the others by having contrasts, tuning, or a task
that poses questions."""
_OF_QUESTIONS = ("scores", "traits", "prior_bias")
_OF_ANY_TASK = ("grid", "crossover", "ranking", "contrasts", "tuning")
_MODULES = {
    "history": "optimisation",
    "grid": "optimisation",
    "trust": "trust",
    "consistency": "trust",
    "constants": "trust",
    "crossover": "standings",
    "ranking": "standings",
    "contrasts": "standings",
    "tuning": "standings",
    "graphs": "graphs",
    "families": "families",
    "sets": "families",
    "reliability": "reliability",
    "offsets": "reliability",
    "sizes": "sizes",
    "scores": "scores",
    "traits": "scores",
    "prior_bias": "scores",
}
ANALYSES = {
    name: f"prcd.report.benchmark.analyses.{module}:{name}" for name, module in _MODULES.items()
}
MOST_UPRIGHT_PRIORS = 8
_MOST_OF_A_KIND = 6
_INTERVALS = "Bars are 95% intervals of the mean over seeds."


class PlannedFigure(NamedTuple):
    name: str
    caption: str
    analysis: str
    """The analysis that the figure belongs to. It is empty for those that every experiment has."""
    function: str
    """It takes the `Results` and the arguments, and returns None if there is nothing to draw."""
    arguments: dict[str, Any]


def suits(analysis: str, task: str) -> bool:
    return analysis in _OF_ANY_TASK or (analysis in _OF_QUESTIONS) == (task != "graph")


def planned_figures(design: pd.DataFrame, settings: Mapping[str, Any]) -> list[PlannedFigure]:
    """`design` has a row for each data set, prior and method that will be fitted."""
    figures = [
        PlannedFigure(name, caption, "", f"prcd.report.benchmark.figures:{function}", arguments)
        for name, function, caption, arguments in _usual(design, settings)
    ]
    for analysis in dict.fromkeys(settings["analyses"]):
        figures += [
            PlannedFigure(name, caption, analysis, f"{ANALYSES[analysis]}_figure", arguments)
            for name, caption, arguments in _of_analysis(analysis, design, settings)
        ]
    return figures


def swept_parameters(fits: pd.DataFrame) -> list[str]:
    """The columns of the one or two numeric parameters that a method is listed over, or none."""
    swept = fits[fits["method"].str.contains("=")]
    columns = swept.filter(regex="^method_").select_dtypes("number")
    axes = [name for name in columns if columns[name].nunique() > 1]
    return axes if len(axes) <= 2 else []


def _usual(
    design: pd.DataFrame, settings: Mapping[str, Any]
) -> Iterator[tuple[str, str, str, dict[str, Any]]]:
    scored, title = design[design["has_truth"]], metric_title(settings["metric"])
    if (axis := _numeric_axis(scored)) and scored["prior"].nunique() <= MOST_UPRIGHT_PRIORS:
        caption = f"{title} against {axis.removeprefix('data_')}. Dashed methods ignore the prior."
        yield "by_data", "by_data", f"{caption} {_INTERVALS}", {"axis": axis}
    if len(scored) and {"families", "scores"}.isdisjoint(settings["analyses"]):
        caption = f"{title} by prior; methods that ignore it stand at “{NO_PRIOR}”. {_INTERVALS}"
        yield "by_prior", "by_prior", caption, {}
    if scored["method"].nunique() > 1:
        caption = f"Paired differences in {title}, pooled over the data sets, with 95% intervals."
        yield "paired", "paired", caption, {}
    if _numeric_axis(design) == "data_d":
        yield "seconds", "seconds_by_size", f"Seconds a fit against d. {_INTERVALS}", {}
    else:
        yield "seconds", "seconds", "Seconds a fit: the median and the range.", {}


def _of_analysis(
    analysis: str, design: pd.DataFrame, settings: Mapping[str, Any]
) -> Iterator[tuple[str, str, dict[str, Any]]]:
    title = metric_title(settings["metric"])
    graded = (design["prior_model"] == "random").any()
    if analysis == "history":
        for n, name in enumerate(design["dataset"].unique()[:_MOST_OF_A_KIND], start=1):
            yield f"history_{n}", f"Medians by round over the seeds, on {name}.", {"dataset": name}
    elif analysis == "grid" and (axes := swept_parameters(design)):
        learns_trust = design.dropna(subset=axes)["learns_trust"].any()
        for value in [settings["metric"], *(["trust"] if learns_trust else [])]:
            yield f"grid_{value}", f"Mean {metric_title(value)} by setting.", {"value": value}
    elif analysis == "trust" and graded:
        yield analysis, "Mean trust against the prior's accuracy.", {}
    elif analysis == "consistency":
        caption = "A point a data set and prior. The paper expects a gain right of the dotted line."
        yield analysis, caption, {}
    elif analysis == "crossover" and graded:
        caption = f"{title} against the prior's accuracy. Dotted: the best prior-free method."
        yield analysis, caption, {}
    elif analysis == "ranking" and design["dataset"].nunique() > 1:
        caption = "Mean ranks. Methods whose bars do not overlap differ by Nemenyi's test at 5%."
        yield analysis, caption, {}
    elif analysis == "families":
        priors = [prior for prior, _ in rivals_by_prior(design)][:_MOST_OF_A_KIND]
        for n, prior in enumerate(priors, start=1):
            caption = (
                f"Means by family and method, with the prior “{prior}”. Each row's best is framed."
            )
            yield f"families_{n}", caption, {"prior": prior}
    elif analysis == "scores":
        caption = "Scores over all the questions, with 95% intervals of the means."
        honest = " Dotted: what honest intervals would give." * (settings["task"] == "effect")
        yield analysis, caption + honest, {}
    elif analysis == "prior_bias" and "prior_bias" in design:
        caption = f"{title} against the bias of the stated size, as a share of the true size."
        yield analysis, f"{caption} Dashed methods ignore the prior. {_INTERVALS}", {}
    elif analysis == "reliability":
        yield analysis, "On the dotted line, probabilities come true as often as they say.", {}
    elif analysis == "graphs":
        cells = design.loc[design["method"].isin(settings["reference"]), CELL].drop_duplicates()
        caption = "{method} on {dataset}, prior {prior}: weights; dots are selected edges."
        for n, cell in enumerate(cells[:_MOST_OF_A_KIND].to_dict("records"), start=1):
            yield f"graph_{n}", caption.format(**cell), {"cell": cell}


def _numeric_axis(design: pd.DataFrame) -> str | None:
    """The one numeric data setting that tells the data sets apart, if there is one."""
    for name in design.columns[design.columns.str.startswith("data_")]:
        column = design[name]
        numeric = column.dtype.kind in "if" and column.notna().all()
        if numeric and column.nunique() == design["dataset"].nunique() > 1:
            return name
    return None
