"""The one place where imports run upward, so that a fitted model can answer and draw itself.

Each is loaded on first use. None of it decides a fit, so the workflow's keys stop here.
"""

from typing import Any


def effects_table(*arguments: Any) -> Any:
    from prcd.answers import effects

    return effects.effects_table(*arguments)


def graph_figure(*arguments: Any) -> Any:
    from prcd.report.graph import plot

    return plot.graph_figure(*arguments)


def effect_figure(*arguments: Any) -> Any:
    from prcd.report.effect import figures

    return figures.effect_figure(*arguments)


def notebook_html(*arguments: Any) -> str:
    from prcd.report.graph import picture

    return picture.notebook_html(*arguments)


def what_if_table(*arguments: Any) -> Any:
    from prcd.answers.history import what_if

    return what_if.what_if_table(*arguments)


def origins_table(*arguments: Any) -> Any:
    from prcd.answers.history import origins

    return origins.origins_table(*arguments)


def questions_table(*arguments: Any) -> Any:
    from prcd.answers import questions

    return questions.questions_table(*arguments)


def series_table(*arguments: Any) -> Any:
    from prcd.answers import by_series

    return by_series.series_table(*arguments)
