"""The one result of a fit. Answers, reports and saving take this, and need no estimator."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from prcd.findings import Finding
from prcd.methods.fitted.system import FittedSystem

CURVE_COLUMNS = ["cause", "effect", "lag", "cause_value", "response"]
SIZE_COLUMNS = ["cause", "effect", "lag", "where", "coefficient", "low", "high"]
SERIES_COLUMNS = ["series", "cause", "effect", "lag", "coefficient", "low", "high", "differs"]


@dataclass(frozen=True, kw_only=True)
class Traits:
    """What the steps around a method need to know of it. `Method` explains each."""

    name: str
    path: str
    """Its class, as "module:name"."""
    parameters: Mapping[str, Any]
    uses_prior: bool
    models_data: bool
    lagged_only: bool
    sorts_columns: bool
    skips_lags: bool
    linear: bool
    shares_one_mean: bool
    edge_columns: Sequence[str]


@dataclass(frozen=True, kw_only=True, eq=False)
class Edges:
    """Arrays of [lag, cause, effect] or [cause, effect], over the user's variables. Each is also
    the estimator's attribute `<name>_`. One that the method does not give is None."""

    weights: np.ndarray
    graph: np.ndarray
    best_graph: np.ndarray
    lag_scores: np.ndarray
    scores: np.ndarray
    coefficient: np.ndarray
    coefficient_low: np.ndarray | None = None
    coefficient_high: np.ndarray | None = None
    probability: np.ndarray | None = None
    link_probability: np.ndarray | None = None
    undirected: np.ndarray | None = None
    oriented: np.ndarray | None = None
    marks: np.ndarray | None = None
    trust: np.ndarray | None = None
    source_trust: np.ndarray | None = None
    stated: np.ndarray | None = None
    """The pairs that the user claimed or required, whatever the data made of them."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Diagnostics:
    """How the fit went. Each is also the attribute `<name>_`, or None if the method has none."""

    converged: bool | None = None
    disagreement: float | None = None
    r_hat: float | None = None
    effective_draws: float | None = None
    model_trust: float | None = None
    equation_trust: dict[str, float] | None = None
    prior_trust: pd.DataFrame | None = None
    history: pd.DataFrame | None = None


@dataclass(frozen=True, kw_only=True)
class Coding:
    """How the variables became numbers, by their names as text."""

    label_codes: dict[str, dict[str, int]] = field(default_factory=dict)
    """For a variable of two labels or of ordered ones, the number of each label."""
    labels: dict[str, list[str]] = field(default_factory=dict)
    """For a variable that has an indicator for each label, those labels."""
    constants: dict[str, float] = field(default_factory=dict)
    """The value of each variable that never varied."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FitResult:
    method: Traits
    names: list[Any]
    """The variables, as the user named them."""
    edges: Edges
    system: FittedSystem
    coding: Coding
    diagnostics: Diagnostics
    curves: pd.DataFrame
    sizes: pd.DataFrame
    series_coefficients: pd.DataFrame | None = None
    """Of a fit to several series. Its causes and effects are the numbers of fitted columns."""
    findings: Sequence[Finding] | None = None
    """What the method noticed in the data, or None if it does not look."""
    warnings: Sequence[Finding] = ()
    """All that the fit warned of, which bears on each of its answers too."""
    preparation: Mapping[str, Any] | None = None
    """What a command did to its file before the fit."""
    details: Mapping[str, Any] = field(default_factory=dict)
    """All else that the method gave. Each is also the attribute `<name>_`."""

    @property
    def max_lag(self) -> int:
        return len(self.edges.graph) - 1

    @cached_property
    def index(self) -> pd.Index:
        """The variables. A name that is a tuple stays one name."""
        return pd.Index(self.names, tupleize_cols=False)

    @cached_property
    def text_names(self) -> list[str]:
        return [str(name) for name in self.names]

    @cached_property
    def known_names(self) -> list[str]:
        """The variables as text, and then those that a reader left out as constant."""
        return list(dict.fromkeys([*self.text_names, *self.coding.constants]))

    @cached_property
    def column_names(self) -> pd.Index:
        """For each fitted column, the name of its variable as text."""
        return pd.Index(self.text_names)[self.system.columns.variable]

    @property
    def variable_scales(self) -> np.ndarray:
        """The mean scale of each variable's columns, and NaN if it has none."""
        columns = self.system.columns
        means = pd.Series(columns.scale).groupby(columns.variable).mean()
        return means.reindex(range(len(self.names))).to_numpy()

    def findings_of(self, kind: str) -> list[Finding]:
        return [finding for finding in self.findings or () if finding.kind == kind]

    def findings_about(self, cause: Hashable, effect: Hashable) -> list[Finding]:
        return [finding for finding in self.findings or () if finding.is_about(cause, effect)]
