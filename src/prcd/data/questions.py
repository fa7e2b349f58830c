"""The questions that a benchmark asks beside "which graph?", their answers and their solutions.

A method gets the question and returns an answer. Only the scoring sees the solution. Every table
holds numbers, and is indexed by time, or by series and time.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from math import nan
from typing import Literal, NamedTuple

import pandas as pd

from prcd.errors import InputError, unknown

TaskName = Literal["graph", "effect", "what_if", "forecast", "origin"]


@dataclass(frozen=True)
class EffectQuestion:
    """What does one more unit of `cause`, for one row, bring to `target` in all?"""

    data: pd.DataFrame
    cause: str
    target: str
    horizon: int | None = None
    """The last lag that counts. Without one, they all do."""
    tiers: list[list[str]] | None = None
    """Groups of variables, none of which causes an earlier one, if the user knows them."""
    average: bool = False
    """Whether the cause is on or off, and the question asks instead for its mean effect on the rows
    where it is on."""

    def __post_init__(self) -> None:
        _check_variables(self.data, self.cause, self.target)
        if self.cause == self.target:
            raise InputError(f"{self.cause!r} cannot be both the cause and the target.")


@dataclass(frozen=True)
class WhatIfQuestion:
    """What would `data` have been, had some cells had the values that they have in `changed`?"""

    data: pd.DataFrame
    changed: pd.DataFrame

    def __post_init__(self) -> None:
        _check_variables(self.data)
        same_rows = self.data.index.equals(self.changed.index)
        if not (same_rows and self.data.columns.equals(self.changed.columns)):
            raise InputError("The changed table must have the rows and the columns of the data.")
        if self.data.equals(self.changed):
            raise InputError("The changed table changes no cell of the data.")


@dataclass(frozen=True)
class ForecastQuestion:
    """What will the rows after `data` be, if some variables take the values in `plan`?"""

    data: pd.DataFrame
    plan: pd.DataFrame

    def __post_init__(self) -> None:
        _check_variables(self.data, *self.plan.columns)


@dataclass(frozen=True)
class OriginQuestion:
    """Given normal times in `data`, at which variable did the incident begin, if there is one?"""

    data: pd.DataFrame
    incident: pd.DataFrame
    """The incident, after some rows of its history."""
    start: int | None = None
    """The position of its first row in `incident`, if the user knows it."""
    target: str | None = None
    """The variable at which it was noticed, if any."""

    def __post_init__(self) -> None:
        _check_variables(self.data, self.target)
        if not self.data.columns.equals(self.incident.columns):
            raise InputError("The incident must have the columns of the normal times.")
        if self.start is not None and not 0 <= self.start < len(self.incident):
            raise InputError(f"start={self.start} is not the position of a row of the incident.")

    @property
    def during(self) -> pd.DataFrame:
        """The rows from the start on, or all of them where the start is not known."""
        return self.incident.iloc[self.start :]


class EffectAnswer(NamedTuple):
    per_unit: float
    low: float = nan
    high: float = nan
    """The ends of the 95% interval."""


class WhatIfAnswer(NamedTuple):
    """Each part has the shape of the data."""

    value: pd.DataFrame
    low: pd.DataFrame | None = None
    high: pd.DataFrame | None = None


class ForecastAnswer(NamedTuple):
    """Each part has the rows of the plan and the columns of the data."""

    value: pd.DataFrame
    low: pd.DataFrame | None = None
    high: pd.DataFrame | None = None


class OriginAnswer(NamedTuple):
    scores: "pd.Series | Mapping[str, float]"
    """By variable, the higher the likelier. One that is left out ranks last."""
    alarm: bool | None = None
    """Whether anything is unusual, for a method that says so."""


@dataclass(frozen=True)
class TrueEffect:
    per_unit: float
    standard_error: float
    """That of the oracle. Errors and widths are counted in it, so that questions can be pooled."""
    oracle: float = nan
    """What least squares finds when it is given the true terms."""

    def __post_init__(self) -> None:
        if not self.standard_error > 0:
            raise InputError(f"standard_error={self.standard_error} must be above 0.")


@dataclass(frozen=True)
class ReferenceEffect:
    """What a few textbook regressions find. It is an analyst's answer, and no truth."""

    per_unit: float
    """The estimate of the first of them."""
    low: float
    high: float
    """The span of all their 95% intervals."""


@dataclass(frozen=True)
class Counterfactual:
    value: pd.DataFrame
    oracle: pd.DataFrame | None = None
    """What least squares finds when it is given the true terms."""


@dataclass(frozen=True)
class Outcome:
    value: pd.DataFrame
    """The rows that came."""


@dataclass(frozen=True)
class TrueOrigin:
    origin: str | None
    """A variable, or one of the `components`. It is None where nothing happened."""
    components: dict[str, str] | None = None
    """For each variable, the part of the system that it measures, where parts are to be named."""


Question = EffectQuestion | WhatIfQuestion | ForecastQuestion | OriginQuestion
Solution = TrueEffect | ReferenceEffect | Counterfactual | Outcome | TrueOrigin

TASK_OF: dict[type, TaskName] = {
    EffectQuestion: "effect",
    TrueEffect: "effect",
    ReferenceEffect: "effect",
    WhatIfQuestion: "what_if",
    Counterfactual: "what_if",
    ForecastQuestion: "forecast",
    Outcome: "forecast",
    OriginQuestion: "origin",
    TrueOrigin: "origin",
}


def held_back(
    rows: pd.DataFrame, n_times: int, planned: list[str]
) -> tuple[ForecastQuestion, Outcome]:
    """Asks for the last times of a table, given the values that the planned variables had."""
    times = rows.index.get_level_values(-1)
    is_later = times >= times.unique().sort_values()[-n_times]
    plan = rows[planned].ffill()[is_later]
    return ForecastQuestion(rows[~is_later], plan), Outcome(rows[is_later])


def _check_variables(data: pd.DataFrame, *named: str | None) -> None:
    if not isinstance(data, pd.DataFrame):
        raise InputError(f"A question's data must be a pandas table, not a {type(data).__name__}.")
    for name, dtype in data.dtypes.items():
        if not isinstance(name, str):
            raise InputError(f"A question's columns need text as their names, and {name!r} is not.")
        if dtype.kind not in "biuf":
            raise InputError(f"A question's columns must hold numbers, and {name!r} does not.")
    for name in named:
        if name is not None and name not in data.columns:
            raise unknown("variable", name, data.columns)
