"""`n_jobs=2` against `n_jobs=1`, with the start of the workers counted; the faster of two runs."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np

import prcd
from benchmarks.measure import problem, show


def chains(X: np.ndarray, prior: np.ndarray, n_jobs: int) -> np.ndarray:
    return prcd.PRCDBayes(n_jobs=n_jobs).fit(X, prior).scores_


def compare(run: Callable[..., np.ndarray]) -> tuple[str, ...]:
    seconds, answers = [], []
    for n_jobs in (1, 2, 1, 2):
        start = time.perf_counter()
        answers.append(run(n_jobs=n_jobs))
        seconds.append(time.perf_counter() - start)
    one, two = min(seconds[::2]), min(seconds[1::2])
    same = all((answer == answers[0]).all() for answer in answers)
    return f"{one:.2f}", f"{two:.2f}", f"{one / two:.2f}", "yes" if same else "NO"


def main() -> None:
    small, small_prior = problem(0)
    large, large_prior = problem(0, d=100, weight_scale=0.3)
    estimator = prcd.PRCDMAP(device="cpu")
    estimator.prepare()
    prcd.PRCDBayes().prepare()
    runs = {
        "prcd_bayes's chains, d=20": partial(chains, small.X, small_prior),
        "prcd_bayes's chains, d=100": partial(chains, large.X, large_prior),
        "100 bootstrap fits of prcd_map, d=20": partial(
            prcd.bootstrap, estimator, small.X, small_prior
        ),
    }
    rows = [(name, *compare(run)) for name, run in runs.items()]
    show(rows, "work", "seconds on 1 core", "on 2", "speed-up", "same answer")
