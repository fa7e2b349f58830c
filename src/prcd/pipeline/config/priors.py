"""The priors that a config can name."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from prcd.data.questions import TrueEffect
from prcd.errors import InputError, unknown
from prcd.methods.registry import METHODS, module_of
from prcd.parameters import load_target, locate, parameters_of
from prcd.pipeline.cache.recipe import Recipe
from prcd.pipeline.config.data import DataSpec
from prcd.pipeline.config.entries import Context, grid, split_entry
from prcd.pipeline.config.problems import gathering
from prcd.priors.llm.server import check_base_url
from prcd.priors.llm.variables import read_variables

CORRUPTIONS = (
    *("random", "partial", "systematic", "block", "adversarial", "hub", "degree"),
    *("silent", "transposed", "indirect", "ancestral", "by_lag"),
)
STATISTICS = ("pearson", "spearman", "pearson_top", "pearson_squared", "partial_correlation")
_OF_ONE_DATA_SET = ("file", "llm", "recorded")
_SUPPLIED = ("dataset", "truth", "series", "left_out", "seed", "max_lag")
"""The parameters that the stage fills in, where a prior model has them."""
_LLM = "prcd.priors.llm.source:llm_prior"
_STAGE = ["prcd.pipeline.stages.priors"]
_TARGETS = {
    **{name: f"prcd.priors.corruption:{name}" for name in CORRUPTIONS},
    **{name: f"prcd.priors.statistical:{name}" for name in STATISTICS},
    "size": "prcd.priors.size_corruption:size",
    "recorded": "prcd.priors.recorded:recorded",
    "asked": "prcd.answers.asked_prior:asked",
}
PRIOR_MODELS = ("none", "file", "llm", *_TARGETS)


@dataclass(frozen=True)
class PriorSpec:
    label: str
    model: str
    recipe: Recipe | None = None
    stated: dict[str, Any] = field(default_factory=dict)

    @property
    def is_own(self) -> bool:
        return ":" in self.model

    @cached_property
    def seeded(self) -> bool:
        if self.is_own:
            return "seed" in parameters_of(locate(self.model))
        return self.model in (*CORRUPTIONS, "asked", "size")

    @property
    def needs_graph(self) -> bool:
        return "truth" in parameters_of(locate(self.model)) if self.is_own else self.seeded

    @property
    def suits_any_data(self) -> bool:
        """False if it names the variables of the reported data, so no other data can have it."""
        return self.model not in _OF_ONE_DATA_SET

    def check_fits(self, data: DataSpec) -> None:
        if self.model == "size":
            if not (data.missing or isinstance(data.example.solution, TrueEffect)):
                raise InputError(
                    f"The prior {self.label!r} corrupts the true size of an effect, and "
                    f"{data.label!r} has none."
                )
        elif self.needs_graph and not data.has_graph:
            raise InputError(
                f"The prior {self.label!r} corrupts a true graph, and {data.label!r} has none."
            )
        if self.model == "recorded" and not data.missing and data.example.prior is None:
            raise InputError(f"No prior was recorded with {data.label!r}.")
        if self.model == "by_lag" and data.recipe.parameters.get("lags") != data.max_lag:
            raise InputError(
                f"The prior {self.label!r} needs an svar data set that is fitted with its own "
                f"number of lags, which {data.label!r} is not."
            )


NO_PRIOR_SPEC = PriorSpec("none", "none")


def prior_specs(entry: str | Mapping[str, Any], context: Context) -> Iterator[PriorSpec]:
    model, settings = split_entry(entry, "model")
    if model == "none" and not settings:
        yield NO_PRIOR_SPEC
        return
    if model == "file":
        path = settings.pop("path", None)
        with gathering() as problems:
            paths = context.files({"path": path}, problems)
            points = list(grid(Path(str(path)).stem, settings, lambda: None))
        recipe = Recipe("prcd.pipeline.stages.user_files:load_prior", {}, paths, _STAGE)
        for point in points:
            yield PriorSpec(point.label, model, recipe.observed(context.pins))
        return
    if model == "llm":
        yield from _llm_specs(settings, context)
        return
    if model not in _TARGETS and ":" not in model:
        error = unknown("prior model", model, PRIOR_MODELS)
        raise InputError(f"{error} Your own is package.module:function.")
    target = _TARGETS.get(model, model)
    function = load_target(target)
    if not callable(function):
        raise InputError(f"{target} must be a function that returns a matrix of beliefs.")
    for point in grid(model.rpartition(":")[2], settings, function, supplied_later=_SUPPLIED):
        label = point.label + (" (from the data)" if model in STATISTICS else "")
        asking = _modules_that_ask(point.arguments["by"]) if model == "asked" else []
        helpers = [*_STAGE, *asking]
        recipe = Recipe(target, point.arguments, {}, helpers).observed(context.pins)
        yield PriorSpec(label, model, recipe, point.stated)


def _modules_that_ask(method: str | None) -> list[str]:
    """The code behind the questions that a method chooses, which no import leads to."""
    if method is None:
        return []
    if method not in METHODS:
        raise unknown("method in `by`", method, METHODS)
    return [module_of(method), "prcd.answers.questions"]


def _llm_specs(settings: dict[str, Any], context: Context) -> Iterator[PriorSpec]:
    named = {role: settings.pop(role) for role in {"descriptions"} & set(settings)}
    preset = {"base_url": settings.pop("base_url", None)}
    later = ("series", "descriptions")
    with gathering() as problems:
        paths = context.files(named, problems)
        for path in paths.values():
            with problems.noting():
                read_variables(Path(path))
        with problems.noting():
            check_base_url(preset["base_url"])
        points = list(grid("llm", settings, locate(_LLM), preset=preset, supplied_later=later))
    for point in points:
        recipe = Recipe(_LLM, point.arguments, paths, _STAGE).observed(context.pins)
        yield PriorSpec(f"{point.label} (model-written)", "llm", recipe, point.stated)
