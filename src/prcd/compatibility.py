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
        ("methods", "methods.fitted", "dynamics export saving selection"),
        ("methods", "methods.fitting", "units"),
        ("methods.fitted", "methods.fitting", "by_series record units"),
        ("answers", "methods.fitting", "examination"),
        ("methods", "answers", "effects"),
        ("evaluate", "answers", "claims effect_bounds"),
        ("evaluate", "effects.beside_graph", "target"),
        ("answers", "effects.beside_graph", "target"),
        ("report", "report.benchmark", "audit contents experiment figures style"),
    ]
    for name in names.split()
} | {
    f"prcd.{old}": f"prcd.{new}"
    for old, new in {
        "answers.history.replay": "answers.engine.engine",
        "answers.system": "answers.engine.engine",
        "commands.lags": "methods.lag_options",
        "data.autoregression": "regression.autoregression",
        "data.findings": "findings",
        "data.regressions": "regression.graph",
        "data.ridge": "regression.least_squares",
        "methods.fitted.protocols": "methods.fitted.result",
        "methods.prcd_bayes.evidence.prior_account": "methods.prcd_bayes.trust.account",
        "methods.prcd_bayes.evidence.raters": "methods.prcd_bayes.trust.raters",
        "methods.prcd_bayes.evidence.trust": "methods.prcd_bayes.trust.judge",
        "methods.prcd_bayes.noise.readings": "methods.prcd_bayes.readings",
        "methods.prcd_bayes.sampler.slack": "methods.prcd_bayes.sampler.slab_factors",
        "methods.prcd_bayes.terms.lag_scan": "regression.lag_search",
        "methods.prcd_bayes.terms.levels": "methods.prcd_bayes.panel.levels",
    }.items()
}


class OldPaths:
    """A finder and loader, which Python asks only when it finds no file for a module."""

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])
