"""The fit stage. A fit's failure is its result, and the rest of the chunk goes on."""

import gc
import traceback
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import Any, Protocol, runtime_checkable

from prcd.parameters import locate
from prcd.pipeline.cache.chunk_files import chosen
from prcd.pipeline.runtime.isolation import Outcome, Worker, run_isolated
from prcd.pipeline.stages.chunk_job import ChunkJob, TaskRecord
from prcd.pipeline.stages.data import read_dataset
from prcd.pipeline.stages.fitting.fit_once import Fit, fit_batch, fit_once, make_estimator

_LONGEST_MESSAGE = 2000
_LARGEST_BATCH, _BATCH_CELLS = 64, 1_500_000


@runtime_checkable
class FitsInBatches(Protocol):
    def _gains_from_batch(self, shape: tuple[int, ...], count: int) -> bool: ...


def make_fits(
    job: Mapping[str, Any], inputs: Sequence[str], choices: Sequence[str], output: str
) -> None:
    """`inputs` are the chunks of data and priors, and `choices` the files of the tuning stage."""
    chunk, wanted = ChunkJob("fit", job, inputs, output), [None, *chosen(choices)]
    tasks = list({t["key"]: t for t in job["tasks"] if t["candidate"] in wanted}.values())
    batches = list(_batches(chunk, [task for task in tasks if chunk.lacks(task)]))
    gc.freeze()  # else each fork's collector copies the whole heap
    with closing(Worker()) as worker:
        chunk.complete(tasks, partial(_compute, chunk, job, worker), batches)


def batch_size(rows: int, d: int, max_lag: int) -> int:
    """The most fits of this shape that run as one tensor program."""
    return max(1, min(_LARGEST_BATCH, _BATCH_CELLS // ((rows + d) * d * (max_lag + 1))))


def _batches(chunk: ChunkJob, tasks: list[TaskRecord]) -> Iterator[list[TaskRecord]]:
    """Prepares each method, and groups its fits of one shape where it gains from that."""
    alike = defaultdict(list)
    for task in tasks:
        alike[task["recipe"], task["max_lag"], *task["shape"]].append(task)
    for (key, max_lag, rows, d), group in alike.items():
        try:
            estimator = make_estimator(chunk.recipes[key], max_lag, None)
        except Exception:  # noqa: BLE001 - each fit meets the same error, and records it
            traceback.print_exc()
            continue
        if chunk.recipes[key].runner or not isinstance(estimator, FitsInBatches):
            continue
        size = batch_size(rows, d, max_lag)
        parts = (group[first : first + size] for first in range(0, len(group), size))
        yield from (part for part in parts if estimator._gains_from_batch((rows, d), len(part)))


def _compute(
    chunk: ChunkJob, job: Mapping[str, Any], worker: Worker, tasks: list[TaskRecord]
) -> None:
    fits = [_fit(chunk, task) for task in tasks]
    limits = job["limits"]
    if len(tasks) == 1:
        outcomes = [_alone(fits[0], worker, limits, job["last_attempt"])]
    else:  # after a failure there are no values, and each fit gets its own turn and status
        outcome = run_isolated(partial(fit_batch, fits), **limits)
        print(f"{len(tasks)} fits as one batch: {outcome.status} {outcome.message}", flush=True)
        outcomes = [replace(outcome, value=value) for value in outcome.value or ()]
    for task, outcome in zip(tasks, outcomes, strict=False):
        print(f"{task['name']}: {outcome.status} {outcome.message}", flush=True)
        ending = {"status": outcome.status, "peak_mb": outcome.peak_mb}
        if outcome.status == "ok":
            chunk.keep(task | ending, outcome.value)
        else:
            ending |= {"message": outcome.message[:_LONGEST_MESSAGE], **limits}
            chunk.store.write_failure(task["key"], chunk.record(task) | ending)


def _fit(chunk: ChunkJob, task: TaskRecord) -> Fit:
    dataset = read_dataset(chunk.inputs, task["data"])
    prior = chunk.inputs.read("prior", task["prior"])[1]["prior"] if task["prior"] else None
    recipe = chunk.recipes[task["recipe"]]
    return Fit(recipe, task["max_lag"], task["seed"], dataset.series, prior, dataset.question)


def _alone(fit: Fit, worker: Worker, limits: dict[str, float], last_attempt: bool) -> Outcome:
    # A user's method may leave something behind that would change the next fit.
    own = fit.recipe.target.startswith("prcd.") and "command" not in fit.recipe.parameters
    runner = locate(fit.recipe.runner) if fit.recipe.runner else fit_once
    run = partial(worker.run if own else run_isolated, partial(runner, fit), **limits)
    outcome = run()
    if outcome.killed_from_outside:
        # If the whole run is being stopped, this job goes next, and nothing false is recorded.
        outcome = run()
    if outcome.killed_from_outside and not last_attempt:
        raise MemoryError(f"{outcome.message} The job is retried with more memory.")
    return outcome
