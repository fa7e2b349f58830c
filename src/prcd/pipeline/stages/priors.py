"""The prior stage: corrupts, computes, reads or asks for each prior of a chunk."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from prcd.data.dataset import USUAL_LAG, Dataset
from prcd.errors import InputError
from prcd.pipeline.cache.recipe import Recipe
from prcd.pipeline.stages.chunk_job import ChunkJob, TaskRecord
from prcd.pipeline.stages.data import read_dataset
from prcd.priors.prior import as_probabilities


def make_priors(job: Mapping[str, Any], data: Sequence[str], output: str) -> None:
    chunk = ChunkJob("prior", job, data, output)

    def compute(tasks: list[TaskRecord]) -> None:
        for task in tasks:
            recipe = chunk.recipes[task["recipe"]]
            dataset = read_dataset(chunk.inputs, task["data"])
            prior = build_prior(recipe, dataset, task["seed"], task["max_lag"])
            chunk.keep(task, ({}, {"prior": prior}))

    chunk.complete(job["tasks"], compute)


def build_prior(
    recipe: Recipe, dataset: Dataset, seed: int | None, max_lag: int | None
) -> np.ndarray:
    """A prior source that asks for neither `dataset` nor `truth` cannot see the truth."""
    lag = USUAL_LAG if max_lag is None else max_lag
    known = {"series": dataset.series, "left_out": dataset.left_out, "max_lag": lag}
    offered = {"dataset": dataset, "truth": dataset.truth, "seed": seed, **known}
    if recipe.target.startswith("prcd."):
        return recipe.call(**offered)
    where = f"The prior model {recipe.target}" + ("" if seed is None else f", with seed {seed},")
    try:
        beliefs = recipe.call(**offered)
    except Exception as error:
        raise InputError(f"{where} raised {type(error).__name__}: {error}") from error
    try:
        return _checked(beliefs, dataset, lag)
    except InputError as error:
        raise InputError(f"{where} returned no usable prior. {error}") from None


def _checked(beliefs: Any, dataset: Dataset, max_lag: int) -> np.ndarray:
    """What a user's model returned, as (d, d) or as [lag, cause, effect]."""
    if beliefs is None:
        raise InputError("It returned None, and not a matrix of beliefs.")
    layers = as_probabilities(beliefs, dataset.series.names, max_lag)
    if len(layers) > 1 and dataset.task != "graph":
        raise InputError(f"The task {dataset.task!r} takes one matrix, and not one for each lag.")
    return layers if len(layers) > 1 else layers[0]
