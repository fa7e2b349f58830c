"""Tables of fits with chosen scores, as the metrics stage would write them."""

from types import SimpleNamespace

import numpy as np
import pandas as pd

from prcd.evaluate.paired import paired_tests
from prcd.report.benchmark.analyses.results import Results
from prcd.report.benchmark.method_styles import method_styles


def rows(method, values, dataset="d", prior="none", metric="auroc", **columns):
    """A fit for each seed. It has failed where its value is NaN."""
    values = np.asarray(values, dtype=float)
    fits = {
        "dataset": dataset,
        "prior": prior,
        "method": method,
        "seed": pd.array(range(len(values)), "Int64"),
        "status": np.where(np.isnan(values), "error", "ok"),
        "simulated": True,
        "uses_prior": prior != "none",
        "fit": "key",
        "seconds": 1.0,
        metric: values,
    }
    return pd.DataFrame(fits | columns)


def results(parts, dataset=None, **given):
    """`dataset` is what the store gives for every fit."""
    fits = pd.concat(parts, ignore_index=True)
    methods = list(fits["method"].unique())
    metric = given.get("metric", "auroc")
    settings = {
        "name": "my_study",
        "task": "graph",
        "metric": metric,
        "metrics": [metric],
        "reference": methods[:1],
        "comparisons": {"versus": [], "correct_over": "rivals"},
    }
    stored = SimpleNamespace(
        tests=lambda: paired_tests(fits, methods[:1], metric),
        dataset={"key": dataset}.__getitem__,
        sizes={"key": None}.__getitem__,
    )
    return Results(fits, settings | given, method_styles(methods), stored)
