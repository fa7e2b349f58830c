"""The part of an experiment's config that its plan runs."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from typing import Any

from prcd.pipeline.config.data import data_specs
from prcd.pipeline.config.entries import Context, split_entry
from prcd.pipeline.config.methods import method_specs
from prcd.pipeline.config.priors import prior_specs
from prcd.pipeline.config.suites import Published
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

    fits = plan.reported
    data = {fit.data.spec.label for fit in fits}
    priors = {fit.prior.spec.label for fit in fits if fit.prior}
    methods = {fit.spec.label for fit in fits}
    return {
        "data": running("data", data_specs, plan.data, data),
        "priors": running("priors", prior_specs, plan.priors, priors),
        "methods": [
            *running("methods", method_specs, plan.methods, methods),
            *(_published_entries(plan.published) if plan.published else ()),
        ],
        "tuning": plan.experiment.tuning.model_dump(),
    }


def _published_entries(published: Published) -> Iterator[Any]:
    """A label begins with its entry's name or `label`. The archive has no entry for a method that
    it took from an earlier suite, so there the label's first word is taken for the name."""
    by_stem = {}
    for entry in published.suite.packed.config["methods"]:
        name, settings = split_entry(entry, "method")
        by_stem[str(settings.get("label", name.rpartition(":")[2]))] = entry
    for label in published.labels:
        entries = [entry for stem, entry in by_stem.items() if label.startswith(f"{stem} ")]
        yield from entries or [label.partition(" ")[0]]


def _has_any(specs: Iterator[Any], labels: Collection[str]) -> bool:
    return any(spec.label in labels for spec in specs)
