"""Against stock PCMCI+ at d=100, on one thread and one data set. It is stopped at a time limit."""

from functools import partial

import prcd
from benchmarks.measure import MEMORY_MB, show, time_and_auroc
from prcd.pipeline.runtime.isolation import run_isolated

LIMIT = 25  # times the slower of ours
fit = partial(time_and_auroc, seed=0, d=100, weight_scale=0.3)


def main() -> None:
    ours = {"prcd_map": fit(prcd.PRCDMAP(device="cpu")), "prcd_bayes": fit(prcd.PRCDBayes())}
    limit = LIMIT * max(seconds for seconds, _ in ours.values())
    model = prcd.make_method("pcmci_plus", cached_test=False)
    model.prepare()
    outcome = run_isolated(partial(fit, model), limit, MEMORY_MB)
    if outcome.status == "ok":
        over, stock, stock_auroc = "", outcome.value[0], f"{outcome.value[1]:.3f}"
    elif outcome.status == "timeout":
        over, stock, stock_auroc = "over ", limit, ""
    else:
        raise RuntimeError(outcome.message)
    rows = [("PCMCI+, stock test", f"{over}{stock:.0f}", stock_auroc, "")]
    rows += [
        (name, f"{seconds:.1f}", f"{auroc:.3f}", f"{over}{stock / seconds:.0f}")
        for name, (seconds, auroc) in ours.items()
    ]
    show(rows, "fit", "seconds", "AUROC", "× faster")
