"""From T=5,000 to T=50,000 at d=20, on one thread."""

import time
import tracemalloc
from typing import Any
from unittest.mock import patch

import numpy as np

import prcd
from benchmarks.measure import show, time_and_auroc
from prcd.methods.prcd_bayes.sampler.sampling import Sampler

SEEDS = range(3)


def time_bayes(T: int, seed: int) -> tuple[float, float, float]:
    """The seconds in all and in the sampler, and the AUROC."""
    run, spent = Sampler.run, []

    def timed(*arguments: Any) -> Any:
        start = time.perf_counter()
        found = run(*arguments)
        spent.append(time.perf_counter() - start)
        return found

    with patch.object(Sampler, "run", timed):
        seconds, auroc = time_and_auroc(prcd.PRCDBayes(), seed, T=T)
    return seconds, sum(spent), auroc


def fit_megabytes(X: np.ndarray) -> float:
    """The most that the fit allocates, without the libraries, which would flatter the ratio."""
    tracemalloc.start()
    prcd.PRCDMAP(device="cpu").fit(X)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20


def measure(T: int, seed: int) -> dict[str, float]:
    map_seconds, map_auroc = time_and_auroc(prcd.PRCDMAP(device="cpu"), seed, T=T)
    bayes_seconds, sampling_seconds, bayes_auroc = time_bayes(T, seed)
    return {
        "prcd_map, seconds": map_seconds,
        "prcd_map, MB allocated": fit_megabytes(prcd.simulate_svar(T=T, seed=seed).X),
        "prcd_map, AUROC": map_auroc,
        "prcd_bayes, seconds": bayes_seconds,
        "prcd_bayes, seconds sampling": sampling_seconds,
        "prcd_bayes, AUROC": bayes_auroc,
    }


def main() -> None:
    runs = [[measure(T, seed) for T in (5000, 50_000)] for seed in SEEDS]
    rows = []
    for name in runs[0][0]:
        short, long = np.mean([[found[name] for found in pair] for pair in runs], axis=0)
        rows.append((name, f"{short:.3f}", f"{long:.3f}", f"{long / short:.2f}"))
    show(rows, "measure", "T=5,000", "T=50,000", "ratio")
