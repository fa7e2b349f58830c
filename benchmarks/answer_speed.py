"""The time of each answer at 50 variables and 5,000 rows, beside that of the fit."""

import time
import warnings
from collections.abc import Callable

import numpy as np
import pandas as pd

import prcd
from prcd.data.simulate.questions.incidents import Plant
from prcd.evaluate.tables import to_markdown


def _seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def main() -> None:
    X, model, panel = Plant(50, 1000).normal_times(5000), prcd.PRCDBayes(), prcd.PRCDBayes()
    changed, troubled = X.copy(), X.copy()
    cause = int(np.abs(np.corrcoef(X.T)).sum(axis=0).argmax())
    changed[:, cause] += X[:, cause].std() / 2
    troubled[4900:, cause] += 5 * X[:, cause].std()
    model.prepare()
    work: dict[str, Callable[[], object]] = {
        "the fit": lambda: model.fit(X),
        "what_if, with every row changed": lambda: model.what_if(X, changed),
        "explain, the last 100 rows": lambda: model.explain(troubled, 4900, target=0),
        "explain, without a start": lambda: model.explain(troubled, target=0),
        "explain, all rows": lambda: model.explain(troubled, 0, target=0),
        "questions, for a target": lambda: model.questions(10, target=0),
        "the fit to 50 series, with by_series": lambda: panel.fit(np.split(X, 50)),
        "by_series": panel.by_series,
    }
    with warnings.catch_warnings(action="ignore"):
        seconds = pd.Series({name: _seconds(one) for name, one in work.items()})
    table = pd.DataFrame({"seconds": seconds, "of the fit": seconds / seconds.iloc[0]})
    print(to_markdown(table.map("{:.2f}".format).rename_axis("work").reset_index()))
