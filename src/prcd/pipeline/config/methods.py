"""The methods that a config can name: registered ones, users' classes, and commands."""

import inspect
import shutil
from collections import ChainMap
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from importlib.util import find_spec
from os.path import isfile
from pathlib import Path
from typing import Any, NamedTuple, cast

from prcd.data.questions import TaskName
from prcd.errors import InputError, unknown
from prcd.evaluate.tasks.methods import methods_of
from prcd.methods.registry import METHODS, module_of
from prcd.methods.variant import Cost, Variant
from prcd.parameters import load_target, parameters_of
from prcd.pipeline.cache.fingerprint import Pins, conda_pins
from prcd.pipeline.cache.recipe import OWN_ENVIRONMENT, Recipe
from prcd.pipeline.config.drafts import drafted
from prcd.pipeline.config.entries import (
    Context,
    GridPoint,
    grid,
    split_entry,
    take_flag,
)
from prcd.pipeline.config.problems import Problems, gathering
from prcd.pipeline.config.schema import Limits, read_yaml, rule_of
from prcd.pipeline.config.tasks import TASKS
from prcd.pipeline.stages.fitting.any_estimator import offered_by

_STAGE = "prcd.pipeline.stages.fits"
_PER_FIT = ("random_state",)
_KEYS = ("tune", "ignore_prior", "plus_prior", "gpu", "large_beyond", "watch", "environment")
_EXTERNAL = "prcd.methods.external:ExternalCommand"
_ANSWERING_COMMAND = "prcd.methods.rivals.command:AnsweringCommand"


@dataclass(frozen=True)
class MethodSpec:
    label: str
    rule: str
    """The fits run in the rule `fit_<rule>`."""
    recipe: Recipe
    stated: dict[str, Any]
    uses_prior: bool
    uses_seed: bool
    uses_gpu: Callable[[tuple[int, int], int, int], bool]
    """Whether fits would use a GPU, given the data's shape, the largest lag and their number."""
    learns_trust: bool
    null: bool
    cost: Cost
    declares_cost: bool
    """If not, its `cost` is only a guess by which to size the jobs."""
    max_lag: int | None
    """The method's own largest lag, which takes the place of the data set's."""
    large_beyond: Limits
    candidates: tuple["MethodSpec", ...] = ()
    """If the method is tuned, its spec under each of the settings to try."""
    tuned: dict[str, Any] = field(default_factory=dict)
    """If the spec is such a candidate, the settings that it tries."""
    missing: str = ""
    """If it needs an optional package that is absent, how to get that."""
    takes_sizes: bool = False
    """Whether it can take a prior on a size, which comes as a table and not as a matrix."""
    plus_prior: bool = False
    """Whether the tables also show its scores averaged with each prior."""

    @cached_property
    def averaged(self) -> "MethodSpec":
        """The spec under which those averages are listed."""
        listed = {"label": f"{self.label} + prior", "stated": self.stated | {"plus_prior": True}}
        changes: Any = listed | dict.fromkeys(("learns_trust", "null", "plus_prior"), False)
        return replace(self, uses_prior=True, **changes)


class _Options(NamedTuple):
    """The keys of an entry that speak to the workflow, and not to the method."""

    ignore_prior: bool | None
    gpu: bool | None
    plus_prior: bool | None
    large_beyond: Limits
    tune: Any
    paths: dict[str, str]
    """The files whose changes call for new fits."""
    pins: Pins

    @property
    def runs_apart(self) -> bool:
        return OWN_ENVIRONMENT in self.paths


class _Target(NamedTuple):
    """The class that an entry names."""

    path: str
    preset: Mapping[str, Any]
    variant: Variant | None = None
    """Its registration, if it has one."""


class _Runner(NamedTuple):
    """How the fit stage runs a class."""

    function: str = ""
    """It takes the place of the stage's own."""
    modules: tuple[str, ...] = ()
    """Its module, and any that a model reaches through `upward`, which no key follows."""
    takes_prior: bool = True


class _Method(NamedTuple):
    """What all the specs of one entry share."""

    name: str
    rule: str
    has_label: bool
    options: _Options
    target: _Target
    estimator_class: Any
    runner: _Runner


