"""The data sets that a config can name."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from prcd.data.dataset import Dataset
from prcd.data.public import MissingDataError, benchmark_files
from prcd.data.reading.options import ReadOptions
from prcd.errors import InputError, unknown
from prcd.parameters import locate
from prcd.pipeline.cache.recipe import Recipe, task_key
from prcd.pipeline.cache.store import Store
from prcd.pipeline.config.entries import Context, GridPoint, grid, split_entry, take_flag

SIMULATORS = {
    "svar": "prcd.data.svar:simulate_svar",
    "lorenz96": "prcd.data.lorenz96:simulate_lorenz96",
}
LOADERS = {
    "causaltime": "prcd.data.public:load_causaltime",
    "aqi36": "prcd.data.public:load_aqi36",
    "netsim": "prcd.data.public:load_netsim",
    "rivers": "prcd.data.public:load_rivers",
    "storm": "prcd.data.public:load_it_monitoring",
    "antivirus": "prcd.data.public:load_it_monitoring",
    "sachs": "prcd.data.public:load_sachs",
    "dream3": "prcd.data.public:load_dream3",
    "us_sectors": "prcd.data.public:load_us_sectors",
}
_SOURCES = SIMULATORS | LOADERS
_STAGE = ["prcd.pipeline.stages.data"]


@dataclass(frozen=True)
class DataSpec:
    label: str
    recipe: Recipe
    stated: dict[str, Any]
    simulated: bool
    max_lag: int
    has_truth: bool
    large: bool
    missing: str
    """For an optional benchmark whose file is absent, where to obtain it."""
    store: Store

    @cached_property
    def example(self) -> Dataset:
        """The measured data, or one draw of the simulator."""
        return self.recipe.call(seed=0)

    @cached_property
    def shape(self) -> tuple[int, ...]:
        """(rows, variables). A new file is read for it, so a bad one stops the run at once."""
        if self.simulated and {"T", "d"} <= self.recipe.parameters.keys():
            return self.recipe.parameters["T"], self.recipe.parameters["d"]
        if self.store.has("data", key := task_key(self.recipe, None)):
            stored = self.store.read("data", key, ["lengths", "names"])[1]
            return int(stored["lengths"].sum()), len(stored["names"])
        return self.example.series.values.shape


def data_specs(entry: str | Mapping[str, Any], context: Context) -> Iterator[DataSpec]:
    source, settings = split_entry(entry, "source")
    if source not in (*_SOURCES, "file"):
        raise unknown("source", source, [*_SOURCES, "file"])
    max_lag = settings.pop("max_lag", None)
    if max_lag is not None and (type(max_lag) is not int or max_lag < 0):
        raise InputError(f"max_lag={max_lag!r} must be one whole number, 0 or more.")
    large, optional = (take_flag(settings, key) for key in ("large", "optional"))
    expand = _own_files if source == "file" else _known
    for point, recipe, missing in expand(source, settings, context):
        if missing and not optional:
            raise MissingDataError(missing)
        own_lag = point.arguments.get("lags", 0 if source == "sachs" else 1)
        yield DataSpec(
            label=point.label + ("" if max_lag is None else f" max_lag={max_lag}"),
            recipe=recipe.observed(context.pins),
            stated=point.stated,
            simulated=source in SIMULATORS,
            max_lag=own_lag if max_lag is None else max_lag,
            has_truth=source in SIMULATORS or "truth" in recipe.paths or bool(missing),
            large=bool(large),
            missing=missing,
            store=context.store,
        )


def _known(
    source: str, settings: dict[str, Any], context: Context
) -> Iterator[tuple[GridPoint, Recipe, str]]:
    target = _SOURCES[source]
    for point in grid(source, settings, locate(target), supplied_later=("seed", "data", "truth")):
        paths, missing = {}, ""
        if source in LOADERS:
            try:
                files = benchmark_files(source, context.find(context.data_dir), point.arguments)
                paths = {role: str(path) for role, path in files.items()}
            except MissingDataError as error:
                missing = str(error)
        yield point, Recipe(target, point.arguments, paths, _STAGE), missing


def _own_files(
    _: str, settings: dict[str, Any], context: Context
) -> Iterator[tuple[GridPoint, Recipe, str]]:
    given = settings.pop("path", None)
    files = given if isinstance(given, list) and given else [given]
    paths = {f"data{number}": context.file(path) for number, path in enumerate(files)}
    if "truth" in settings:
        paths["truth"] = context.file(settings.pop("truth"))
    for point in grid(Path(paths["data0"]).stem, settings, ReadOptions):
        target = "prcd.pipeline.stages.user_files:load_dataset"
        yield point, Recipe(target, point.arguments, paths, _STAGE), ""
