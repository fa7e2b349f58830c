"""The time of each answer at 50 variables and 5,000 rows, beside that of the fit, and the time and
memory of `prcd what-if` on long tables."""

import io
import multiprocessing
import resource
import tempfile
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import redirect_stdout
from pathlib import Path

import numpy as np
import pandas as pd

import prcd
from prcd.commands.answers.models import options_for, whole_series
from prcd.commands.answers.what_if import Change, run
from prcd.data.notes import Notes
from prcd.data.simulate.questions.incidents import Plant
from prcd.evaluate.tables import to_markdown

_LONG_TABLES = ((200_000, 8), (1_000_000, 1_000_000))
"""The rows of each, and how many of the last are changed."""
_FITTED_ROWS = 5000


def _seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def _chain(n_rows: int) -> pd.DataFrame:
    """Eight variables, each of which moves the next, so that a change reaches them all."""
    values = np.random.default_rng(0).normal(size=(n_rows, 8))
    for effect in range(1, 8):
        values[1:, effect] += 0.8 * values[:-1, effect - 1]
    return pd.DataFrame(values).add_prefix("x").round(4).rename_axis("time")


def _long_what_if(folder: Path, first_changed: int) -> dict[str, float]:
    """It runs in a process of its own, whose peak memory is then the command's."""
    result = prcd.load(folder / "model.npz").fit_result
    data = [folder / "data.csv"]
    options = options_for(result, {})
    change = Change(None, {"add": ["x0=0.5"]}, str(first_changed), None)
    reading = min(_seconds(lambda: whole_series(data, options, Notes())) for _ in range(2))
    with redirect_stdout(io.StringIO()):
        whole = _seconds(lambda: run(result, data, options, change, "x2", folder, Notes()))
    return {
        "seconds to read": reading,
        "seconds beyond that": whole - reading,
        "peak GB": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6,
        "MB written": (folder / "what_if.csv").stat().st_size / 1e6,
    }


def long_tables() -> None:
    rows = {}
    spawn = multiprocessing.get_context("spawn")
    for n_rows, n_changed in _LONG_TABLES:
        with tempfile.TemporaryDirectory() as name, ProcessPoolExecutor(1, spawn) as pool:
            X = _chain(n_rows)
            X.to_csv(Path(name, "data.csv"))
            prcd.save(prcd.PRCDBayes().fit(X[:_FITTED_ROWS]), Path(name, "model.npz"))
            measured = pool.submit(_long_what_if, Path(name), n_rows - n_changed).result()
        rows[f"the last {n_changed:,} of {n_rows:,} rows"] = measured
    table = pd.DataFrame(rows).T.map("{:.2f}".format)
    print(to_markdown(table.rename_axis("prcd what-if changes").reset_index()))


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
    long_tables()
