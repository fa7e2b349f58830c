"""How well one fit recovers a true graph. An undefined metric is NaN, never a default.

To add a metric, write a function of a `Recovery`, and give it a line in `_DECLARED`. The
metrics of sizes are in sizes.py, and those of the other tasks in tasks/.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from prcd.data.dataset import Dataset, combined_graph, off_diagonal
from prcd.data.questions import TaskName
from prcd.evaluate import sizes
from prcd.evaluate.metric import Metric, is_own, own_metric
from prcd.evaluate.tasks.scoring import SCORING

_BINS = 10


class Curve(NamedTuple):
    """What is selected at each threshold on the scores, from the highest down."""

    thresholds: np.ndarray
    recall: np.ndarray
    false_rate: np.ndarray
    precision: np.ndarray
    f1: np.ndarray


@dataclass
class Recovery:
    """A true graph beside a fit's scores and selected edges, all (d, d)."""

    truth: np.ndarray
    scores: np.ndarray
    selected: np.ndarray
    probabilistic: bool = False
    best: np.ndarray | None = None
    """The best graph, where it is not the selected one."""

    @cached_property
    def curve(self) -> Curve | None:
        """The ROC and precision curves, or None for an empty or a complete truth."""
        from sklearn import config_context  # a second that jobs which only name metrics are spared
        from sklearn.metrics import roc_curve

        entries = off_diagonal(len(self.truth))
        positives = self.truth[entries].sum()
        negatives = (~self.truth[entries]).sum()
        if not (positives and negatives):
            return None
        with config_context(skip_parameter_validation=True, assume_finite=True):
            curve = roc_curve(self.truth[entries], self.scores[entries], drop_intermediate=False)
        false_rate, recall, thresholds = curve
        hits = recall * positives
        picks = recall * positives + false_rate * negatives
        precise = np.divide(hits, picks, out=np.ones_like(hits), where=picks > 0)
        return Curve(thresholds, recall, false_rate, precise, 2 * hits / (picks + positives))


def auroc(found: Recovery) -> float:
    return float(np.trapezoid(c.recall, c.false_rate)) if (c := found.curve) else np.nan


def auprc(found: Recovery) -> float:
    return np.diff(c.recall) @ c.precision[1:] if (c := found.curve) else np.nan


def oracle_f1(found: Recovery) -> float:
    """The F1 at the best threshold, which only the truth can tell."""
    return found.curve.f1.max() if found.curve else np.nan


def oracle_shd(found: Recovery) -> float:
    if not found.curve:
        return np.nan
    best = found.scores >= found.curve.thresholds[found.curve.f1.argmax()]
    return structural_hamming_distance(found.truth, best & off_diagonal(len(best)))


def f1(found: Recovery) -> float:
    claimed = found.truth.sum() + found.selected.sum()
    return 2 * (found.truth & found.selected).sum() / claimed if claimed else np.nan


def best_f1(found: Recovery) -> float:
    return f1(found if found.best is None else replace(found, selected=found.best))


def shd(found: Recovery) -> float:
    return structural_hamming_distance(found.truth, found.selected)


def precision(found: Recovery) -> float:
    return found.truth[found.selected].mean() if found.selected.any() else np.nan


def false_share(found: Recovery) -> float:
    return 1 - precision(found)


def recall(found: Recovery) -> float:
    return found.selected[found.truth].mean() if found.truth.any() else np.nan


def empty(found: Recovery) -> float:
    """Whether the fit selects no edge between two variables."""
    return not found.selected.any()


def brier(found: Recovery) -> float:
    errors = (found.scores - found.truth)[off_diagonal(len(found.truth))]
    return np.mean(errors**2) if found.probabilistic else np.nan


def probability_bins(probabilities: np.ndarray) -> np.ndarray:
    return np.minimum(probabilities * _BINS, _BINS - 1).astype(int)


def calibration_error(found: Recovery) -> float:
    """The mean gap between probability and frequency, over ten equal bins. Within one fit, chance
    alone makes it a few hundredths."""
    if not found.probabilistic:
        return np.nan
    entries = off_diagonal(len(found.truth))
    stated = found.scores[entries]
    bins = probability_bins(stated)
    return np.abs(np.bincount(bins, stated - found.truth[entries])).sum() / len(stated)


def structural_hamming_distance(truth: np.ndarray, selected: np.ndarray) -> int:
    """The fewest additions, deletions and reversals that turn one graph into the other."""
    missing, extra = truth & ~selected, selected & ~truth
    return int(missing.sum() + extra.sum() - (missing & extra.T).sum())


