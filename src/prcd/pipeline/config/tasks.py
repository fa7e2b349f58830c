"""The tasks that an experiment can have, and what differs between them in its plan."""

from typing import NamedTuple

from prcd.data.questions import TaskName

_SIMULATE = "prcd.data.simulate"


class TaskKind(NamedTuple):
    simulators: dict[str, str]
    metric: str
    """The experiment's metric, unless it names another."""
    answering: str = ""
    """The module with which a fitted graph answers the task's question. A model reaches it through
    `upward`, which no key follows."""


TASKS: dict[TaskName, TaskKind] = {
    "graph": TaskKind(
        {
            "svar": f"{_SIMULATE}.svar:simulate_svar",
            "lorenz96": f"{_SIMULATE}.lorenz96:simulate_lorenz96",
            "ordinary": f"{_SIMULATE}.ordinary.simulator:simulate_ordinary",
            "varied": f"{_SIMULATE}.varied.simulator:simulate_varied",
            "everyday": f"{_SIMULATE}.everyday.kinds:simulate_graph",
        },
        metric="auroc",
    ),
    "effect": TaskKind(
        {
            "svar": f"{_SIMULATE}.questions.effects:simulate_svar_effect",
            "ordinary": f"{_SIMULATE}.questions.effects:simulate_ordinary_effect",
            "panel": f"{_SIMULATE}.questions.panels:simulate_panel_effect",
            "everyday": f"{_SIMULATE}.everyday.kinds:simulate_effect",
            "policy": f"{_SIMULATE}.questions.policies:simulate_policy",
            "adverts": f"{_SIMULATE}.questions.adverts:simulate_adverts",
        },
        metric="error",
        answering="prcd.answers.effects",
    ),
    "what_if": TaskKind(
        {
            "svar": f"{_SIMULATE}.questions.what_if:simulate_svar_change",
            "ordinary": f"{_SIMULATE}.questions.what_if:simulate_ordinary_change",
        },
        metric="error",
        answering="prcd.answers.history.what_if",
    ),
    "forecast": TaskKind(
        {
            "svar": f"{_SIMULATE}.questions.forecasts:simulate_svar_forecast",
            "ordinary": f"{_SIMULATE}.questions.forecasts:simulate_ordinary_forecast",
        },
        metric="error",
        answering="prcd.answers.forecast.forecast",
    ),
    "origin": TaskKind(
        {"svar": f"{_SIMULATE}.questions.incidents:simulate_incident"},
        metric="first",
        answering="prcd.answers.history.origins",
    ),
}
