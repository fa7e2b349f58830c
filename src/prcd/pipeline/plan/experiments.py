"""Turns a config into the fits that each experiment calls for."""

import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from prcd.pipeline.config.data import DataSpec
from prcd.pipeline.config.entries import Context
from prcd.pipeline.config.methods import MethodSpec
from prcd.pipeline.config.metrics import Code
from prcd.pipeline.config.parts import Parts, checked_parts
from prcd.pipeline.config.priors import NO_PRIOR_SPEC, PriorSpec
from prcd.pipeline.config.schema import Config, Experiment
from prcd.pipeline.config.suites import Published
from prcd.pipeline.plan.tasks import FitTask, PriorTask, TuningTask, data_task, fit_task, prior_task
from prcd.pipeline.plan.tuning import Tuner

_LARGE = "In the large tier; `--config tier=large` runs it."


class Cell(NamedTuple):
    """A row of the experiment's table. A fit that is not to be run has a status and a reason."""

    fit: FitTask
    status: str = ""
    message: str = ""


@dataclass
class ExperimentPlan:
    name: str
    experiment: Experiment
    settings: dict[str, Any]
    data: list[DataSpec]
    priors: list[PriorSpec]
    methods: list[MethodSpec]
    metrics: dict[str, Code]
    """The names of those that its table has, each with its code if it is a user's own."""
    published: Published | None
    cells: list[Cell] = field(default_factory=list)
    """A tuned method has its cell once for each candidate."""
    tunings: list[TuningTask] = field(default_factory=list)
    averages: list[Cell] = field(default_factory=list)
    """More rows, each the fit of a cell averaged with a prior. They need no fit of their own."""

    @cached_property
    def fits(self) -> list[FitTask]:
        """Every fit that may have to be computed, tuning included."""
        trials = [fit for tuning in self.tunings for fit in tuning.fits]
        return [*trials, *(cell.fit for cell in self.cells if not cell.status)]

    @property
    def reported(self) -> list[FitTask]:
        """The fits behind the table's rows, without those of tuning or that are not run."""
        return [cell.fit for cell in (*self.cells, *self.averages) if not cell.status]

    @property
    def published_labels(self) -> list[str]:
        return self.published.labels if self.published else []

    @property
    def prior_tasks(self) -> list[PriorTask]:
        averaged = (cell.fit for cell in self.averages if not cell.status)
        return [fit.prior for fit in (*self.fits, *averaged) if fit.prior]

    @property
    def specs(self) -> dict[str, Sequence[DataSpec | PriorSpec | MethodSpec]]:
        return {"data": self.data, "prior": self.priors, "method": self.methods}


def plan_experiments(config: Config, context: Context) -> list[ExperimentPlan]:
    sys.path += [str(folder) for folder in context.folders if str(folder) not in sys.path]
    large = config.tier == "large"
    problems = config.problems
    parts = {
        name: checked_parts(experiment, context, large, problems.at("experiments", name))
        for name, experiment in config.selected.items()
    }
    problems.raise_any()
    return [_plan(name, own, large) for name, own in parts.items()]


def _plan(name: str, parts: Parts, large: bool) -> ExperimentPlan:
    """The parts have been checked, so nothing here can fail."""
    experiment = parts.experiment
    plan = ExperimentPlan(
        name=name,
        experiment=experiment,
        settings=_settings(parts),
        data=parts.data,
        priors=parts.priors,
        methods=parts.shown,
        metrics=parts.columns,
        published=parts.published,
    )
    tuner = Tuner(experiment, parts.tuning_metric, parts.priors, parts.stand_ins)
    # A method cannot be tuned without its data, and so is not run.
    absent = next((spec.missing for spec in parts.stand_ins if spec.missing), "")
    methods = [
        replace(m, missing=m.missing or absent) if m.candidates else m for m in parts.methods
    ]
    for spec in parts.data:
        for cell in _cells(spec, parts.priors, methods, experiment.seeds, large):
            fits = [cell.fit] if cell.status else tuner.alternatives(cell.fit)
            plan.cells += [cell._replace(fit=fit) for fit in fits]
    plan.tunings = tuner.tasks
    plan.averages = list(_averages(plan.cells, parts.priors, experiment.seeds))
    return plan


def _settings(parts: Parts) -> dict[str, Any]:
    """What the tables and figures need to know of the config."""
    experiment = parts.experiment
    as_stated = {"description", "task", "suite", "seeds", "analyses", "metrics", "comparisons"}
    settings = experiment.model_dump(include=as_stated)
    settings["metric"] = parts.metric.name
    settings["own_metrics"] = {name: code for name, code in parts.columns.items() if code}
    references = dict.fromkeys(map(parts.label_of, experiment.reference))
    settings["reference"] = list(references) or parts.labels[:1]
    settings["comparisons"]["versus"] = list(map(parts.label_of, experiment.comparisons.versus))
    settings["contrasts"] = {
        name: tuple(map(parts.label_of, pair)) for name, pair in experiment.contrasts.items()
    }
    return settings


def _cells(
    spec: DataSpec,
    priors: list[PriorSpec],
    methods: list[MethodSpec],
    seeds: list[int],
    large: bool,
) -> list[Cell]:
    """The cells of one data set, in the order of the tables. A fit that no seed enters is listed
    once."""
    datasets = {seed: data_task(spec, seed) for seed in seeds}
    cells: dict[tuple[str, str, str], Cell] = {}
    for prior in [NO_PRIOR_SPEC, *(prior for prior in priors if prior is not NO_PRIOR_SPEC)]:
        made = {seed: prior_task(prior, datasets[seed], seed) for seed in seeds}
        for method in methods:
            if (prior in priors) if method.uses_prior else (prior is NO_PRIOR_SPEC):
                for position, seed in enumerate(seeds):
                    fit = fit_task(method, datasets[seed], made[seed], seed)
                    cell = _cell(fit, position, large)
                    cells.setdefault((prior.label, method.label, fit.key), cell)
    return list(cells.values())


def _averages(cells: list[Cell], priors: list[PriorSpec], seeds: list[int]) -> Iterator[Cell]:
    """A fit that no seed enters is averaged with each seed's prior."""
    wanted = [cell for cell in cells if cell.fit.spec.plus_prior]
    for prior in (prior for prior in priors if prior is not NO_PRIOR_SPEC):
        for cell in wanted:
            fit = cell.fit
            own = seeds if fit.row_seed is None and prior.seeded else [fit.row_seed or 0]
            for seed in own:
                made = prior_task(prior, fit.data, seed)
                yield cell._replace(fit=fit._replace(spec=fit.spec.averaged, prior=made))


def _cell(fit: FitTask, seed_position: int, large: bool) -> Cell:
    data, limits = fit.data.spec, fit.spec.large_beyond
    if data.missing or fit.spec.missing:
        return Cell(fit, "missing", data.missing or fit.spec.missing)
    many_seeds = limits.seeds is not None and seed_position >= limits.seeds
    if not large and (data.large or many_seeds or (limits.d and data.shape[1] > limits.d)):
        return Cell(fit, "not_run", _LARGE)
    return Cell(fit)
