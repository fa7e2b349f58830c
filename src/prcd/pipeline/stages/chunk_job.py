"""What the data, prior and fit stages share: compute what the store lacks, and pack the chunk."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from prcd.pipeline.cache.chunk_files import Chunks, write_chunk
from prcd.pipeline.cache.recipe import Recipe
from prcd.pipeline.cache.store import Entry, Kind, Store

TaskRecord = dict[str, Any]


class ChunkJob:
    """`job["forced"]` names the rules and files that the user forces, or is "*" for all. Such a
    job, and one whose inputs were forced in this run, computes everything anew."""

    def __init__(
        self, kind: Kind, job: Mapping[str, Any], inputs: Iterable[str], output: str
    ) -> None:
        self.kind, self.run, self.output = kind, job["run"], Path(output)
        self.store, self.inputs = Store(), Chunks(inputs)
        self.recipes = {key: Recipe(**fields).verified() for key, fields in job["recipes"].items()}
        named = not {"*", job["rule"], output}.isdisjoint(job["forced"])
        self.forced = named or any(h["forced_in"] == self.run for h in self.inputs.headers)

    def lacks(self, task: TaskRecord) -> bool:
        key = task["key"]
        if self.store.has(self.kind, key):
            return self.forced and self.store.read(self.kind, key, ())[0].get("run") != self.run
        if failure := self.store.last_failure(key):
            return failure["retries"] < task["retries"] or (
                self.forced and failure["run"] != self.run
            )
        return True

    def complete(
        self,
        tasks: Sequence[TaskRecord],
        compute: Callable[[list[TaskRecord]], None],
        groups: Iterable[list[TaskRecord]] = (),
    ) -> None:
        """`compute` stores its tasks' results. It gets the `groups` whole, and the rest singly."""
        singly = [[task] for task in tasks]
        for wait, turn in ((False, [*groups, *singly]), (True, singly)):
            for group in turn:
                with self.store.claims(wait) as claim:
                    if mine := [task for task in group if claim(task["key"]) and self.lacks(task)]:
                        compute(mine)
        keys = [task["key"] for task in tasks]
        forced_in = self.run if self.forced else None
        write_chunk(self.output, self.store, self.kind, keys, forced_in=forced_in)

    def record(self, task: TaskRecord) -> dict[str, Any]:
        return task | {"recipe": self.recipes[task["recipe"]].to_json(), "run": self.run}

    def keep(self, task: TaskRecord, entry: Entry) -> None:
        self.store.write(self.kind, task["key"], self.record(task) | entry[0], entry[1])
