"""The shape of a config. docs/config.md describes it for users."""

import re
from collections.abc import Iterable, Mapping
from copy import deepcopy
from fnmatch import filter as matching
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

import yaml
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PrivateAttr,
    ValidationError,
)

from prcd.data.public.download import GITHUB
from prcd.data.questions import TaskName
from prcd.errors import InputError, unknown
from prcd.methods.registry import METHODS
from prcd.parameters import Count, Index, Positive
from prcd.pipeline.config.drafts import checked, drafted
from prcd.pipeline.config.problems import Problems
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
        span = checked(SeedRange, value)
        return list(range(span.first, span.first + span.count))
    if type(value) is int and value > 0:
        return list(range(value))
    if isinstance(value, str | int | float):
        raise InputError(
            f"{value!r} names no seeds. Give a count of 1 or more, a list, or "
            "{first: 100, count: 10}."
        )
    return value


def _distinct(seeds: list[int]) -> list[int]:
    if len(set(seeds)) < len(seeds):
        raise InputError("A seed is listed twice; it would count as two samples.")
    return seeds


def _none_if_blank(value: Any) -> Any:
    return None if str(value).lower() in ("", "none", "null", "false") else value


Entries = Annotated[list[Any], BeforeValidator(_listed), Field(min_length=1)]
"""Each is a name or a mapping, and is checked when it is expanded."""
Names = Annotated[list[str], BeforeValidator(_listed)]
Seeds = Annotated[list[Index], BeforeValidator(_seed_list), Field(min_length=1)]
Partition = Annotated[
    Annotated[str, Field(pattern=r"^\w[\w.,-]*$")] | None, BeforeValidator(_none_if_blank)
]


Model = TypeVar("Model", bound=BaseModel)


class _Strict(BaseModel):
    # A field's docstring describes it in the exported JSON schema.
    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True)


class SeedRange(_Strict):
    first: Index = 0
    """The first seed."""
    count: Count
    """The number of seeds."""


class Limits(_Strict):
    """How far a method goes in the standard tier."""

    seeds: Index | None = None
    """The number of seeds that are fitted."""
    d: Count | None = None
    """The most variables of a data set that is fitted."""


class Tuning(_Strict):
    seeds: Seeds = [10_000, 10_001, 10_002]
    """The seeds on which settings are tried. None of them may be reported."""
    data: Entries | None = None
    """Other data to tune on, in place of fresh draws of the experiment's."""
    metric: str | None = None
    """It takes the place of the experiment's, which other data may not have."""
    equal_budgets: bool = True
    """Whether all tuned methods must try equally many settings."""


class Comparisons(_Strict):
    """The family of paired tests that Holm's correction spans."""

    versus: Names = []
    """The methods that each reference is tested against. By default they are all the others."""
    correct_over: Literal["rivals", "experiment"] = "rivals"
    """One family is a reference's rivals on one data set and prior, or the whole experiment."""


class Experiment(_Strict):
    description: str = ""
    """A few words for the report."""
    task: TaskName = "graph"
    """What the methods are asked."""
    suite: str | None = None
    """A frozen suite, or an archive of `prcd pack`. It gives the task, data, priors and seeds, and
    its published fits are shown beside those of `methods`."""
    published: Names = []
    """The suite's methods that are shown. By default they all are."""
    data: Entries = []
    """Simulators, public data sets and files. In an entry, a list is an axis of the grid."""
    priors: Entries = ["none"]
    """What the methods that take a prior are given."""
    methods: Entries
    """Registered methods, classes of your own, and commands."""
    seeds: Annotated[Seeds, AfterValidator(_distinct)] = [0]
    """A count, a list, or a first seed with a count."""
    reference: Names = []
    """The methods that paired tests compare with the others. By default it is the first."""
    metric: str | None = None
    """For the tests, the figures and tuning: a name, or module:function. By default it is the
    task's own."""
    metrics: Names = []
    """Those of the table for a paper. By default they are the task's usual ones."""
    comparisons: Comparisons = Comparisons()
    """Which paired tests are made, and corrected together."""
    tuning: Tuning = Tuning()
    """How the methods that have `tune` choose their settings."""
    analyses: Annotated[list[AnalysisName], BeforeValidator(_listed)] = []
    """Further tables and figures."""
    contrasts: dict[str, tuple[str, str]] = {}
    """Each names two methods, whose paired difference is tabulated."""