_EACH_PART = ("", "_instant", "_lagged")
_DECLARED = {
    "auroc": Metric(auroc, lower_is_better=False, parts=_EACH_PART),
    "auprc": Metric(auprc, lower_is_better=False, parts=_EACH_PART),
    "oracle_f1": Metric(oracle_f1, lower_is_better=False, parts=_EACH_PART),
    "oracle_shd": Metric(oracle_shd, lower_is_better=True, parts=_EACH_PART),
    "f1": Metric(f1, lower_is_better=False, parts=_EACH_PART),
    "shd": Metric(shd, lower_is_better=True, parts=_EACH_PART),
    "calibration_error": Metric(calibration_error, lower_is_better=True),
    "brier": Metric(brier, lower_is_better=True),
    "precision": Metric(precision, lower_is_better=False, pooled_by="n_selected"),
    "false_share": Metric(false_share, lower_is_better=True, pooled_by="n_selected"),
    "recall": Metric(recall, lower_is_better=False, pooled_by="n_true"),
    "empty": Metric(empty, lower_is_better=True),
    "best_f1": Metric(best_f1, lower_is_better=False),
}
GRAPH_METRICS = {
    name + part: metric
    for parts in dict.fromkeys(metric.parts for metric in _DECLARED.values())
    for part in parts
    for name, metric in _DECLARED.items()
    if metric.parts == parts
}
SIZE_METRICS = {
    "per_unit_error": Metric(sizes.per_unit_error, lower_is_better=True),
    "coverage": Metric(sizes.coverage, lower_is_better=False, pooled_by="n_firm"),
    "contradicted": Metric(sizes.contradicted, lower_is_better=True, pooled_by="n_true"),
}
FALSE_CLAIM_METRICS = {"false_contradicted": Metric(np.mean, lower_is_better=False)}
"""Only an experiment with the analysis `sizes` has these, and the `SIZE_METRICS`."""
METRICS_OF: dict[TaskName, dict[str, Metric]] = {
    "graph": GRAPH_METRICS | SIZE_METRICS | FALSE_CLAIM_METRICS,
    **{task: scoring.METRICS for task, scoring in SCORING.items()},
}
_BUILT_IN = {name: metric for metrics in METRICS_OF.values() for name, metric in metrics.items()}


class _Metrics(Mapping[str, Metric]):
    """It lists the built-in metrics, and also finds a user's own, in whichever process asks."""

    def __getitem__(self, name: str) -> Metric:
        return own_metric(name) if is_own(name) else _BUILT_IN[name]

    def __iter__(self) -> Iterator[str]:
        return iter(_BUILT_IN)

    def __len__(self) -> int:
        return len(_BUILT_IN)


METRICS = _Metrics()
"""Every metric, by the name of its column. Those that tasks share agree on which way is better."""
COUNTS = ("n_selected", "n_true")
"""The edges of the combined graph that a fit selects, and those of the truth."""
SIZE_COUNTS = ("n_firm", "n_unanswered")
"""The true pairs that a fit selects, and those for which it gives no size."""


def score_fit(
    dataset: Dataset,
    scores: np.ndarray,
    lag_scores: np.ndarray,
    graph: np.ndarray,
    probabilistic: bool = False,
    best_graph: np.ndarray | None = None,
) -> dict[str, float]:
    """`GRAPH_METRICS` for the combined graph and, where the true lags are known, for its parts."""
    parts = {}
    if dataset.truth is not None:
        parts[""] = (dataset.truth, scores, graph)
    if dataset.weights is not None:
        parts["_instant"] = (dataset.weights[0], lag_scores[0], graph[0])
        if len(dataset.weights) > 1 and len(graph) > 1:
            parts["_lagged"] = (dataset.weights[1:], lag_scores[1:].max(axis=0), graph[1:])
    row = dict.fromkeys([*GRAPH_METRICS, *COUNTS], np.nan)
    row["n_selected"] = combined_graph(graph).sum()
    if dataset.truth is not None:
        row["n_true"] = dataset.truth.sum()
    for part, (truth, ranking, selected) in parts.items():
        found = Recovery(combined_graph(truth), ranking, combined_graph(selected), probabilistic)
        if best_graph is not None and not part:
            found.best = combined_graph(best_graph)
        for name, metric in _DECLARED.items():
            if part in metric.parts:
                row[name + part] = float(metric.compute(found))
    return row


def score_sizes(dataset: Dataset, graph: np.ndarray, **answers: np.ndarray) -> dict[str, float]:
    """The metrics of a fit that was asked for its sizes and verdicts. Verdicts need only the true
    graph, and the rest are NaN where the true sizes are not known."""
    row = dict.fromkeys([*SIZE_METRICS, *FALSE_CLAIM_METRICS, *SIZE_COUNTS], np.nan)
    truth = dataset.truth
    if truth is None:
        return row
    if "contradicted" in answers:
        verdicts = pd.Series(answers["contradicted"].ravel(), dtype=float)
        false_claims = ~truth & off_diagonal(len(truth))
        row["contradicted"] = verdicts[truth.ravel()].mean()
        for name, metric in FALSE_CLAIM_METRICS.items():
            row[name] = metric.compute(verdicts[false_claims.ravel()])
    if dataset.sizes is not None:
        pairs = sizes.true_pairs(truth, dataset.sizes.true, combined_graph(graph), **answers)
        row |= {name: metric.compute(pairs) for name, metric in SIZE_METRICS.items()}
        row |= {"n_firm": pairs["firm"].sum(), "n_unanswered": pairs["unanswered"].sum()}
    return row


_TITLES = {
    "agrees": "agreement",
    "overlaps": "overlap",
    "covered": "coverage",
    "false_alarm": "false alarms",
    "first": "share first",
    "top_three": "share among three",
}
"""For the names that do not read as nouns."""


def metric_title(metric: str) -> str:
    """A user's metric goes by its function's name, and is told from a built-in one of that name."""
    name = metric.rpartition(":")[2]
    if is_own(metric) and (name in _BUILT_IN or name in _TITLES.values()):
        name = f"own_{name}"
    words = _TITLES.get(name, name).split("_")
    return " ".join(w.upper() if w in ("auroc", "auprc", "f1", "shd") else w for w in words)
