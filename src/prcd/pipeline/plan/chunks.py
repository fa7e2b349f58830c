"""Packs an experiment's tasks into chunks, each the output of one job.

The packing does not depend on what is stored, so the whole graph exists at all times. A chunk is
named by a hash of its tasks and of the chunks that it reads.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from prcd.pipeline.cache.fingerprint import digest
from prcd.pipeline.cache.recipe import OWN_ENVIRONMENT, Recipe
from prcd.pipeline.plan.experiments import ExperimentPlan
from prcd.pipeline.plan.published import expected_inputs
from prcd.pipeline.plan.tasks import DataTask, FitTask, PriorTask, Task
from prcd.pipeline.stages.fits import batch_size

FOLDER = "results/_chunks"
_SHORTEST_JOB_S, _LONGEST_JOB_S, _USUAL_JOBS = 40, 600, 16
_SECONDS_PER_CELL, _SECONDS_PER_FIT = 3e-6, 0.05
_PROCESS_MB, _TORCH_MB = 1000, 3000
_LIKELY_LAG = 3
"""For the cost of a fit that chooses its own lags."""


@dataclass(eq=False)
class Chunk:
    rule: str
    job: dict[str, Any]
    """What the stage is to make: the `tasks`, the `recipes` that they name, and what a suite has
    `expected` under a task's key."""
    needs: list["Chunk"]
    seconds: float
    memory_mb: int
    gpu: bool = False
    environment: str = ""
    """The conda file of a method that names its own."""

    @cached_property
    def name(self) -> str:
        contents = [(task["key"], task["retries"], task["candidate"]) for task in self.job["tasks"]]
        needs = [chunk.name for chunk in self.needs]
        # A chunk that was made without a suite has not been held against its fingerprints.
        expected = [self.job["expected"]] if self.job.get("expected") else []
        return digest(self.rule, contents, needs, *expected)

    @property
    def path(self) -> str:
        return f"{FOLDER}/{self.rule}/{self.name}.{'json' if self.rule == 'tuning' else 'zip'}"

    @property
    def files(self) -> list[str]:
        """The users' and the public files that it reads."""
        return sorted(
            {p for recipe in self.job["recipes"].values() for p in recipe["paths"].values()}
        )


def by_kind(chunks: Iterable[Chunk]) -> dict[str, list[str]]:
    paths: dict[str, list[str]] = {"data": [], "priors": [], "fits": [], "choices": []}
    kinds = {"data": "data", "priors": "priors", "llm_priors": "priors", "tuning": "choices"}
    for chunk in chunks:
        paths[kinds.get(chunk.rule, "fits")].append(chunk.path)
    return paths


def make_chunks(
    plan: ExperimentPlan, job_seconds: float | None, retries: Mapping[str, int], chooser: Recipe
) -> list[Chunk]:
    """Packs a plan's tasks. `retries` counts how often each failed fit should have been tried again
    by the end of this run, and `chooser` is the recipe of the tuning stage."""
    chunks: list[Chunk] = []
    makers: dict[str | None, Chunk] = {}
    expected = expected_inputs(plan)
    shares = {c["candidate"]: len(t.candidates) for t in plan.tunings for c in t.candidates}

    def needs(keys: Iterable[str | None]) -> list[Chunk]:
        return [makers[key] for key in dict.fromkeys(keys) if key]

    def add(tasks: Iterable[Task], suffix: str = "") -> None:
        by_rule: dict[tuple[str, str], dict[Any, tuple[float, Task]]] = defaultdict(dict)
        for task in tasks:
            candidate = getattr(task, "candidate", None)  # one of them will be fitted
            timed = estimated_seconds(task) / shares.get(candidate, 1), task
            by_rule[_rule(task)].setdefault((task.key, candidate), timed)
        for (rule, environment), group in by_rule.items():
            for part, seconds in _pack(list(group.values()), job_seconds):
                records = [_record(task, retries) for task in part]
                read = needs(
                    r.get(role) for role in ("data", "prior", "candidate") for r in records
                )
                recipes = {task.recipe.key: task.recipe for task in part}
                job = {"tasks": records, "recipes": {k: v.to_json() for k, v in recipes.items()}}
                job["expected"] = {t.key: expected[t.key] for t in part if t.key in expected}
                gpu, read = _uses_gpu(part), list(dict.fromkeys(read))
                torch = any("torch" in recipe.libraries for recipe in recipes.values())
                memory = max(
                    _memory_mb(r["shape"], _lag(r["max_lag"]), gpu or torch) for r in records
                )
                chunks.append(Chunk(rule + suffix, job, read, seconds, memory, gpu, environment))
                makers.update(dict.fromkeys((task.key for task in part), chunks[-1]))

    add(fit.data for fit in plan.fits)
    add(plan.prior_tasks)
    # Trials have their own rule: Snakemake's --until stalls on a rule that depends on itself.
    add((fit for tuning in plan.tunings for fit in tuning.fits), "_trials")
    for label in dict.fromkeys(tuning.spec.label for tuning in plan.tunings):
        own = [tuning for tuning in plan.tunings if tuning.spec.label == label]
        trials = [fit for tuning in own for fit in tuning.fits]
        read = list(dict.fromkeys(needs(key for fit in trials for key in (fit.data.key, fit.key))))
        groups = [tuning.candidates for tuning in own]
        task = {"key": digest(chooser.key, groups), "retries": 0, "candidate": None}
        job = {"tasks": [task | {"groups": groups}], "recipes": {chooser.key: chooser.to_json()}}
        chunks.append(Chunk("tuning", job, read, 0.01 * len(trials), 2 * _PROCESS_MB))
        makers |= {row["candidate"]: chunks[-1] for rows in groups for row in rows}
    add(cell.fit for cell in plan.cells if not cell.status)
    return chunks