class Config(_Strict):
    experiments: Annotated[dict[str, Experiment], Field(min_length=1)]
    """Each is the product of data, priors, methods and seeds, and its name becomes a folder."""
    only: Names = []
    """The experiments to run, where * stands for any text. By default they all run."""
    seeds: Seeds | None = None
    """They take the place of every experiment's own, as for a pilot."""
    tier: Literal["standard", "large"] = "standard"
    """The large tier also runs what `large` and `large_beyond` hold back."""
    audit: str | None = None
    """A file of published claims and figures to hold against the run."""
    shared: Any = None
    """A place for YAML anchors, which nothing reads."""
    data_dir: Path = Path("data")
    """The folder of public data."""
    download_from: Annotated[str, Field(pattern=r"^https?://")] = GITHUB
    """The server from which public data is downloaded."""
    time_limit_s: Positive = 3600
    """The seconds that each fit may take."""
    memory_limit_mb: Positive = 16000
    """The megabytes that each fit may take."""
    retry_failed: bool = False
    """Whether fits that failed in an earlier run are tried again."""
    strict: bool = False
    """Whether a failed fit fails the run."""
    job_seconds: Positive | None = None
    """The estimated length of a job. By default it is 40 to 600 seconds."""
    cpu_partition: Partition = None
    """SLURM's partition for jobs without a GPU."""
    gpu_partition: Partition = None
    """SLURM's partition for jobs with a GPU. Without one, none is asked for."""
    gpu_gres: Annotated[str | None, BeforeValidator(_none_if_blank)] = None
    """How SLURM is asked for a GPU, as in gpu:1, where --gpus does not serve."""

    _problems: Problems = PrivateAttr(default_factory=Problems)

    @property
    def problems(self) -> Problems:
        """What is wrong with a draft. Planning adds to a copy of them, and raises them all."""
        return deepcopy(self._problems)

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

    Experiments that are given replace the default ones; Snakemake's `configfile:` would merge. The
    config is a draft, whose mistakes are raised when it is planned.
    """
    layers = read_yaml(site)
    paths = [Path(path).resolve() for path in files]
    if "experiments" not in given:
        paths.append(default)
        layers |= read_yaml(paths[-1])
    return draft_config({**layers, **given}), [Path.cwd(), *(path.parent for path in paths)]


def parse_config(raw: Mapping[str, Any]) -> Config:
    config = draft_config(raw)
    config.problems.raise_any()
    return config


def draft_config(raw: Mapping[str, Any]) -> Config:
    """The sound part of a config, with its `problems`, so that its entries can be checked too."""
    problems = Problems()
    config = drafted(Config, dict(raw), problems)
    named = {str(name): one for name, one in config.experiments.items()}
    for name in config.experiments:
        if not (isinstance(name, str) and SAFE_NAME.fullmatch(name)) or name in _RESERVED:
            problems.at("experiments").add(
                f"{name!r} cannot name an experiment, which becomes a folder: start with a "
                "letter, use only letters, digits and _, and avoid 'logs', 'audit' and 'bench'."
            )
    for name, experiment in named.items():
        place = problems.at("experiments", name)
        if not (experiment.data or experiment.suite) and place.knows("data", "suite"):
            place.add("The key 'data' is required, unless `suite` gives it.")
    for name in config.only:
        if problems.knows("experiments") and not matching(named, name):
            problems.at("only").add(unknown("experiment in `only`", name, named))
    config = config.model_copy(update={"experiments": named})
    config._problems = problems
    return config


def validated(model: type[Model], raw: Any, prefix: str = "") -> Model:
    """For a file beside the config. `prefix` begins each line of the error."""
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
