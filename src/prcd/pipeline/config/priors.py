"""The priors that a config can name."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from prcd.data.questions import TrueEffect
from prcd.errors import InputError, unknown
from prcd.methods.registry import METHODS, module_of
from prcd.parameters import locate
from prcd.pipeline.cache.recipe import Recipe
from prcd.pipeline.config.data import DataSpec
from prcd.pipeline.config.entries import Context, grid, split_entry
from prcd.priors.llm.server import check_base_url
from prcd.priors.llm.variables import read_variables

CORRUPTIONS = (
    *("random", "partial", "systematic", "block", "adversarial", "hub", "degree"),
    *("silent", "transposed", "indirect", "ancestral", "by_lag"),
)
STATISTICS = ("pearson", "spearman", "pearson_top", "pearson_squared", "partial_correlation")
_LLM = "prcd.priors.llm.source:llm_prior"
_STAGE = ["prcd.pipeline.stages.priors"]
_TARGETS = {
    **{name: f"prcd.priors.corruption:{name}" for name in CORRUPTIONS},
    **{name: f"prcd.priors.statistical:{name}" for name in STATISTICS},
    "size": "prcd.priors.size_corruption:size",
    "recorded": "prcd.priors.recorded:recorded",
    "asked": "prcd.answers.asked_prior:asked",
}


@dataclass(frozen=True)
class PriorSpec:
    label: str
    model: str
    recipe: Recipe | None = None
    stated: dict[str, Any] = field(default_factory=dict)

    @property
    def seeded(self) -> bool:
        return self.model in (*CORRUPTIONS, "asked", "size")

    def check_fits(self, data: DataSpec) -> None:
        if self.model == "size":
            if not (data.missing or isinstance(data.example.solution, TrueEffect)):
                raise InputError(
                    f"The prior {self.label!r} corrupts the true size of an effect, and "
                    f"{data.label!r} has none."
                )
        elif self.seeded and not data.has_graph:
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
        paths = {"path": context.file(settings.pop("path", None))}
        recipe = Recipe("prcd.pipeline.stages.user_files:load_prior", {}, paths, _STAGE)
        for point in grid(Path(paths["path"]).stem, settings, lambda: None):
            yield PriorSpec(point.label, model, recipe.observed(context.pins))
        return
    if model == "llm":
        yield from _llm_specs(settings, context)
        return
    if model not in _TARGETS:
        raise unknown("prior model", model, ["none", "file", "llm", *_TARGETS])
    target = _TARGETS[model]
    later = ("dataset", "series", "seed", "max_lag")
    for point in grid(model, settings, locate(target), supplied_later=later):
        label = point.label + (" (from the data)" if model in STATISTICS else "")
        helpers = [*_STAGE, *_modules_that_ask(point.arguments.get("by"))]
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
    paths = {role: context.file(settings.pop(role)) for role in {"descriptions"} & set(settings)}
    for path in paths.values():
        read_variables(Path(path))
    check_base_url(base_url := settings.pop("base_url", None))
    preset, later = {"base_url": base_url}, ("series", "descriptions")
    for point in grid("llm", settings, locate(_LLM), preset=preset, supplied_later=later):
        recipe = Recipe(_LLM, point.arguments, paths, _STAGE).observed(context.pins)
        yield PriorSpec(f"{point.label} (model-written)", "llm", recipe, point.stated)
