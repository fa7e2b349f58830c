"""A method that is a separate program. docs/bring-your-own.md describes the file protocol."""

import json
import subprocess
import tempfile
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import Field

from prcd.data.series import Series
from prcd.methods.base import Method
from prcd.methods.estimate import Estimate
from prcd.priors.prior import Prior

PROTOCOL_VERSION = 1
_LAST_LINES = 8


@dataclass(eq=False, repr=False, kw_only=True)
class ExternalCommand(Method):
    """Runs `command` with one more argument, a folder. No shell is involved."""

    command: Annotated[list[str], Field(min_length=1)]
    parameters: dict[str, Any] | None = None
    takes_prior: bool = False
    deterministic: bool = False

    @property
    def uses_prior(self) -> bool:
        return self.takes_prior

    @property
    def uses_seed(self) -> bool:
        return not self.deterministic

    def estimate(self, series: Series, prior: Prior) -> Estimate:
        with tempfile.TemporaryDirectory(prefix="prcd-") as name:
            folder = Path(name)
            self._write_task(folder, series, prior)
            run_command(self.command, folder)
            return _read_edges(folder / "edges.csv", prior.constraints.allowed.shape)

    def _write_task(self, folder: Path, series: Series, prior: Prior) -> None:
        task = {
            "protocol": PROTOCOL_VERSION,
            "max_lag": self.max_lag,
            "seed": self.random_state,
            "names": [str(name) for name in series.names],
            "parameters": self.parameters or {},
            "prior": prior.probabilities.tolist() if self.takes_prior else None,
        }
        (folder / "task.json").write_text(json.dumps(task), encoding="utf-8")
        table = pd.DataFrame(series.values)
        numbers = np.repeat(range(len(series.segments)), [len(part) for part in series.segments])
        table.insert(0, "series", numbers)
        table.to_csv(folder / "data.csv", index=False)


def run_command(command: list[str], folder: Path) -> None:
    done = subprocess.run(
        [*command, str(folder)],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        errors="replace",
    )
    print(done.stdout, done.stderr, sep="", end="")
    if done.returncode:
        last = " / ".join((done.stderr or done.stdout).splitlines()[-_LAST_LINES:])
        kind = ChildProcessError if done.returncode < 0 else RuntimeError
        raise kind(f"{command[0]} exited with {done.returncode}: {last}")


def read_reply(path: Path, columns: Collection[str]) -> pd.DataFrame:
    """A table that the command must have written, with at least these columns."""
    if not path.exists():
        raise RuntimeError(f"The command wrote no {path.name}.")
    table = pd.read_csv(path)
    if absent := set(columns).difference(table.columns):
        raise RuntimeError(f"{path.name} lacks the columns {sorted(absent)}.")
    return table


def numbers_in(reply: pd.DataFrame, file: str, column: str, count: int) -> np.ndarray:
    """A column that must hold positions, from 0 to below `count`."""
    if not reply[column].isin(range(count)).all():
        raise RuntimeError(f"Each {column} in {file} must be a number from 0 to {count - 1}.")
    return reply[column].to_numpy(int)


def _read_edges(path: Path, shape: tuple[int, ...]) -> Estimate:
    edges = read_reply(path, ["cause", "effect", "lag", "weight"])
    axes = zip(("lag", "cause", "effect"), shape, strict=True)
    cells = tuple(numbers_in(edges, path.name, column, size) for column, size in axes)
    if edges.duplicated(["lag", "cause", "effect"]).any():
        raise RuntimeError("edges.csv lists an edge twice.")
    weights, scores, graph = np.zeros((3, *shape))
    weights[cells] = edges["weight"]
    scores[cells] = edges.get("score", edges["weight"].abs())
    graph[cells] = edges.get("selected", edges["weight"] != 0)
    return Estimate(weights, graph, scores)
