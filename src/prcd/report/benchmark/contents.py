"""Which analyses there are, and which figures an experiment's design calls for.

The figures are named before any fit has run, so this imports no plotting.
"""

import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any, Literal, NamedTuple

import pandas as pd

from prcd.evaluate.metrics import metric_title
from prcd.evaluate.summary import (
    CELL,
    FEWEST_RANKED_METHODS,
    FEWEST_RANKED_SETS,
    NO_PRIOR,
    rivals_by_prior,
)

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
"""The analyses that a config can ask for. It always gets `table`, and the others by having
contrasts, tuning, or a task that poses questions."""
_OF_QUESTIONS = ("scores", "traits", "prior_bias")
_OF_ANY_TASK = ("table", "grid", "crossover", "ranking", "contrasts", "tuning")
_MODULES = {
    "table": "table",
    "history": "optimisation",
    "grid": "optimisation",
    "trust": "trust",
    "consistency": "trust",
    "constants": "trust",
    "crossover": "standings",
    "ranking": "ranks",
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
"""The names of more priors do not fit side by side."""
_MOST_OF_A_KIND = 6
"""It keeps an analysis with a figure for each data set or prior from filling the page."""
_INTERVALS = "Bars are 95% intervals of the mean over seeds."


class PlannedFigure(NamedTuple):
    name: str
    caption: str
    analysis: str
    """The analysis that the figure belongs to. It is empty for those that every experiment has."""
    function: str
    """It takes the `Results` and the arguments, and returns None if there is nothing to draw."""
    arguments: dict[str, Any]


class _Wanted(NamedTuple):
    """A figure that the design calls for."""

    name: str
    caption: str
    arguments: dict[str, Any]


_Settings = Mapping[str, Any]


def suits(analysis: str, task: str) -> bool:
    if analysis in _OF_ANY_TASK:
        return True
    if analysis in _OF_QUESTIONS:
        return task != "graph"
    return task == "graph"


def can_be_ranked(design: pd.DataFrame) -> bool:
    if design.empty:
        return False
    scored = design[design["has_truth"]]
    enough_methods = scored["method"].nunique() >= FEWEST_RANKED_METHODS
    return enough_methods and scored["dataset"].nunique() >= FEWEST_RANKED_SETS


def planned_figures(design: pd.DataFrame, settings: _Settings) -> list[PlannedFigure]:
    """`design` has a row for each data set, prior and method that will be fitted."""
    figures = list(_usual(design, settings))
    for analysis in dict.fromkeys(settings["analyses"]):
        if analysis not in _PLANNERS:
            continue
        for wanted in _PLANNERS[analysis](design, settings):
            figure = PlannedFigure(
                name=wanted.name,
                caption=wanted.caption,
                analysis=analysis,
                function=f"{ANALYSES[analysis]}_figure",
                arguments=wanted.arguments,
            )
            figures.append(figure)
    return figures


def swept_parameters(fits: pd.DataFrame) -> list[str]:
    """The columns of the one or two numeric parameters that a method is listed over, or none."""
    swept = fits[fits["method"].str.contains("=")]
    columns = swept.filter(regex="^method_").select_dtypes("number")
    varying = [name for name in columns if columns[name].nunique() > 1]
    return varying if len(varying) <= 2 else []


def _usual(design: pd.DataFrame, settings: _Settings) -> Iterator[PlannedFigure]:
    scored = design[design["has_truth"]]
    title = metric_title(settings["metric"])
    axis = _numeric_axis(scored)
    if axis and scored["prior"].nunique() <= MOST_UPRIGHT_PRIORS:
        caption = f"{title} against {axis.removeprefix('data_')}. Dashed methods ignore the prior."
        yield _usual_figure("by_data", "by_data", f"{caption} {_INTERVALS}", axis=axis)
    if len(scored) and {"families", "scores"}.isdisjoint(settings["analyses"]):
        caption = f"{title} by prior; methods that ignore it stand at “{NO_PRIOR}”. {_INTERVALS}"
        yield _usual_figure("by_prior", "by_prior", caption)
    if scored["method"].nunique() > 1:
        caption = (
            f"Paired differences in {title}, pooled over the data sets. The 95% intervals are raw, "
            "with no correction for the number of comparisons."
        )
        yield _usual_figure("paired", "paired", caption)
    if _numeric_axis(design) == "data_d":
        yield _usual_figure("seconds", "seconds_by_size", f"Seconds a fit against d. {_INTERVALS}")
    else:
        yield _usual_figure("seconds", "seconds", "Seconds a fit: the median and the range.")


def _usual_figure(name: str, function: str, caption: str, **arguments: Any) -> PlannedFigure:
    return PlannedFigure(
        name=name,
        caption=caption,
        analysis="",
        function=f"prcd.report.benchmark.figures:{function}",
        arguments=arguments,
    )


def _numeric_axis(design: pd.DataFrame) -> str | None:
    """The one numeric data setting that tells the data sets apart, if there is one."""
    for name in design.columns[design.columns.str.startswith("data_")]:
        column = design[name]
        numeric = column.dtype.kind in "if" and column.notna().all()
        if numeric and column.nunique() == design["dataset"].nunique() > 1:
            return name
    return None


def _has_graded_priors(design: pd.DataFrame) -> bool:
    return bool((design["prior_model"] == "random").any())


def _history(design: pd.DataFrame, settings: _Settings) -> Iterator[_Wanted]:
    datasets = design["dataset"].unique()[:_MOST_OF_A_KIND]
    for number, dataset in enumerate(datasets, start=1):
        caption = f"Medians by round over the seeds, on {dataset}."
        yield _Wanted(f"history_{number}", caption, {"dataset": dataset})


def _grid(design: pd.DataFrame, settings: _Settings) -> Iterator[_Wanted]:
    parameters = swept_parameters(design)
    if not parameters:
        return
    values = [settings["metric"]]
    if design.dropna(subset=parameters)["learns_trust"].any():
        values.append("trust")
    for value in values:
        name = re.sub(r"\W", "_", f"grid_{value}")  # a user's metric is module:function
        yield _Wanted(name, f"Mean {metric_title(value)} by setting.", {"value": value})


def _trust(design: pd.DataFrame, settings: _Settings) -> Iterator[_Wanted]:
    if _has_graded_priors(design):
        yield _Wanted("trust", "Mean trust against the prior's accuracy.", {})


def _consistency(design: pd.DataFrame, settings: _Settings) -> Iterator[_Wanted]:
    caption = "A point a data set and prior. The paper expects a gain right of the dotted line."
    yield _Wanted("consistency", caption, {})


def _crossover(design: pd.DataFrame, settings: _Settings) -> Iterator[_Wanted]:
    if _has_graded_priors(design):
        title = metric_title(settings["metric"])
        caption = f"{title} against the prior's accuracy. Dotted: the best prior-free method."
        yield _Wanted("crossover", caption, {})


def _ranking(design: pd.DataFrame, settings: _Settings) -> Iterator[_Wanted]:
    if design["dataset"].nunique() > 1:
        caption = (
            f"Mean ranks by {metric_title(settings['metric'])} over the data sets; 1 is best. A "
            "bar joins methods that Friedman's and Nemenyi's tests do not show to differ at 5%. "
            "CD is the critical difference."
        )
        yield _Wanted("ranking", caption, {})


def _families(design: pd.DataFrame, settings: _Settings) -> Iterator[_Wanted]:
    priors = [prior for prior, _ in rivals_by_prior(design)]
    for number, prior in enumerate(priors[:_MOST_OF_A_KIND], start=1):
        caption = (
            f"Means by family and method, with the prior “{prior}”. Each row's best is framed."
        )
        yield _Wanted(f"families_{number}", caption, {"prior": prior})


def _scores(design: pd.DataFrame, settings: _Settings) -> Iterator[_Wanted]:
    caption = "Scores over all the questions, with 95% intervals of the means."
    if settings["task"] == "effect":
        caption += " Dotted: what honest intervals would give."
    yield _Wanted("scores", caption, {})


def _prior_bias(design: pd.DataFrame, settings: _Settings) -> Iterator[_Wanted]:
    if "prior_bias" in design:
        caption = (
            f"{metric_title(settings['metric'])} against the bias of the stated size, as a share "
            f"of the true size. Dashed methods ignore the prior. {_INTERVALS}"
        )
        yield _Wanted("prior_bias", caption, {})


def _reliability(design: pd.DataFrame, settings: _Settings) -> Iterator[_Wanted]:
    caption = "On the dotted line, probabilities come true as often as they say."
    yield _Wanted("reliability", caption, {})


def _graphs(design: pd.DataFrame, settings: _Settings) -> Iterator[_Wanted]:
    cells = design.loc[design["method"].isin(settings["reference"]), CELL].drop_duplicates()
    caption = "{method} on {dataset}, prior {prior}: weights; dots are selected edges."
    for number, cell in enumerate(cells[:_MOST_OF_A_KIND].to_dict("records"), start=1):
        yield _Wanted(f"graph_{number}", caption.format(**cell), {"cell": cell})


_PLANNERS: dict[str, Callable[[pd.DataFrame, _Settings], Iterator[_Wanted]]] = {
    "history": _history,
    "grid": _grid,
    "trust": _trust,
    "consistency": _consistency,
    "crossover": _crossover,
    "ranking": _ranking,
    "families": _families,
    "scores": _scores,
    "prior_bias": _prior_bias,
    "reliability": _reliability,
    "graphs": _graphs,
}
"""An analysis that is not here has no figure."""