def _rule(task: Task) -> tuple[str, str]:
    """The rule that computes the task, and the conda file that the task names, if any."""
    if isinstance(task, FitTask):
        return f"fit_{task.spec.rule}", task.recipe.paths.get(OWN_ENVIRONMENT, "")
    if isinstance(task, PriorTask):
        return "llm_priors" if task.spec.model == "llm" else "priors", ""
    return "data", ""


def _uses_gpu(tasks: Sequence[Task]) -> bool:
    """Whether any of a job's fits would use a GPU, alone or in a batch with those like it."""
    fits = [task for task in tasks if isinstance(task, FitTask)]
    specs = {fit.recipe.key: fit.spec for fit in fits}
    alike = Counter((fit.recipe.key, tuple(fit.data.spec.shape), _lag(fit.max_lag)) for fit in fits)
    return any(
        specs[key].uses_gpu((rows, d), max_lag, min(count, batch_size(rows, d, max_lag)))
        for (key, (rows, d), max_lag), count in alike.items()
    )


def _record(task: Task, retries: Mapping[str, int]) -> dict[str, Any]:
    data = task if isinstance(task, DataTask) else task.data
    record: dict[str, Any] = {"key": task.key, "recipe": task.recipe.key, "seed": task.seed}
    record |= {"shape": data.spec.shape, "max_lag": data.spec.max_lag, "candidate": None}
    record |= {"data": None if task is data else data.key, "retries": retries.get(task.key, 0)}
    if isinstance(task, FitTask):
        record |= {"prior": task.prior and task.prior.key, "max_lag": task.max_lag}
        record |= {"name": task.name, "candidate": task.candidate}
    return record


def estimated_seconds(task: Task) -> float:
    rows, d = (task if isinstance(task, DataTask) else task.data).spec.shape
    if isinstance(task, FitTask):
        # A question about a few variables costs about as much as a graph of twenty.
        width = d / 20 if task.data.spec.task == "graph" else max(d / 20, 1)
        size = width**task.spec.cost.power * max(0.7, rows / 500) * (_lag(task.max_lag) + 1) / 2
        return _SECONDS_PER_FIT + task.spec.cost.seconds * size
    return 0.005 + _SECONDS_PER_CELL * d * (rows if isinstance(task, DataTask) else d)


def _lag(max_lag: int | None) -> int:
    return _LIKELY_LAG if max_lag is None else max_lag


def _memory_mb(shape: Sequence[int], max_lag: int, torch: bool) -> int:
    rows, d = shape
    width = d * (2 * max_lag + 1)
    arrays = 8 * (12 * rows * width + 60 * width * d) / 2**20
    return (_TORCH_MB if torch else _PROCESS_MB) + math.ceil(arrays)


def _pack(
    timed: Sequence[tuple[float, Task]], job_seconds: float | None
) -> Iterator[tuple[list[Task], float]]:
    """Parts of about equal length, with problems of like size together."""
    total = sum(seconds for seconds, _ in timed)
    longest = job_seconds or min(max(total / _USUAL_JOBS, _SHORTEST_JOB_S), _LONGEST_JOB_S)
    target = total / math.ceil(total / longest)
    part, filled = [], 0.0
    for seconds, task in sorted(timed, key=lambda pair: -pair[0]):
        part.append(task)
        filled += seconds
        if filled >= target:
            yield part, filled
            part, filled = [], 0.0
    if part:
        yield part, filled
