"""A series with whatever is known of it: its true graph, or a question and its solution."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from prcd.data.questions import TASK_OF, Question, Solution, TaskName, TrueOrigin
from prcd.data.series import Series
from prcd.data.tables.frames import as_series
from prcd.errors import DataWarning, InputError, unknown

HORIZON = 20
"""The last step of the responses that a benchmark sums to a per-unit effect."""
USUAL_LAG = 1
"""The largest lag of a benchmark's fits, where neither the config nor the data set names one."""


class Sizes(NamedTuple):
    """Per-unit effects in the data's units, as [cause, effect]."""

    true: np.ndarray
    oracle: np.ndarray
    """What least squares finds when it is given the true terms."""
    oracle_error: np.ndarray
    """The standard error of that."""


@dataclass(frozen=True)
class Dataset:
    """`truth` (d, d) says "i causes j at some lag"; `weights` exist where the lags are known."""

    series: Series
    truth: np.ndarray | None = None
    weights: np.ndarray | None = None
    left_out: tuple[str, ...] = ()
    """Variables of its file that are not in the series, which a prior may still name."""
    sizes: Sizes | None = None
    prior: np.ndarray | None = None
    """The beliefs that were recorded with the data, as (d, d)."""
    question: Question | None = None
    solution: Solution | None = None
    traits: Mapping[str, str] = field(default_factory=dict)
    """What kind of question was drawn. Scores are also given for each value of each trait."""

    @property
    def task(self) -> TaskName:
        return "graph" if self.question is None else TASK_OF[type(self.question)]

    @property
    def X(self) -> np.ndarray | list[np.ndarray]:
        """The data as `fit` takes it: one array, or a list for separate series."""
        segments = self.series.segments
        return segments[0] if len(segments) == 1 else list(segments)


def posed(question: Question, solution: Solution, **known: Any) -> Dataset:
    """The data set of a question. `known` are its other fields, such as the true graph."""
    if TASK_OF.get(type(solution)) != TASK_OF[type(question)]:
        raise InputError(
            f"A {type(solution).__name__} is not the solution of a {type(question).__name__}."
        )
    if isinstance(solution, TrueOrigin) and solution.origin is not None:
        candidates = list(solution.components.values() if solution.components else question.data)
        if solution.origin not in candidates:
            raise unknown("origin", solution.origin, candidates)
    # Each method reads the table for itself, and gets its own warnings.
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        series = as_series(question.data)
    return Dataset(series, question=question, solution=solution, **known)


def as_dataset(made: Any) -> Dataset:
    """Checks what a user's simulator returns: a question and its solution, or the data as `fit`
    takes it and its true graph. That is a (d, d) matrix, or weights as [lag, cause, effect]."""
    if isinstance(made, Dataset):
        return made
    if not (isinstance(made, tuple) and len(made) == 2):
        raise InputError(f"A simulator must return (X, truth), not a {type(made).__name__}.")
    if isinstance(made[0], Question):
        return posed(*made)
    series, truth = as_series(made[0]), np.asarray(made[1], dtype=float)
    d = series.n_variables
    if truth.ndim not in (2, 3) or truth.shape[-2:] != (d, d) or not np.isfinite(truth).all():
        raise InputError(
            f"A simulator's truth must be finite, with the shape ({d}, {d}) or "
            f"(lags + 1, {d}, {d}). This one has the shape {truth.shape}."
        )
    return Dataset(series, combined_graph(truth), truth if truth.ndim == 3 else None)


def off_diagonal(d: int) -> np.ndarray:
    return ~np.eye(d, dtype=bool)


def combined_graph(edges: np.ndarray) -> np.ndarray:
    """The (d, d) graph with i→j where any layer of `edges` is nonzero, without self-loops."""
    d = edges.shape[-1]
    return np.any(edges.reshape(-1, d, d) != 0, axis=0) & off_diagonal(d)


def numbered_series(*segments: np.ndarray) -> Series:
    """A series whose variables have no names of their own."""
    names = tuple(f"x{j}" for j in range(segments[0].shape[1]))
    return Series(tuple(np.array(part, dtype=float) for part in segments), names)
