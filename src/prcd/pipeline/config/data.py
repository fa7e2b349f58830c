"""The data sets that a config can name."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, NamedTuple, get_args, get_origin

from prcd.data.dataset import USUAL_LAG, Dataset, as_dataset
from prcd.data.public.catalogue import BENCHMARKS_OF, MissingDataError, benchmark_files
from prcd.data.questions import TaskName
from prcd.data.reading.options import ReadOptions
from prcd.errors import InputError, unknown
from prcd.parameters import load_target, locate, parameters_of
from prcd.pipeline.cache.recipe import Recipe, task_key
from prcd.pipeline.cache.store import Store
from prcd.pipeline.config.entries import (
    Context,
    GridPoint,
    grid,
    split_entry,
    take_flag,
)
from prcd.pipeline.config.problems import gathering
from prcd.pipeline.config.tasks import TASKS

_STAGE = ["prcd.pipeline.stages.data"]
_KEYS = ("max_lag", "family", "large", "optional")


@dataclass(frozen=True)
class DataSpec:
    label: str
    task: TaskName
    recipe: Recipe
    stated: dict[str, Any]
    simulated: bool
    """Whether each seed gives another data set."""
    draws_truth: bool
    """Whether each seed also has a truth of its own."""
    max_lag: int | None
    """It is None where a question leaves the lags to the method."""
    has_truth: bool
    large: bool
    missing: str
    """For an optional benchmark whose file is absent, where to obtain it."""
    store: Store

    @cached_property
    def example(self) -> Dataset:
        """The measured data, or one draw of the simulator."""
        dataset = as_dataset(self.recipe.call(seed=0))
        if dataset.task != self.task:
            raise InputError(
                f"{self.label!r} is data for the task {dataset.task!r}, and the experiment's "
                f"`task` is {self.task!r}."
            )
        return dataset

    @property
    def has_graph(self) -> bool:
        if self.task == "graph" or self.missing:
            return self.has_truth
        return self.example.truth is not None

    @cached_property
    def shape(self) -> tuple[int, ...]:
        """The numbers of rows and of variables. A new file is read for them, so a bad one stops the
        run at once. Where each seed draws its own shape, that of one draw stands for all."""
        if self.recipe.target in TASKS[self.task].simulators.values():
            stated = self.recipe.parameters.get("T", 0), self.recipe.parameters.get("d", 0)
            return stated if all(stated) else self.example.series.values.shape
        if self.store.has("data", key := task_key(self.recipe, None)):
            stored = self.store.read("data", key, ["lengths", "names"])[1]
            return int(stored["lengths"].sum()), len(stored["names"])
        return self.example.series.values.shape


class _Found(NamedTuple):
    """One data set of an entry."""

    point: GridPoint
    recipe: Recipe
    missing: str = ""
    pooled: Collection[str] = ()
    """The settings that only pick a question. Those that differ in no other form one family."""


def data_specs(entry: str | Mapping[str, Any], context: Context) -> Iterator[DataSpec]:
    source, settings = split_entry(entry, "source")
    of_graphs = context.task == "graph"
    benchmark = BENCHMARKS_OF[context.task].get(source)
    with gathering() as problems:
        max_lag = settings.pop("max_lag", None)
        if max_lag is not None and (type(max_lag) is not int or max_lag < 0):
            problems.add(f"max_lag={max_lag!r} must be one whole number, 0 or more.")
        family = settings.pop("family", None)
        if not isinstance(family, str | None):
            problems.add(f"family={family!r} must be one name.")
        large = take_flag(settings, "large", problems)
        optional = take_flag(settings, "optional", problems)
        found = list(_expansion(source, context)(source, settings, context))
    for point, recipe, missing, pooled in found:
        if missing and not optional:
            if context.missing is None:
                raise MissingDataError(missing)
            context.missing.append(missing)
        simulated = "seed" in parameters_of(locate(recipe.target))
        lag_label = "" if max_lag is None else f" max_lag={max_lag}"
        own_family = family or (None if of_graphs else _label_without(point, pooled))
        usual_lag = point.arguments.get("lags", benchmark.max_lag if benchmark else USUAL_LAG)
        yield DataSpec(
            label=point.label + lag_label,
            task=context.task,
            recipe=recipe.observed(context.pins),
            stated=point.stated | ({"family": own_family} if own_family else {}),
            simulated=simulated,
            draws_truth=benchmark.draws_truth if benchmark else simulated,
            max_lag=usual_lag if max_lag is None and of_graphs else max_lag,
            has_truth=simulated or not of_graphs or "truth" in recipe.paths or bool(missing),
            large=bool(large),
            missing=missing,
            store=context.store,
        )


def _expansion(source: str, context: Context) -> Callable[..., Iterator[_Found]]:
    known: dict[str, Callable[..., Iterator[_Found]]] = {
        **dict.fromkeys(TASKS[context.task].simulators, _simulated),
        **dict.fromkeys(BENCHMARKS_OF[context.task], _public),
        **({"file": _own_files} if context.task == "graph" else {}),
    }
    if source in known or ":" in source:
        return known.get(source, _simulated)
    what = "source" if context.task == "graph" else f"source for the task {context.task!r},"
    raise InputError(
        f"{unknown(what, source, known)} Your own simulator is package.module:function."
    )


def _label_without(point: GridPoint, settings: Collection[str]) -> str:
    label = point.label
    for name in settings:
        label = label.replace(f" {name}={point.stated[name]}", "")
    return label


def _simulated(source: str, settings: dict[str, Any], context: Context) -> Iterator[_Found]:
    """A choice without a default runs through all its values, unless the entry states it."""
    target = TASKS[context.task].simulators.get(source, source)
    simulator = load_target(target)
    if not callable(simulator) or "seed" not in parameters_of(simulator):
        raise InputError(f"{target} must be a function with a parameter `seed`.")
    every = {
        name: list(get_args(parameter.annotation))
        for name, parameter in parameters_of(simulator).items()
        if parameter.default is parameter.empty and get_origin(parameter.annotation) is Literal
    }
    kind = source.rpartition(":")[2]
    for point in grid(kind, every | settings, simulator, supplied_later=["seed"], other_keys=_KEYS):
        yield _Found(point, Recipe(target, point.arguments, {}, _STAGE), pooled=every)


def _public(source: str, settings: dict[str, Any], context: Context) -> Iterator[_Found]:
    benchmark = BENCHMARKS_OF[context.task][source]
    folder, later = context.find(context.data_dir), [*benchmark.files, "seed"]
    settings = {**benchmark.every, **settings}
    loader = locate(benchmark.loader)
    for point in grid(source, settings, loader, supplied_later=later, other_keys=_KEYS):
        paths, missing = {}, ""
        try:
            files = benchmark_files(source, folder, point.arguments, context.task)
            paths = {role: str(path) for role, path in files.items()}
        except MissingDataError as error:
            missing = str(error)
        recipe = Recipe(benchmark.loader, point.arguments, paths, _STAGE)
        yield _Found(point, recipe, missing, benchmark.every)


def _own_files(_: str, settings: dict[str, Any], context: Context) -> Iterator[_Found]:
    given = settings.pop("path", None)
    files = given if isinstance(given, list) and given else [given]
    named = {f"data{number}": path for number, path in enumerate(files)}
    if "truth" in settings:
        named["truth"] = settings.pop("truth")
    with gathering() as problems:
        paths = context.files(named, problems)
        stem = Path(str(files[0])).stem
        points = list(grid(stem, settings, ReadOptions, other_keys=("truth", *_KEYS)))
    for point in points:
        target = "prcd.pipeline.stages.user_files:load_dataset"
        yield _Found(point, Recipe(target, point.arguments, paths, _STAGE))