def method_specs(
    entry: str | Mapping[str, Any], context: Context, sized: bool = False
) -> Iterator[MethodSpec]:
    """If `sized`, each fit is also asked for its per-unit effects and its verdicts."""
    name, settings = split_entry(entry, "method")
    _, _, kind = name.rpartition(":")
    with gathering() as problems:
        method = _method(name, settings, context, sized, problems)
        found = method.estimator_class
        target = method.target
        candidates = []
        with problems.at("tune").noting():
            candidates = _candidates(name, method.options.tune, found, target.variant)
        for fixed in sorted(set(settings).intersection(key for one in candidates for key in one)):
            problems.add(f"{fixed!r} is both set and tuned.")
        points = list(
            grid(
                kind,
                settings,
                found,
                preset=target.preset,
                supplied_later=_PER_FIT,
                other_keys=_KEYS,
            )
        )
    for point in points:
        plain = _spec(method, point, {})
        tried = tuple(_spec(method, point, one) for one in candidates)
        if any(one.uses_prior != plain.uses_prior for one in tried):
            raise InputError("`tune` cannot decide whether the prior is used; list two methods.")
        uses_seed = any(one.uses_seed for one in tried or [plain])
        yield replace(plain, uses_seed=uses_seed, candidates=tried)


def _method(
    name: str, settings: dict[str, Any], context: Context, sized: bool, problems: Problems
) -> _Method:
    """Leaves only the method's own parameters and its label in the settings."""
    runs_apart = "environment" in settings
    options = _take_options(settings, context, problems)
    if options.plus_prior and context.task != "graph":
        problems.add("`plus_prior` averages the scores of edges, so it is only for graphs.")
    if "command" in settings:
        command: list[str] = []
        with problems.noting():
            command = _command(settings.pop("command"), context, runs_apart)
            options = options._replace(paths=options.paths | _command_files(command))
        path = _EXTERNAL if context.task == "graph" else _ANSWERING_COMMAND
        target = _Target(path, {"command": command or [name]})
        settings.setdefault("label", name)
    else:
        target = _named_target(name, context.task)
    estimator_class = load_target(target.path)
    return _Method(
        name=name,
        rule=rule_of(name),
        has_label="label" in settings,
        options=options,
        target=target,
        estimator_class=estimator_class,
        runner=_runner(name, estimator_class, context.task, sized),
    )


def _take_options(settings: dict[str, Any], context: Context, problems: Problems) -> _Options:
    """Removes them from the settings."""
    ignore_prior = take_flag(settings, "ignore_prior", problems)
    gpu = take_flag(settings, "gpu", problems)
    plus_prior = take_flag(settings, "plus_prior", problems)
    large_beyond = drafted(Limits, settings.pop("large_beyond", {}), problems.at("large_beyond"))
    named = {}
    with problems.noting():
        watched = _strings(settings.pop("watch", []), "watch")
        named = {f"watch{n}": path for n, path in enumerate(watched)}
    if "environment" in settings:
        named[OWN_ENVIRONMENT] = settings.pop("environment")
    paths = context.files(named, problems)
    pins = context.pins
    if OWN_ENVIRONMENT in paths:
        with problems.noting():
            pins = _own_pins(Path(paths[OWN_ENVIRONMENT]))
    return _Options(
        ignore_prior=ignore_prior,
        gpu=gpu,
        plus_prior=plus_prior,
        large_beyond=large_beyond,
        tune=settings.pop("tune", False),
        paths=paths,
        pins=pins,
    )


def _named_target(name: str, task: TaskName) -> _Target:
    if ":" in name:
        return _Target(name, {})
    registered = ChainMap(methods_of(task), cast(dict[str, Variant], METHODS))
    if name not in registered:
        raise InputError(f"{unknown('method', name, registered)} Your own is package.module:Class.")
    variant = registered[name]
    return _Target(variant.path, variant.parameters, variant)


def _spec(method: _Method, point: GridPoint, tuned: dict[str, Any]) -> MethodSpec:
    options = method.options
    estimator_class = method.estimator_class
    variant = method.target.variant
    stated = point.stated | tuned
    arguments = point.arguments | tuned
    offered = offered_by(estimator_class(**arguments))
    offered.check_parameters()
    if options.plus_prior and offered.uses_prior and not options.ignore_prior:
        raise InputError(
            f"{method.name} takes the prior itself, so `plus_prior` needs `ignore_prior`."
        )
    parameters = {key: value for key, value in arguments.items() if key != "max_lag"}
    takes_seed = "random_state" in parameters_of(estimator_class)
    label = point.label
    if options.ignore_prior and not method.has_label:
        label += " without prior"

    @cache
    def uses_gpu(shape: tuple[int, int], max_lag: int, count: int) -> bool:
        if options.gpu is not None or not offered.uses_gpu or parameters.get("device") == "cpu":
            return bool(options.gpu)
        lag = {"max_lag": max_lag} if "max_lag" in parameters_of(estimator_class) else {}
        asked = getattr(estimator_class(**parameters | lag), "_would_use_gpu", None)
        return asked is None or asked(shape, count)

    return MethodSpec(
        label=label,
        rule=method.rule,
        recipe=_recipe(method, parameters, offered.member_names),
        stated=stated,
        uses_prior=offered.uses_prior and method.runner.takes_prior and not options.ignore_prior,
        uses_seed=takes_seed if offered.uses_seed is None else offered.uses_seed,
        uses_gpu=uses_gpu,
        learns_trust=offered.learns_trust,
        null=bool(variant and variant.null),
        cost=variant.cost if variant else Cost(),
        declares_cost=variant is not None,
        max_lag=stated.get("max_lag"),
        large_beyond=options.large_beyond,
        tuned=tuned,
        missing=_missing_packages(offered.needs, options.pins),
        takes_sizes=hasattr(estimator_class, "answer") and "command" not in method.target.preset,
        plus_prior=bool(options.plus_prior),
    )


