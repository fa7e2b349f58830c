"""The part of an experiment's config that its plan runs."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from typing import Any

from prcd.pipeline.config.data import data_specs
from prcd.pipeline.config.entries import Context
from prcd.pipeline.config.methods import method_specs
from prcd.pipeline.config.priors import prior_specs
from prcd.pipeline.plan.experiments import ExperimentPlan


def config_that_runs(plan: ExperimentPlan, context: Context) -> dict[str, Any]:
    """It lacks the entries that no fit uses: those of the large tier, those whose files or packages
    are missing, and priors that no method takes."""
    context = replace(context, task=plan.experiment.task)

    def running(
        part: str, specs_of: Callable[..., Iterator[Any]], specs: Sequence[Any], used: set[str]
    ) -> list[Any]:
        entries = getattr(plan.experiment, part)
        if all(spec.label in used for spec in specs):  # which spares expanding them again
            return entries
        return [entry for entry in entries if _has_any(specs_of(entry, context), used)]

    fits = [cell.fit for cell in (*plan.cells, *plan.averages) if not cell.status]
    data = {fit.data.spec.label for fit in fits}
    priors = {fit.prior.spec.label for fit in fits if fit.prior}
    methods = {fit.spec.label for fit in fits}
    return {
        "task": plan.experiment.task,
        "data": running("data", data_specs, plan.data, data),
        "priors": running("priors", prior_specs, plan.priors, priors),
        "methods": running("methods", method_specs, plan.methods, methods),
        "tuning": plan.experiment.tuning.model_dump(),
    }


def _has_any(specs: Iterator[Any], labels: Collection[str]) -> bool:
    return any(spec.label in labels for spec in specs)
