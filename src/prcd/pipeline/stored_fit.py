"""One fit of a benchmark with all that it was given and is judged by, for users' own code."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from prcd.data.dataset import combined_graph
from prcd.data.questions import (
    EffectAnswer,
    EffectQuestion,
    ForecastAnswer,
    ForecastQuestion,
    OriginAnswer,
    Question,
    Solution,
    TaskName,
    WhatIfAnswer,
    WhatIfQuestion,
)
from prcd.errors import InputError
from prcd.pipeline.cache.chunk_files import Chunks
from prcd.pipeline.cache.store import Entry, Kind, Store
from prcd.pipeline.stages.data import read_dataset

Answer = EffectAnswer | WhatIfAnswer | ForecastAnswer | OriginAnswer
_KEY = re.compile(r"[0-9a-f]{24}")


@dataclass(frozen=True, kw_only=True, eq=False)
class StoredFit:
    """A fit of the workflow. `load_fit` returns one, and a metric of your own is given one.

    A part that the task or the fit does not have is None. A failed fit has only what it was given,
    and the truth or the solution.

    Attributes
    ----------
    task : str
        "graph", "effect", "what_if", "forecast" or "origin".
    status, message : str
        As in metrics.csv.
    data : DataFrame, or a list of them for separate series
        As the method got it. A variable's column is its place in every matrix.
    prior : ndarray
        The beliefs that the method got, as (d, d) or [lag, cause, effect]. A prior on a size is an
        array with the fields `size`, `std_error` and `source`.
    truth : ndarray of bool, of shape (d, d)
        "Row causes column at some lag", without a variable's own past.
    true_weights : ndarray
        As [lag, cause, effect], where the true lags are known.
    scores : ndarray of shape (d, d)
        The method's ranking of what `truth` says.
    selected : ndarray of bool, of shape (d, d)
        The pairs that `graph` has at some lag, without a variable's own past.
    weights, lag_scores, graph, best_graph : ndarray
        As [lag, cause, effect]: the attributes of these names that a fitted `Method` has.
    question, solution
        For the tasks other than "graph", from `prcd.data.questions`.
    answer : tuple with named fields
        `per_unit`, `low` and `high` for an effect; the tables `value`, `low` and `high` for a
        what-if or a forecast; `scores` and `alarm` for an origin. None if the method gave none.
    """

    task: TaskName
    status: str
    message: str
    data: pd.DataFrame | list[pd.DataFrame] = field(repr=False)
    prior: np.ndarray | None = field(repr=False)
    truth: np.ndarray | None = field(repr=False)
    true_weights: np.ndarray | None = field(repr=False)
    scores: np.ndarray | None = field(repr=False)
    weights: np.ndarray | None = field(repr=False)
    lag_scores: np.ndarray | None = field(repr=False)
    graph: np.ndarray | None = field(repr=False)
    best_graph: np.ndarray | None = field(repr=False)
    question: Question | None = field(repr=False)
    solution: Solution | None = field(repr=False)
    answer: Answer | None = field(repr=False)

    @property
    def selected(self) -> np.ndarray | None:
        return None if self.graph is None else combined_graph(self.graph)


def load_fit(key: str, results: str | Path = "results") -> StoredFit:
    """Opens a fit that the workflow has stored, in this release or an earlier one.

    Parameters
    ----------
    key : str
        The cell `fit` of a row of an experiment's metrics.csv. A row of `plus_prior` has the key of
        the fit that it averages, and that fit is what is returned.
    results : path
        The folder that holds the experiments' folders.
    """
    if not (isinstance(key, str) and _KEY.fullmatch(key)):
        raise InputError(f"{key!r} is not a key from the column `fit` of a metrics.csv.")
    store = Store(Path(results))
    if not store.root.is_dir():
        raise InputError(f"{results} is no results folder: it has no {store.root.name}.")
    return read_fit(ChunksOrStore([], store), key)


class ChunksOrStore(Chunks):
    """Looks in the store for an entry that none of the files holds."""

    def __init__(self, paths: Iterable[str], store: Store) -> None:
        super().__init__(paths)
        self._store = store

    def read(self, kind: Kind, key: str, only: Collection[str] | None = None) -> Entry:
        try:
            return super().read(kind, key, only)
        except KeyError:
            pass
        if self._store.has(kind, key):
            return self._store.read(kind, key, only)
        if failure := self._store.last_failure(key):
            return failure, {}
        raise InputError(
            f"{self._store.results} has no {kind} with the key {key}. It was not computed there, "
            "or it has been deleted."
        )


def read_fit(chunks: Chunks, key: str) -> StoredFit:
    record, arrays = chunks.read("fit", key)
    dataset = read_dataset(chunks, record["data"])
    question = dataset.question
    of_graph = arrays if question is None else {}
    prior = chunks.read("prior", record["prior"])[1]["prior"] if record["prior"] else None
    return StoredFit(
        task=dataset.task,
        status=record["status"],
        message=record["message"],
        data=dataset.series.as_input(keep_times=True) if question is None else question.data,
        prior=prior,
        truth=dataset.truth,
        true_weights=dataset.weights,
        scores=of_graph.get("scores"),
        weights=of_graph.get("weights"),
        lag_scores=of_graph.get("lag_scores"),
        graph=of_graph.get("graph"),
        best_graph=of_graph.get("best_graph", of_graph.get("graph")),  # release 0.1 has none
        question=question,
        solution=dataset.solution,
        answer=_answer(question, arrays) if question is not None and arrays else None,
    )


def _answer(question: Question, arrays: Mapping[str, np.ndarray]) -> Answer:
    """The stored arrays in the form in which a method returns them."""
    columns = question.data.columns

    def tables(index: pd.Index) -> dict[str, Any]:
        return {name: pd.DataFrame(array, index, columns) for name, array in arrays.items()}

    if isinstance(question, EffectQuestion):
        return EffectAnswer(*(arrays[name].item() for name in EffectAnswer._fields))
    if isinstance(question, WhatIfQuestion):
        return WhatIfAnswer(**tables(question.data.index))
    if isinstance(question, ForecastQuestion):
        return ForecastAnswer(**tables(question.plan.index))
    alarm = None if np.isnan(arrays["alarm"]) else bool(arrays["alarm"])
    return OriginAnswer(pd.Series(arrays["scores"], columns), alarm)