def _recipe(method: _Method, parameters: dict[str, Any], members: Iterable[str]) -> Recipe:
    options = method.options
    runner = method.runner
    helpers = [_STAGE, *runner.modules, *map(module_of, members)]
    recipe = Recipe(method.target.path, parameters, options.paths, helpers, runner=runner.function)
    recipe = recipe.observed(options.pins)
    return recipe.with_only(options.pins) if options.runs_apart else recipe


def _own_pins(path: Path) -> Pins:
    environment = read_yaml(path)
    if not isinstance(environment.get("dependencies"), list):
        raise InputError(f"{path} is no conda environment file: it lists no `dependencies`.")
    return conda_pins(environment)


def _runner(name: str, found: Any, task: TaskName, sized: bool) -> _Runner:
    def named(function: str, *reached: str, takes_prior: bool = True) -> _Runner:
        module = f"prcd.pipeline.stages.fitting.{function}"
        return _Runner(f"{module}:{function}", (module, *reached), takes_prior)

    is_a_method = hasattr(found, "effects") and not inspect.isabstract(found)
    if task != "graph":
        if hasattr(found, "answer"):
            return named("answer_once", takes_prior="prior" in parameters_of(found.answer))
        if not is_a_method:
            raise InputError(f"{name} needs answer(question), or must be a prcd.Method.")
        return named("graph_answer", TASKS[task].answering)
    if not hasattr(found, "fit") or inspect.isabstract(found):
        raise InputError(f"{name} needs fit(X, prior), or prcd.Method's estimate(series, prior).")
    if sized and not is_a_method:
        raise InputError(f"The analysis `sizes` needs effects, so {name} must be a prcd.Method.")
    return named("sized_fit", TASKS["effect"].answering) if sized else _Runner()


def _missing_packages(needs: Mapping[str, str], pins: Pins) -> str:
    for package, extra in needs.items():
        if package not in pins if pins else find_spec(package) is None:
            return f'The package {package} is missing. In a clone, run: pip install ".[{extra}]"'
    return ""


def _candidates(
    name: str, tune: Any, estimator_class: Any, variant: Variant | None
) -> list[dict[str, Any]]:
    """The settings to try. `tune` is true for the method's own settings, or is a grid or a list of
    grids."""
    if tune is False:
        return []
    if tune is True and not (tune := list(variant.candidates) if variant else []):
        raise InputError(
            f"{name} has no settings of its own to try; write `tune: {{name: [...]}}`."
        )
    grids = tune if isinstance(tune, list) else [tune]
    if not all(isinstance(one, dict) and one and "label" not in one for one in grids):
        raise InputError("`tune` must be true, or parameters with the values to try.")
    found = []
    for one in grids:
        required = (k for k, p in parameters_of(estimator_class).items() if p.default is p.empty)
        later = {*_PER_FIT, *set(required).difference(one)}
        found += [point.stated for point in grid(name, one, estimator_class, supplied_later=later)]
    if len(found) < 2:
        raise InputError("`tune` needs at least two settings to choose between.")
    return found


def _strings(value: Any, key: str) -> list[str]:
    if not isinstance(value, list) or any(isinstance(item, list | dict) for item in value):
        raise InputError(f"`{key}` must be a list of words, such as [python, fit.py].")
    return [str(item) for item in value]


def _command(words: Any, context: Context, apart: bool) -> list[str]:
    """The command, with a full path for the program and for each argument that is a file.
    If it runs `apart`, in an environment of its own, a bare name is looked up there."""
    program, *arguments = _strings(words, "command") or [""]
    if "/" in program:
        found = shutil.which(str(context.find(program)))
    else:
        found = program if apart else shutil.which(program)
    if found is None:
        raise InputError(f"There is no program {program!r}.")
    located = ((word, context.find(word)) for word in arguments)
    return [found, *(str(path) if isfile(path) else word for word, path in located)]


def _command_files(command: list[str]) -> dict[str, str]:
    """The command's own files and, for a Python environment, the packages installed in it."""
    files = {f"command{n}": word for n, word in enumerate(command) if isfile(word)}
    program = Path(command[0])
    for packages in (
        program.parent.parent.glob("lib/python*/site-packages") if program.is_absolute() else ()
    ):
        files[f"packages of {packages.parent.name}"] = str(packages)
    return files
