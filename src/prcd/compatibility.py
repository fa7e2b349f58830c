"""Lets programs and pickles import a module by the path that it had in an earlier release."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

MOVED = {
    f"prcd.{old}.{name}": f"prcd.{new}.{name}"
    for old, new, names in [
        ("data", "data.simulate", "graphs lorenz96 svar"),
        ("data.simulate", "data.simulate.questions", "incidents"),
        ("methods", "methods.fitted", "dynamics export saving selection units"),
        ("methods", "answers", "effects"),
        ("evaluate", "answers", "claims effect_bounds target"),
        ("report", "report.benchmark", "audit contents experiment figures style"),
    ]
    for name in names.split()
} | {"prcd.commands.lags": "prcd.methods.lag_options"}


class OldPaths:
    """A finder and loader, which Python asks only when it finds no file for a module."""

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])
