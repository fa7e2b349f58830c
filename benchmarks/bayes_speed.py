"""PRCD-Bayes, with all its checks, against its yardsticks. PRCD_DATA names the public data."""

import pickle
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import flopsearch
import numpy as np
import pandas as pd
from scipy.signal import lfilter

import prcd
from benchmarks.measure import ROOT, process_cost, show, time_and_auroc
from benchmarks.public_suite import suite_specs
from benchmarks.release import unpack_release
from prcd.data.dataset import Dataset, as_dataset, numbered_series
from prcd.evaluate.metrics import Recovery, auroc

SEEDS = range(3)
Row = tuple[str, str, float, str, float, str]
"""The data, the yardstick, and then the seconds and the accuracy of ours and of the yardstick."""


class Timed(NamedTuple):
    seconds: float
    aurocs: list[float]
    disagreement: float
    megabytes: float

    def __str__(self) -> str:
        return f"AUROC {np.mean(self.aurocs):.3f}"


def timed(
    source: Path, problems: Sequence[tuple[Dataset, int]], cores: int = 1, **options: Any
) -> Timed:
    """In a process of its own. Each problem is a data set and its largest lag."""
    fits = [
        (list(data.series.segments), {"max_lag": lag, "n_jobs": cores}, options)
        for data, lag in problems
    ]
    threads = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"], str(cores))
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "fits")).write_bytes(pickle.dumps(fits))
        command = sys.executable, ROOT / "benchmarks" / "timed_fits.py", path
        cost = process_cost(*command, PYTHONPATH=str(source / "src"), **threads)
        seconds, scores, disagreements = zip(*pickle.loads(path.read_bytes()), strict=True)
    truths = (data.truth for data, _ in problems)
    aurocs = [auroc(Recovery(one, found, one)) for one, found in zip(truths, scores, strict=True)]
    return Timed(sum(seconds), aurocs, max(disagreements), cost.megabytes)


def small() -> Iterator[Row]:
    models = prcd.PRCDBayes(), prcd.make_method("pcmci_plus", cached_test=False)
    runs = [[[time_and_auroc(model, seed) for model in models] for seed in SEEDS] for _ in "12"]
    (ours, found), (theirs, other) = np.min(runs, axis=0).mean(axis=0)
    yield "d=20, T=500", "stock PCMCI+", ours, f"AUROC {found:.3f}", theirs, f"AUROC {other:.3f}"


def static() -> Iterator[Row]:
    """F1 is that of the adjacencies, since FLOP leaves some links undirected."""
    searches = (
        lambda X: prcd.PRCDBayes(0).fit(X).best_graph_[0],
        lambda X: np.asarray(flopsearch.flop(X, 2.0, restarts=0)) > 0,
    )
    found = np.zeros((2, 2))
    for seed in SEEDS:
        data = prcd.simulate_svar(d=300, T=2000, lags=0, expected_degree=4, seed=seed)
        for own, search in zip(found, searches, strict=True):
            start = time.perf_counter()
            graph = search(data.X)
            seconds = time.perf_counter() - start
            linked = graph | graph.T
            true = data.truth | data.truth.T
            own += np.array(
                [seconds, 2 * (linked & true).sum() / (linked.sum() + true.sum())]
            ) / len(SEEDS)
    (ours, f1), (theirs, other) = found
    yield "d=300, no lags", "FLOP", ours, f"F1 {f1:.3f}", theirs, f"F1 {other:.3f}"


def sparse(release: Path) -> Iterator[Row]:
    def problem(d: int) -> list[tuple[Dataset, int]]:
        return [(prcd.simulate_svar(d=d, T=2000, expected_degree=4), 1)]

    ours, theirs = (timed(source, problem(1000), cores=2) for source in (ROOT, release))
    yield "d=1,000, two cores", "release 0.1", ours.seconds, str(ours), theirs.seconds, str(theirs)
    large = timed(ROOT, problem(3000), cores=2)
    accuracy = f"{large}, in {large.megabytes / 1024:.1f} GB"
    yield "d=3,000, two cores", "d=1,000", large.seconds, accuracy, ours.seconds, str(ours)


