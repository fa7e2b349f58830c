"""PRCD-MAP on a GPU, singly and in the workflow's batches, against its kernel on one core."""

import multiprocessing
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import numpy as np

import prcd
from benchmarks.measure import problem, show
from prcd.evaluate.metrics import Recovery, auroc
from prcd.methods.devices import choose_device
from prcd.pipeline.stages.fits import batch_size

SHAPES = [(20, 500), (100, 500), (300, 500), (100, 20_000)]
COMPARED = 3
"""The number of problems of each shape that are fitted on both devices."""


class Fitted(NamedTuple):
    seconds: float
    auroc: float


def fit(device: str, d: int, T: int, seeds: range) -> list[Fitted]:
    """Several seeds are fitted as one batch, and share its time."""
    warnings.simplefilter("ignore")
    problems = [problem(seed, d=d, T=T, expected_degree=4) for seed in seeds]
    batch = [(prcd.PRCDMAP(device=device), data.series, prior) for data, prior in problems]
    first, series, prior = batch[0]
    prcd.PRCDMAP(device=device, max_rounds=1, max_steps=2).fit(series.as_input())
    start = time.perf_counter()
    if len(batch) == 1:
        first.fit(series.as_input(), prior)
    else:
        first._fit_batch(batch)
    seconds = (time.perf_counter() - start) / len(batch)
    return [
        Fitted(seconds, auroc(Recovery(data.truth, model.scores_, data.truth)))
        for (data, _), (model, _, _) in zip(problems, batch, strict=True)
    ]


def row(d: int, T: int, on_cpu: list[Fitted], single: Fitted, batch: list[Fitted]) -> tuple:
    cpu_seconds = np.mean([one.seconds for one in on_cpu])
    gaps = [abs(gpu.auroc - cpu.auroc) for gpu, cpu in zip(batch, on_cpu, strict=False)]
    gaps.append(abs(single.auroc - on_cpu[0].auroc))
    return (
        f"{d}",
        f"{T:,}",
        f"{cpu_seconds:.2f}",
        f"{single.seconds:.2f} ({cpu_seconds / single.seconds:.2g}×)",
        len(batch),
        f"{batch[0].seconds:.2f} ({cpu_seconds / batch[0].seconds:.2g}×)",
        f"{max(gaps):.4f}",
    )


def main() -> None:
    import torch

    choose_device("cuda", 0)  # says so if there is none
    rows = []
    # The host's part of a fit on the GPU needs a core to itself.
    workers = max(1, multiprocessing.cpu_count() // 2)
    with ProcessPoolExecutor(workers, multiprocessing.get_context("spawn")) as pool:
        on_cpu = {
            shape: [pool.submit(fit, "cpu", *shape, range(s, s + 1)) for s in range(COMPARED)]
            for shape in SHAPES
        }
        for d, T in SHAPES:
            (single,) = fit("cuda", d, T, range(1))
            batch = fit("cuda", d, T, range(batch_size(T, d, 1)))
            rows.append(row(d, T, [one.result()[0] for one in on_cpu[d, T]], single, batch))
    titles = ("s a fit, one CPU core", "s a fit, GPU (speed-up)", "fits in a batch")
    last = ("s a fit in that batch (speed-up)", "largest gap in AUROC")
    show(rows, "variables", "rows", *titles, *last)
    print(f"The card is {torch.cuda.get_device_name()}, with torch {torch.__version__}.")
