"""The data stage: simulates or loads each data set of a chunk."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from prcd.data.dataset import Dataset, Sizes, as_dataset
from prcd.data.series import Series
from prcd.pipeline.cache.chunk_files import Chunks
from prcd.pipeline.cache.store import Entry
from prcd.pipeline.cache.stored_questions import packed, unpacked
from prcd.pipeline.stages.chunk_job import ChunkJob, TaskRecord


def make_data(job: Mapping[str, Any], output: str) -> None:
    chunk = ChunkJob("data", job, [], output)

    def compute(tasks: list[TaskRecord]) -> None:
        for task in tasks:
            dataset = as_dataset(chunk.recipes[task["recipe"]].call(seed=task["seed"]))
            chunk.keep(task, _entry(dataset))

    chunk.complete(job["tasks"], compute)


def read_dataset(chunks: Chunks, key: str) -> Dataset:
    entry = chunks.read("data", key)
    record, arrays = entry
    segments = np.split(arrays["values"], np.cumsum(arrays["lengths"])[:-1])
    labels = {name: tuple(own) for name, own in record.get("labels", {}).items()}
    series = Series(tuple(segments), tuple(arrays["names"].tolist()), labels=labels)
    if "dates" in arrays:
        dates = np.split(arrays["dates"], np.cumsum(arrays["lengths"])[:-1])
        series = replace(series, times=tuple(dates), dated=True)
    left_out = tuple(map(str, arrays["left_out"]))
    sizes = Sizes(*arrays["sizes"]) if "sizes" in arrays else None
    return Dataset(
        series,
        arrays.get("truth"),
        arrays.get("weights"),
        left_out,
        sizes,
        prior=arrays.get("prior"),
        question=unpacked("question", entry),
        solution=unpacked("solution", entry),
        traits=record.get("traits", {}),
    )


def _entry(dataset: Dataset) -> Entry:
    labels = {str(name): own for name, own in dataset.series.labels.items()}
    record: dict[str, Any] = {"labels": labels, "traits": dict(dataset.traits)}
    arrays = _arrays(dataset)
    for role, part in {"question": dataset.question, "solution": dataset.solution}.items():
        if part is not None:
            fields, tables = packed(role, part)
            record |= fields
            arrays |= tables
    return record, arrays


def _arrays(dataset: Dataset) -> dict[str, np.ndarray]:
    arrays = {
        "values": dataset.series.values,
        "lengths": np.array([len(part) for part in dataset.series.segments]),
        "dates": np.concatenate(dataset.series.times) if dataset.series.dated else None,
        "names": np.array([str(name) for name in dataset.series.names]),
        "left_out": np.array(dataset.left_out, dtype=str),
        "truth": dataset.truth,
        "weights": dataset.weights,
        "prior": dataset.prior,
        "sizes": np.array(dataset.sizes) if dataset.sizes else None,
    }
    return {name: array for name, array in arrays.items() if array is not None}