def dense(release: Path) -> Iterator[Row]:
    found = [timed(source, [(prcd.simulate_svar(d=100), 1)]) for source in (ROOT, release)]
    ours, theirs = (f"{one}; {one.disagreement:.0%} of links disputed" for one in found)
    yield "d=100, dense and strong", "release 0.1", found[0].seconds, ours, found[1].seconds, theirs


def hourly() -> Iterator[Row]:
    rng, lags, d = np.random.default_rng(0), [1, 24, 168], 20
    x, truth = rng.normal(size=(20_000, d)), np.zeros((d, d), dtype=bool)
    for effect in range(d):
        for lag in (lag for lag in lags if effect and rng.random() < 0.5):
            truth[cause := rng.integers(effect), effect] = True
            x[lag:, effect] += 0.3 * x[:-lag, cause]
        x[:, effect] = lfilter([1], [1, -0.4], x[:, effect])
    whole, gapped = (
        Dataset(numbered_series(values), truth)
        for values in (x, np.where(rng.random(x.shape) < 0.05, np.nan, x))
    )
    first = timed(ROOT, [(whole, 1)])
    far, holed = (timed(ROOT, [(data, 168)], lags=lags) for data in (whole, gapped))
    yield (
        "T=20,000, lags 1, 24 and 168",
        "lag 1 alone",
        far.seconds,
        str(far),
        first.seconds,
        str(first),
    )
    yield "The same, 5% missing", "complete data", holed.seconds, str(holed), far.seconds, str(far)


def suite(release: Path) -> Iterator[Row]:
    """AUROC is the mean over the families."""
    if not (specs := suite_specs()):
        return
    problems = [(as_dataset(spec.recipe.call(seed=0)), spec.max_lag) for spec in specs]
    families = np.array([spec.stated["family"] for spec in specs])
    found = [timed(source, problems) for source in (ROOT, release)]
    ours, theirs = (
        f"AUROC {pd.Series(one.aurocs).groupby(families).mean().mean():.3f}" for one in found
    )
    yield "The public suite", "release 0.1", found[0].seconds, ours, found[1].seconds, theirs


def first_run(release: Path) -> Iterator[Row]:
    """`make run` once all is installed, with no kernel compiled yet."""
    found = []
    for source in (ROOT, release):
        with tempfile.TemporaryDirectory() as folder:
            command = "-m", "snakemake", "--cores", 2, "-s", source / "Snakefile", "-d", folder
            command += "--workflow-profile", source / "profiles" / "default"
            paths = {"PYTHONPATH": str(source / "src"), "NUMBA_CACHE_DIR": f"{folder}/kernels"}
            seconds = process_cost(sys.executable, *command, **paths).seconds
            fits = pd.read_csv(f"{folder}/results/table1/metrics.csv").query(
                "method == 'prcd_bayes'"
            )
            found += [seconds, f"AUROC {fits['auroc'].mean():.3f}"]
    yield "A first run of the default config, two cores", "release 0.1", *found


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        release, rows = unpack_release(Path(folder)), []
        parts = small(), static(), sparse(release), dense(release), hourly(), suite(release)
        for data, yardstick, ours, accuracy, theirs, other in chain(*parts, first_run(release)):
            ratio = (
                f"{theirs / ours:.1f}× faster" if ours < theirs else f"{ours / theirs:.1f}× slower"
            )
            rows.append((data, f"{ours:.2f}", accuracy, yardstick, f"{theirs:.2f}", other, ratio))
            print(*rows[-1], sep=" | ", file=sys.stderr, flush=True)
    show(rows, "data", "seconds", "accuracy", "yardstick", "its seconds", "its accuracy", "ratio")
