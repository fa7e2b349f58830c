"""From 50 to 1,000 variables, with default settings. Each fit is a process under limits."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

import prcd
from benchmarks.measure import MEMORY_MB, show, time_and_auroc
from prcd.pipeline.runtime.isolation import run_isolated

RIVALS = ("pcmci_plus", "varlingam", "dynotears", "prior_only")
RIVAL_BUDGET_S = 60
"""A rival starts no further seed after this long, and no larger size if one fit took as long."""


class Size(NamedTuple):
    label: str
    simulator: dict[str, Any]
    seeds: int
    cores: int
    limit_s: float


SIZES = [
    Size("paper's, d=50", {"d": 50, "weight_scale": 0.6}, 10, 1, 300),
    Size("paper's, d=100", {"d": 100, "weight_scale": 0.3}, 10, 1, 360),
    Size("sparse, d=300", {"d": 300, "T": 2000, "expected_degree": 4}, 2, 2, 120),
    Size("sparse, d=1,000", {"d": 1000, "T": 2000, "expected_degree": 4}, 1, 2, 900),
]


def contenders(size: Size) -> dict[str, prcd.Method]:
    return {
        "prcd_map": prcd.PRCDMAP(device="cpu"),
        "prcd_bayes": prcd.PRCDBayes(n_jobs=size.cores),
    } | {name: prcd.make_method(name) for name in RIVALS}


def fit(model: prcd.Method, size: Size, seed: int) -> tuple[float, float]:
    with threadpool_limits(size.cores):
        return time_and_auroc(model, seed, **size.simulator)


def measure(name: str, model: prcd.Method, size: Size) -> tuple[Any, ...]:
    """A row's cells. With a seed that fails there is no mean, and the first cell is 0."""
    model.prepare()
    fits, peak = [], 0.0
    for seed in range(size.seeds):
        outcome = run_isolated(partial(fit, model, size, seed), size.limit_s, MEMORY_MB)
        if outcome.status != "ok":
            why = f"over {size.limit_s:g}" if outcome.status == "timeout" else outcome.status
            return 0, f"{why} (seed {seed})", "", ""
        fits.append(outcome.value)
        peak = max(peak, outcome.peak_mb)
        if name in RIVALS and np.sum(fits, axis=0)[0] > RIVAL_BUDGET_S:
            break
    seconds, auroc = np.mean(fits, axis=0)
    return len(fits), f"{seconds:.1f}", f"{auroc:.3f}", f"{peak:.0f}"


def main() -> None:
    rows, given_up = [], set()
    for size in SIZES:
        for name, model in contenders(size).items():
            if name not in given_up:
                cells = measure(name, model, size)
                rows.append((size.label, name, *cells))
                if not cells[0] or (name in RIVALS and float(cells[1]) > RIVAL_BUDGET_S):
                    given_up.add(name)
    show(rows, "data", "method", "seeds", "seconds", "AUROC", "peak MB")
