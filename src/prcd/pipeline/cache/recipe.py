"""A recipe is everything, other than its inputs and seed, that decides a result."""

import hashlib
from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from prcd.files import file_digest
from prcd.parameters import locate, parameters_of
from prcd.pipeline.cache.fingerprint import Pins, digest, fingerprint, versions

_PROCESS = "prcd.pipeline.runtime.process"
OWN_ENVIRONMENT = "environment"
"""The role of the conda file of a method that names one."""


class StaleRecipeError(RuntimeError):
    """Code, a library or a file is not what it was when the job was planned."""


@dataclass(frozen=True)
class Recipe:
    target: str
    """`package.module:name` of the function or class."""
    parameters: dict[str, Any]
    paths: dict[str, str] = field(default_factory=dict)
    """The files that it reads, by role. Their contents identify a result; their paths do not."""
    helpers: list[str] = field(default_factory=list)
    """Other modules that take part, such as the stage that runs it."""
    contents: dict[str, str] = field(default_factory=dict)
    code: dict[str, str] = field(default_factory=dict)
    libraries: dict[str, str] = field(default_factory=dict)
    runner: str = ""
    """`package.module:name` of a function that runs the target in place of its stage's own. Its
    module must be among the helpers."""

    def observed(self, pins: Pins) -> Self:
        """This recipe with the files, code and libraries as they are now."""
        code, libraries = fingerprint(self.target.partition(":")[0], *self.helpers, _PROCESS)
        contents = {role: _contents(Path(path)) for role, path in self.paths.items()}
        return replace(self, contents=contents, code=code, libraries=versions(libraries, pins))

    def with_only(self, pinned: Container[str]) -> Self:
        """Of a method's own environment, the plan knows only the versions that its file pins."""
        return replace(self, libraries={k: v for k, v in self.libraries.items() if k in pinned})

    def call(self, **offered: Any) -> Any:
        """Call the target with its parameters and files, and what it takes of the offered."""
        target = locate(self.target)
        taken = {name: value for name, value in offered.items() if name in parameters_of(target)}
        paths = {role: Path(path) for role, path in self.paths.items()}
        return target(**self.parameters, **paths, **taken)

    @cached_property
    def key(self) -> str:
        return digest(self.target, self.parameters, self.contents, self.code, self.libraries)

    def verified(self) -> Self:
        """A job must not file the work of new code under the key of the old."""
        now = self.observed({})
        if OWN_ENVIRONMENT in self.paths:
            now = now.with_only(self.libraries)
        if changes := list(now.changes_since(self)):
            raise StaleRecipeError(
                f"This job is not as it was planned: {'; '.join(changes)}. Start the run again."
            )
        return self

    def changes_since(self, earlier: "Recipe") -> Iterator[str]:
        if self.target != earlier.target:
            yield f"it is now {self.target}"
            return
        for name in _differing(earlier.parameters, self.parameters):
            yield f"{name} went from {earlier.parameters.get(name)} to {self.parameters.get(name)}"
        for role in _differing(earlier.contents, self.contents):
            yield f"the file {self.paths.get(role, role)} changed"
        for module in _differing(earlier.code, self.code):
            yield f"the code of {module} changed"
        for name in _differing(earlier.libraries, self.libraries):
            yield f"{name} went from {earlier.libraries.get(name)} to {self.libraries.get(name)}"

    def to_json(self) -> dict[str, Any]:
        return {part.name: getattr(self, part.name) for part in fields(self)}


def task_key(recipe: Recipe, seed: int | None, *inputs: str | int | None) -> str:
    return hashlib.sha256(repr((recipe.key, seed, *inputs)).encode()).hexdigest()[:24]


def _contents(path: Path) -> str:
    """A folder is a Python environment's packages, whose records name their versions."""
    if path.is_dir():
        return digest(sorted(record.name for record in path.glob("*-info")))
    return file_digest(path)


def _differing(old: Mapping[str, Any], new: Mapping[str, Any]) -> list[str]:
    return [name for name in {**old, **new} if old.get(name) != new.get(name)]
