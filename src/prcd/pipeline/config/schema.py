"""The shape of a config. docs/config.md describes it for users."""

import re
from collections.abc import Iterable, Mapping
from fnmatch import filter as matching
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

import yaml
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from prcd.data.public.download import GITHUB
from prcd.data.questions import TaskName
from prcd.errors import InputError, unknown
from prcd.methods.registry import METHODS
from prcd.parameters import Count, Index, Positive
from prcd.report.benchmark.contents import AnalysisName

# Names that become folders and rules.
SAFE_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,63}")
_RESERVED = {"logs", "audit", "bench"}


def _listed(value: Any) -> Any:
    """One item may stand alone, and a list may hold lists, which YAML's aliases cannot splice."""
    if isinstance(value, list):
        return [
            item for part in value for item in (_listed(part) if type(part) is list else [part])
        ]
    return [value] if isinstance(value, str | dict) else value


def _seed_list(value: Any) -> Any:
    if isinstance(value, dict):
        span = _SeedRange.model_validate(value)
        return list(range(span.first, span.first + span.count))
    return list(range(value)) if type(value) is int else value


def _none_if_blank(value: Any) -> Any:
    return None if str(value).lower() in ("", "none", "null", "false") else value


Entries = Annotated[list[str | dict[str, Any]], BeforeValidator(_listed), Field(min_length=1)]
Names = Annotated[list[str], BeforeValidator(_listed)]
Seeds = Annotated[list[Index], BeforeValidator(_seed_list), Field(min_length=1)]
Partition = Annotated[
    Annotated[str, Field(pattern=r"^\w[\w.,-]*$")] | None, BeforeValidator(_none_if_blank)
]


Model = TypeVar("Model", bound=BaseModel)


class _Strict(BaseModel):
    model_config = ConfigDict(frozen=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        for key in given if isinstance(given, dict) else ():
            if key not in cls.model_fields:
                raise unknown("key", key, cls.model_fields)
        return given


class _SeedRange(_Strict):
    first: Index = 0
    count: Count


class Limits(_Strict):
    """How far a method goes in the standard tier."""

    seeds: Index | None = None
    d: Count | None = None


class Tuning(_Strict):
    seeds: Seeds = [10_000, 10_001, 10_002]
    data: Entries | None = None
    metric: str | None = None
    """It takes the place of the experiment's, which other data may not have."""


class Comparisons(_Strict):
    """The family of paired tests that Holm's correction spans."""

    versus: Names = []
    """The methods that each reference is tested against. By default they are all the others."""
    correct_over: Literal["rivals", "experiment"] = "rivals"
    """One family is a reference's rivals on one data set and prior, or the whole experiment."""


class Experiment(_Strict):
    description: str = ""
    task: TaskName = "graph"
    data: Entries
    priors: Entries = ["none"]
    methods: Entries
    seeds: Seeds = [0]
    reference: Names = []
    metric: str | None = None
    """By default it is the task's own."""
    metrics: Names = []
    """Those of the table for a paper. By default they are the task's usual ones."""
    comparisons: Comparisons = Comparisons()
    tuning: Tuning = Tuning()
    analyses: Annotated[list[AnalysisName], BeforeValidator(_listed)] = []
    contrasts: dict[str, tuple[str, str]] = {}

    @model_validator(mode="after")
    def _consistent(self) -> "Experiment":
        if len(set(self.seeds)) < len(self.seeds):
            raise InputError("A seed is listed twice; it would count as two samples.")
        if "consistency" in self.analyses and not self.contrasts:
            raise InputError(
                "The consistency analysis needs `contrasts`: it plots each prior's consistency "
                "against the first of them."
            )
        return self


class Config(_Strict):
    experiments: Annotated[dict[str, Experiment], Field(min_length=1)]
    only: Names = []
    seeds: Seeds | None = None
    """They take the place of every experiment's own, as for a pilot."""
    tier: Literal["standard", "large"] = "standard"
    audit: str | None = None
    shared: Any = None
    """A place for YAML anchors, which nothing reads."""
    data_dir: Path = Path("data")
    download_from: Annotated[str, Field(pattern=r"^https?://")] = GITHUB
    time_limit_s: Positive = 3600
    memory_limit_mb: Positive = 16000
    retry_failed: bool = False
    strict: bool = False
    job_seconds: Positive | None = None
    cpu_partition: Partition = None
    gpu_partition: Partition = None
    gpu_gres: Annotated[str | None, BeforeValidator(_none_if_blank)] = None

    @model_validator(mode="after")
    def _usable_names(self) -> "Config":
        for name in self.experiments:
            if not SAFE_NAME.fullmatch(name) or name in _RESERVED:
                raise InputError(
                    f"{name!r} cannot name an experiment, which becomes a folder: start with a "
                    "letter, use only letters, digits and _, and avoid 'logs', 'audit' and 'bench'."
                )
        for name in self.only:
            if not matching(self.experiments, name):
                raise unknown("experiment in `only`", name, self.experiments)
        return self

    @property
    def selected(self) -> dict[str, Experiment]:
        named = {name for one in self.only or ["*"] for name in matching(self.experiments, one)}
        changes = {"seeds": list(dict.fromkeys(self.seeds))} if self.seeds else {}
        return {k: v.model_copy(update=changes) for k, v in self.experiments.items() if k in named}

    @property
    def fit_rules(self) -> list[str]:
        entries = (
            entry for experiment in self.experiments.values() for entry in experiment.methods
        )
        return list(dict.fromkeys([*METHODS, *map(rule_of, entries)]))


def rule_of(method_entry: str | Mapping[str, Any]) -> str:
    """What follows `fit_` in the name of the entry's rule. It is safe to use in a path."""
    name = method_entry if isinstance(method_entry, str) else str(method_entry.get("method"))
    return re.sub(r"\W", "_", name.rpartition(":")[2], flags=re.ASCII)[:64]


def load_config(
    given: Mapping[str, Any], files: Iterable[str | Path], default: Path, site: Path
) -> tuple[Config, list[Path]]:
    """The config, and the folders in which its relative paths and modules are looked up.

    Experiments that are given replace the default ones; Snakemake's `configfile:` would merge.
    """
    layers = read_yaml(site)
    paths = [Path(path).resolve() for path in files]
    if "experiments" not in given:
        paths.append(default)
        layers |= read_yaml(paths[-1])
    return parse_config({**layers, **given}), [Path.cwd(), *(path.parent for path in paths)]


def parse_config(raw: Mapping[str, Any]) -> Config:
    return validated(Config, dict(raw))


def validated(model: type[Model], raw: Any, prefix: str = "") -> Model:
    try:
        return model.model_validate(raw)
    except ValidationError as error:
        problems = [
            f"{prefix}{'.'.join(map(str, item['loc'])) or 'config'}: "
            f"{item['msg'].removeprefix('Value error, ')}"
            for item in error.errors()
        ]
        raise InputError("\n".join(problems)) from None


def read_yaml(path: Path) -> dict[str, Any]:
    try:
        content = yaml.safe_load(path.read_bytes())
    except (OSError, yaml.YAMLError) as error:
        raise InputError(f"Cannot read the config {path}: {error}") from None
    if not isinstance(content, dict):
        raise InputError(f"{path} must hold keys and values, such as `experiments:`.")
    return content
