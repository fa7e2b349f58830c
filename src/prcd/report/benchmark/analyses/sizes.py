"""The sizes of effects, pooled over the true direct pairs of all fits, beside the oracle's."""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from prcd.data.dataset import HORIZON, combined_graph
from prcd.evaluate.metrics import SIZE_METRICS
from prcd.evaluate.sizes import ANSWERS, oracle_pairs, per_unit_error, true_pairs
from prcd.evaluate.summary import NO_PRIOR, NOT_RUN
from prcd.report.benchmark.analyses.results import Analysis, Results

_ORACLE = "oracle (given the true terms)"


class _Pairs(NamedTuple):
    """Tables of true direct pairs."""

    of_methods: dict[tuple[Any, Any], list[pd.DataFrame]]
    """For each prior and method, those of its fits."""
    of_oracle: list[pd.DataFrame]
    """One for each data set and seed."""


def sizes(results: Results) -> Analysis:
    pairs = _pairs(results)
    rows = []
    if pairs.of_oracle:
        tried = results.fits[~results.fits["status"].isin(NOT_RUN)]
        for (prior, method), fits in tried.groupby(["prior", "method"], sort=False):
            n_failed = (fits["status"] != "ok").sum()
            pooled = _pooled(pairs.of_methods.get((prior, method), []))
            rows.append({"prior": prior, "method": method, "failed_fits": n_failed} | pooled)
        pooled = _pooled(pairs.of_oracle)
        rows.append({"prior": NO_PRIOR, "method": _ORACLE, "failed_fits": 0} | pooled)
    note = (
        f"Responses to a push “once”, summed to step {HORIZON}, over all true direct pairs. The "
        "error is the median of the relative errors, and an unanswered pair counts as an answer of "
        "0. The ratio is to the oracle on the same pairs. Coverage is that of the 95% intervals of "
        "true firm edges, and “contradicted” is the share of true claims that are called so."
    )
    return Analysis("Sizes of effects", note, pd.DataFrame(rows))


def _pairs(results: Results) -> _Pairs:
    stored = results.stored
    of_methods = defaultdict(list)
    of_oracle = {}
    for row in results.done.to_dict("records"):
        fit = row["fit"]
        known = stored.sizes(fit)
        if not known:
            continue
        truth = np.asarray(stored.truth(fit))
        firm = combined_graph(np.asarray(stored.array(fit, "graph")))
        answers: dict[str, Any] = {name: stored.array(fit, name) for name in ANSWERS}
        oracle = oracle_pairs(truth, known)
        pairs = true_pairs(truth, known.true, firm, **answers)
        of_methods[row["prior"], row["method"]].append(pairs.assign(oracle=oracle["error"]))
        of_oracle[row["dataset"], row["seed"]] = oracle.assign(oracle=oracle["error"])
    return _Pairs(of_methods, list(of_oracle.values()))


def _pooled(tables: list[pd.DataFrame]) -> dict[str, Any]:
    if not tables:
        return {}
    pairs = pd.concat(tables, ignore_index=True)
    return {
        "pairs": len(pairs),
        "firm": pairs["firm"].sum(),
        "unanswered": pairs["unanswered"].sum(),
        **{name: metric.compute(pairs) for name, metric in SIZE_METRICS.items()},
        "ratio_to_oracle": per_unit_error(pairs) / pairs["oracle"].median(),
    }
