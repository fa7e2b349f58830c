"""One fit at d=20, T=500 with an accuracy-0.6 prior, on one thread, with compilation kept out."""

import sys

import numpy as np

import prcd
from benchmarks.measure import process_cost, show, time_and_auroc
from benchmarks.plain_autograd import PlainAutograd

SEEDS = range(3)


def main() -> None:
    contenders = {
        "PRCD-MAP, plain torch autograd": PlainAutograd(),
        "PCMCI+, stock test": prcd.make_method("pcmci_plus", cached_test=False),
        "prcd_map, paper's schedule": prcd.PRCDMAP(device="cpu", schedule="paper"),
        "prcd_map": prcd.PRCDMAP(device="cpu"),
        "prcd_bayes": prcd.PRCDBayes(),
        "pcmci_plus": prcd.make_method("pcmci_plus"),
        "prior_only": prcd.make_method("prior_only"),
    }
    # In turns, keeping each fit's faster run, so that a slow spell of the machine is shared.
    runs = [
        [[time_and_auroc(model, seed) for model in contenders.values()] for seed in SEEDS]
        for _ in range(2)
    ]
    found = dict(zip(contenders, np.min(runs, axis=0).mean(axis=0), strict=True))
    rival = found["pcmci_plus"][0]
    rows = [
        (name, f"{seconds:.3f}", f"{seconds / rival:.2f}", f"{auroc:.3f}")
        for name, (seconds, auroc) in found.items()
    ]
    show(rows, "fit", "seconds", "× the time of pcmci_plus", "AUROC")
    job = "import prcd; prcd.PRCDMAP(device='cpu').fit(prcd.simulate_svar().X)"
    peak = process_cost(sys.executable, "-c", job).megabytes
    print(f"A process with one kernel fit peaks at {peak:.0f} MB.")
