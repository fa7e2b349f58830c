"""The one place where imports run upward, so that a fitted model can answer and draw itself.

Each is loaded on first use. None of it decides a fit, so the workflow's keys stop here.
"""

from typing import TYPE_CHECKING, Any

import pandas as pd

from prcd.methods.fitted.result import FitResult

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from prcd.effects.result import Effect


def effects_table(
    result: FitResult, horizon: int, cause: Any, effect: Any, cumulative: bool, push: str
) -> pd.DataFrame:
    from prcd.answers import effects

    return effects.effects_table(result, horizon, cause, effect, cumulative, push)


def graph_figure(result: FitResult, best: bool) -> "Figure":
    from prcd.report.graph import plot

    return plot.graph_figure(result, best)


def effect_figure(effect: "Effect") -> "Figure":
    from prcd.report.effect import figures

    return figures.effect_figure(effect)


def notebook_html(result: FitResult, title: str) -> str:
    from prcd.report.graph import picture

    return picture.notebook_html(result, title)


def what_if_table(result: FitResult, X: Any, changed: Any) -> pd.DataFrame:
    from prcd.answers.history import what_if

    return what_if.what_if_table(result, X, changed)


def forecast_table(result: FitResult, X: Any, plan: Any) -> pd.DataFrame:
    from prcd.answers.forecast import forecast

    return forecast.forecast_table(result, X, plan)


def origins_table(result: FitResult, X: Any, start: Any, end: Any, target: Any) -> pd.DataFrame:
    from prcd.answers.history import origins

    return origins.origins_table(result, X, start, end, target)


def questions_table(result: FitResult, n: int, target: Any) -> pd.DataFrame:
    from prcd.answers import questions

    return questions.questions_table(result, n, target)


def series_table(result: FitResult) -> pd.DataFrame:
    from prcd.answers import by_series

    return by_series.series_table(result)
