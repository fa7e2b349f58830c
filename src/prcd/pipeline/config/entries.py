"""Expands a config entry, such as {source: svar, T: [50, 100]}, into its grid of settings."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from os.path import exists
from pathlib import Path
from typing import Any

from pydantic_core import to_jsonable_python

from prcd.data.questions import TaskName
from prcd.errors import InputError, unknown
from prcd.parameters import accepts, check_arguments, parameters_of
from prcd.pipeline.cache.fingerprint import Pins
from prcd.pipeline.cache.store import Store
from prcd.pipeline.config.problems import Problems, gathering, likely_meant


@dataclass(frozen=True)
class Context:
    """Where a config's relative paths lead, and where its work will be done."""

    folders: Sequence[Path]
    """The working directory, then the config's own folder."""
    data_dir: Path
    pins: Pins
    store: Store
    missing: list[str] | None = None
    """If given, it collects what is said of absent public data, which then stops nothing yet."""
    task: TaskName = "graph"
    """That of the experiment whose entries are expanded."""

    def find(self, path: str | Path) -> Path:
        candidates = [folder / Path(path).expanduser() for folder in self.folders]
        return next((found for found in candidates if exists(found)), candidates[0])

    def file(self, path: object) -> str:
        if not isinstance(path, str):
            raise InputError(f"`path` must name a file, not {path!r}.")
        if not (found := self.find(path)).is_file():
            raise InputError(f"There is no file {found}.")
        return str(found)

    def files(self, by_role: Mapping[str, object], problems: Problems) -> dict[str, str]:
        """Those that exist. Each other one is a problem."""
        found = {}
        for role, path in by_role.items():
            with problems.noting():
                found[role] = self.file(path)
        return found


@dataclass(frozen=True)
class GridPoint:
    label: str
    stated: dict[str, Any]
    """The settings that the entry states."""
    arguments: dict[str, Any]
    """All the target's arguments, validated, as JSON values."""


def split_entry(entry: str | Mapping[str, Any], key: str) -> tuple[str, dict[str, Any]]:
    """The entry's kind, which may stand alone or under `key`, and its other settings."""
    if isinstance(entry, str):
        return entry, {}
    if not isinstance(entry, Mapping):
        raise InputError(f"An entry is a name, or a mapping with `{key}:`, and not {entry!r}.")
    if not isinstance(entry.get(key), str):
        raise InputError(f"The entry {dict(entry)} needs `{key}:` with one name.")
    return entry[key], {name: value for name, value in entry.items() if name != key}


def take_flag(settings: dict[str, Any], key: str, problems: Problems) -> bool | None:
    value = settings.pop(key, None)
    if isinstance(value, bool | None):
        return value
    problems.add(f"{key}={value!r} must be true or false.")
    return None


def grid(
    kind: str,
    settings: Mapping[str, Any],
    target: Callable[..., Any],
    *,
    preset: Mapping[str, Any] | None = None,
    supplied_later: Collection[str] = (),
    other_keys: Collection[str] = (),
) -> Iterator[GridPoint]:
    """A list is an axis of the grid, unless the parameter itself takes that list. `other_keys` are
    those that the caller has taken out of the entry, which an unknown one may have meant."""
    settings = dict(settings)
    label = settings.pop("label", None)
    axes = {
        name: values
        for name, values in settings.items()
        if isinstance(values, list) and not accepts(target, name, values)
    }
    each_value = {name: axes.get(name, [value]) for name, value in settings.items()}
    _check_values(target, each_value, [*(preset or {})], supplied_later, other_keys)
    for values in product(*axes.values()):
        stated = settings | dict(zip(axes, values, strict=True))
        checked = check_arguments(
            target, {**(preset or {}), **stated}, supplied_later=supplied_later
        )
        arguments = to_jsonable_python(checked)
        stated = {name: arguments[name] for name in stated}
        shown = stated if label is None else {name: stated[name] for name in axes}
        words = [str(label or kind), *(f"{name}={_text(value)}" for name, value in shown.items())]
        yield GridPoint(" ".join(words), stated, arguments)


def _check_values(
    target: Callable[..., Any],
    each_value: Mapping[str, list[Any]],
    preset: Collection[str],
    supplied_later: Collection[str],
    other_keys: Collection[str],
) -> None:
    """Raises the faults of all the settings together."""
    parameters = parameters_of(target)
    accepted = [name for name in parameters if name not in supplied_later]
    stated = {*each_value, *preset}
    with gathering() as problems:
        for name, values in each_value.items():
            if name not in accepted:
                problems.add(unknown("parameter", name, [*accepted, *other_keys, "label"]))
                stated.add(likely_meant(name, accepted) or name)
                continue
            if not values:
                problems.add(f"The list for {name!r} is empty.")
            for value in values:
                with problems.noting():
                    check_arguments(
                        target, {name: value}, supplied_later=parameters.keys() - {name}
                    )
        for name in accepted:
            if name not in stated and parameters[name].default is parameters[name].empty:
                problems.add(f"The parameter {name!r} is required.")


def _text(value: Any) -> str:
    return f"{value:.12g}" if isinstance(value, float) else str(value)
