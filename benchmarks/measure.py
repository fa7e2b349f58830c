"""Timing of fits and of whole processes, and the printing of results."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import prcd
from prcd.data.dataset import Dataset
from prcd.evaluate.metrics import Recovery, auroc
from prcd.evaluate.tables import to_markdown
from prcd.priors import corruption

ROOT = Path(__file__).resolve().parents[1]
MEMORY_MB = 4000


class ProcessCost(NamedTuple):
    seconds: float
    megabytes: float


def problem(seed: int, **simulator: Any) -> tuple[Dataset, np.ndarray]:
    """By default at d=20 and T=500. The prior has accuracy 0.6."""
    data = prcd.simulate_svar(seed=seed, **simulator)
    return data, corruption.random(data, seed, accuracy=0.6)


def time_and_auroc(model: prcd.Method, seed: int, **simulator: Any) -> tuple[float, float]:
    model.prepare()
    data, prior = problem(seed, **simulator)
    start = time.perf_counter()
    model.fit(data.X, prior=prior)
    seconds = time.perf_counter() - start
    return seconds, auroc(Recovery(data.truth, model.scores_, data.truth))


def process_cost(*command: object, **environment: str) -> ProcessCost:
    """Wall time and peak resident memory of a command that must succeed."""
    with tempfile.TemporaryFile() as output, tempfile.NamedTemporaryFile("r") as peak:
        # A child's peak starts at its parent's size, so a small launcher stands between.
        launch = [sys.executable, "-S", "-c", _LAUNCHER, peak.name, *map(str, command)]
        done = subprocess.run(
            launch, cwd=ROOT, env=os.environ | environment, stdout=output, stderr=output
        )
        if done.returncode:
            output.seek(0)
            raise RuntimeError(output.read().decode()[-3000:])
        seconds, kilobytes = map(float, peak.read().split())
    return ProcessCost(seconds, kilobytes / 1024)


_LAUNCHER = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[2:], check=True)
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
with open(sys.argv[1], "w") as out:
    print(time.perf_counter() - start, peak, file=out)
"""


def show(rows: list[tuple], *columns: str) -> None:
    print(to_markdown(pd.DataFrame(rows, columns=columns)), flush=True)
