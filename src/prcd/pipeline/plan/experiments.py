"""Turns a config into the fits that each experiment calls for."""

import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, NamedTuple, Protocol, TypeVar

from prcd.errors import InputError, unknown
from prcd.evaluate.metrics import GRAPH_METRICS, METRICS_OF
from prcd.pipeline.config.data import DataSpec, data_specs
from prcd.pipeline.config.entries import Context
from prcd.pipeline.config.methods import MethodSpec, method_specs
from prcd.pipeline.config.priors import NO_PRIOR_SPEC, PriorSpec, prior_specs
from prcd.pipeline.config.schema import Config, Experiment
from prcd.pipeline.config.tasks import TASKS
from prcd.pipeline.plan.tasks import FitTask, PriorTask, TuningTask, data_task, fit_task, prior_task
from prcd.pipeline.plan.tuning import Tuner
from prcd.report.benchmark.contents import suits

_TABLE_WORDS = ("all", "prior", "method")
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
    def prior_tasks(self) -> list[PriorTask]:
        averaged = (cell.fit for cell in self.averages if not cell.status)
        return [fit.prior for fit in (*self.fits, *averaged) if fit.prior]

    @property
    def metrics(self) -> list[str]:
        """The names of those that its table has."""
        task = self.settings["task"]
        plain_graphs = task == "graph" and "sizes" not in self.settings["analyses"]
        return list(GRAPH_METRICS if plain_graphs else METRICS_OF[task])

    @property
    def specs(self) -> dict[str, Sequence[DataSpec | PriorSpec | MethodSpec]]:
        return {"data": self.data, "prior": self.priors, "method": self.methods}


def plan_experiments(config: Config, context: Context) -> list[ExperimentPlan]:
    sys.path += [str(folder) for folder in context.folders if str(folder) not in sys.path]
    large = config.tier == "large"
    return [_plan(name, found, context, large) for name, found in config.selected.items()]


def _plan(name: str, experiment: Experiment, context: Context, large: bool) -> ExperimentPlan:
    where = f"experiments.{name}"
    context = replace(context, task=experiment.task)
    data = _expand(f"{where}.data", experiment.data, data_specs, context)
    priors = _expand(f"{where}.priors", experiment.priors, prior_specs, context)
    sized = "sizes" in experiment.analyses
    specs_of = partial(method_specs, sized=sized)
    methods = _expand(f"{where}.methods", experiment.methods, specs_of, context)
    stand_ins = _expand(f"{where}.tuning.data", experiment.tuning.data or [], data_specs, context)
    shown = [*methods, *(method.averaged for method in methods if method.plus_prior)]
    labels = [method.label for method in shown]
    published = {"description", "task", "seeds", "analyses", "contrasts", "metrics", "comparisons"}
    settings = experiment.model_dump(include=published)
    settings["metric"] = experiment.metric or TASKS[experiment.task].metric
    tuning_metric = experiment.tuning.metric or settings["metric"]
    settings["reference"] = list(dict.fromkeys(experiment.reference)) or labels[:1]
    plan = ExperimentPlan(name, experiment, settings, data, priors, shown)
    try:
        if taken := [label for label in labels if labels.count(label) > 1]:
            raise InputError(f"The label {taken[0]!r} is taken; set another `label`.")
        _check_outputs(plan, [settings["metric"], tuning_metric])
        for label in set(experiment.reference).difference(labels):
            raise unknown("reference", label, labels)
        for label in set(sum(experiment.contrasts.values(), ())).difference(labels):
            raise unknown("method in `contrasts`", label, labels)
        tuner = Tuner(experiment, tuning_metric, data, priors, methods, stand_ins)
        # A method cannot be tuned without its data, and so is not run.
        absent = next((spec.missing for spec in stand_ins if spec.missing), "")
        methods = [replace(m, missing=m.missing or absent) if m.candidates else m for m in methods]
        for spec in data:
            for cell in _cells(spec, priors, methods, experiment.seeds, large):
                fits = [cell.fit] if cell.status else tuner.alternatives(cell.fit)
                plan.cells += [cell._replace(fit=fit) for fit in fits]
        plan.tunings = tuner.tasks
        plan.averages = list(_averages(plan.cells, priors, experiment.seeds))
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
    return plan


def _check_outputs(plan: ExperimentPlan, metrics: list[str]) -> None:
    task = plan.settings["task"]
    for analysis in plan.settings["analyses"]:
        if not suits(analysis, task):
            raise InputError(f"The analysis {analysis!r} is not for the task {task!r}.")
    for metric in metrics:
        if metric not in METRICS_OF[task]:
            raise unknown("metric", metric, METRICS_OF[task])
        if metric not in plan.metrics:
            raise InputError(f"The metric {metric!r} needs `analyses: [sizes]`.")


class _Labelled(Protocol):
    @property
    def label(self) -> str: ...


Spec = TypeVar("Spec", bound=_Labelled)


def _expand(
    where: str, entries: list[Any], expand: Callable[..., Iterator[Spec]], context: Context
) -> list[Spec]:
    specs: dict[str, Spec] = {}
    for position, entry in enumerate(entries):
        try:
            for spec in expand(entry, context):
                if spec.label in specs or spec.label in _TABLE_WORDS:
                    raise InputError(f"The label {spec.label!r} is taken; set another `label`.")
                specs[spec.label] = spec
        except InputError as error:
            raise InputError(f"{where}.{position}: {error}") from None
    return list(specs.values())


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
        prior.check_fits(spec)
        made = {seed: prior_task(prior, datasets[seed], seed) for seed in seeds}
        for method in methods:
            if (prior in priors) if method.uses_prior else (prior is NO_PRIOR_SPEC):
                if prior.model == "size" and not method.takes_sizes:
                    raise InputError(
                        f"{method.label} takes a prior on edges, and {prior.label!r} states a "
                        "size. Give it `ignore_prior: true`."
                    )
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
