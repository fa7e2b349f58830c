"""The prior stage: corrupts, computes, reads or asks for each prior of a chunk."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from prcd.data.dataset import USUAL_LAG, Dataset
from prcd.pipeline.cache.recipe import Recipe
from prcd.pipeline.stages.chunk_job import ChunkJob, TaskRecord
from prcd.pipeline.stages.data import read_dataset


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
    """A prior source that asks for `series` rather than `dataset` cannot see the truth."""
    lag = USUAL_LAG if max_lag is None else max_lag
    known = {"series": dataset.series, "left_out": dataset.left_out, "max_lag": lag}
    return recipe.call(dataset=dataset, seed=seed, **known)
