"""The metrics that a config can name: a task's own, and users' functions."""

from collections.abc import Collection
from typing import Any, NamedTuple

from prcd.data.questions import TaskName
from prcd.errors import InputError, unknown
from prcd.evaluate.metric import is_own, own_metric
from prcd.evaluate.metrics import GRAPH_METRICS, METRICS_OF
from prcd.pipeline.cache.recipe import Recipe
from prcd.pipeline.config.entries import Context

Code = dict[str, Any] | None
"""The recipe of a user's metric, as JSON. Plans hold it, so an edit remakes what the metric
decided. The built-in ones are part of their stage's code."""


class MetricSpec(NamedTuple):
    name: str
    code: Code = None


def built_in_metrics(task: TaskName, sized: bool) -> Collection[str]:
    """Those that an experiment's table has. If `sized`, it has the analysis `sizes`."""
    return GRAPH_METRICS if task == "graph" and not sized else METRICS_OF[task]


def metric_spec(name: str, context: Context, sized: bool) -> MetricSpec:
    if is_own(name):
        own_metric(name)
        return MetricSpec(name, Recipe(name, {}).observed(context.pins).to_json())
    if name not in METRICS_OF[context.task]:
        error = unknown("metric", name, METRICS_OF[context.task])
        raise InputError(f"{error} Your own is package.module:function.")
    if name not in built_in_metrics(context.task, sized):
        raise InputError(f"The metric {name!r} needs `analyses: [sizes]`.")
    return MetricSpec(name)
