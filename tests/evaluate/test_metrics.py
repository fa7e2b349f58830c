import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.calibration import calibration_curve
from sklearn.metrics import (
    average_precision_score,
    brier_score_loss,
    f1_score,
    precision_score,
    recall_score,
    roc_auc_score,
)

from prcd import simulate_svar
from prcd.data.dataset import Dataset
from prcd.evaluate.metrics import (
    GRAPH_METRICS,
    METRICS,
    Recovery,
    calibration_error,
    score_fit,
    structural_hamming_distance,
)

COMBINED = (
    "auroc",
    "auprc",
    "oracle_f1",
    "oracle_shd",
    "f1",
    "shd",
    "calibration_error",
    "brier",
    "precision",
    "false_share",
    "recall",
    "empty",
)
OFF = ~np.eye(7, dtype=bool)


def graph(*edges):
    matrix = np.zeros((7, 7), dtype=bool)
    for edge in edges:
        matrix[edge] = True
    return matrix


def score_graph(truth, scores, selected):
    found = Recovery(truth, scores, selected)
    return {name: metric.compute(found) for name, metric in METRICS.items() if name in COMBINED}


@given(st.integers(0, 10**6))
def test_against_scikit_learn_with_ties(seed):
    rng = np.random.default_rng(seed)
    truth = ((rng.random((7, 7)) < 0.3) | graph((0, 1))) & OFF
    scores = (rng.random((7, 7)) + 0.3 * truth).round(1)
    row = score_graph(truth, scores, (scores > 0.7) & OFF)
    y, s = truth[OFF], scores[OFF]
    assert row["auroc"] == pytest.approx(roc_auc_score(y, s))
    assert row["auprc"] == pytest.approx(average_precision_score(y, s))
    assert row["f1"] == pytest.approx(f1_score(y, s > 0.7))
    assert row["precision"] == pytest.approx(1 - row["false_share"])
    assert row["precision"] == pytest.approx(precision_score(y, s > 0.7))
    assert row["recall"] == pytest.approx(recall_score(y, s > 0.7))
    stated = scores.clip(0, 1)
    brier = METRICS["brier"].compute(Recovery(truth, stated, truth, probabilistic=True))
    assert brier == pytest.approx(brier_score_loss(y, stated[OFF]))
    assert row["oracle_f1"] == pytest.approx(max(f1_score(y, s >= cut) for cut in set(s)))


def test_a_reversal_counts_once():
    truth = graph((0, 1), (1, 2), (3, 4), (4, 3))
    assert structural_hamming_distance(truth, graph((1, 0), (1, 2), (3, 4), (4, 3))) == 1
    assert structural_hamming_distance(truth, graph((0, 1), (1, 0), (5, 6))) == 5


def test_undefined_metrics_are_empty():
    row = score_graph(graph(), np.ones((7, 7)), graph())
    assert (row.pop("shd"), row.pop("empty")) == (0, 1)
    assert np.isnan(list(row.values())).all()


def test_each_part_is_scored_against_its_own_truth():
    data = simulate_svar(d=7, T=10, edge_probability=0.4, lag_probability=0.3)
    strength = np.abs(data.weights)
    strength[1] = 1 - strength[1]
    row = score_fit(data, np.abs(data.weights).max(axis=0), strength, data.weights != 0)
    assert (row["auroc"], row["auroc_instant"], row["auroc_lagged"]) == (1, 1, 0)
    assert row["shd"] == row["oracle_shd"] == row["shd_lagged"] == 0
    lag_free = score_fit(Dataset(data.series, data.truth), strength[0], strength, strength > 0)
    assert np.isnan(lag_free["auroc_instant"])


def test_calibration_error_against_scikit_learns_curve():
    rng = np.random.default_rng(0)
    stated, entries = rng.random((30, 30)), ~np.eye(30, dtype=bool)
    truth = rng.random((30, 30)) < stated**2
    frequency, mean = calibration_curve(truth[entries], stated[entries], n_bins=10)
    shares = np.histogram(stated[entries], 10, (0, 1))[0] / entries.sum()
    assert calibration_error(Recovery(truth, stated, truth, probabilistic=True)) == pytest.approx(
        shares @ np.abs(frequency - mean)
    )


def test_each_metric_declares_the_side_on_which_the_truth_beats_its_opposite():
    data = simulate_svar(d=7, T=10, edge_probability=0.4, lag_probability=0.3)
    true = (data.weights != 0) * 1.0
    right = score_fit(data, data.truth * 1.0, true, true > 0, probabilistic=True)
    wrong = score_fit(data, 1.0 - data.truth, 1 - true, true == 0, probabilistic=True)
    assert [n for n, m in GRAPH_METRICS.items() if not m.sign * (right[n] - wrong[n]) > 0] == [
        "empty"
    ]


def test_both_graphs_are_scored():
    data = simulate_svar(d=6, T=20, edge_probability=0.5)
    true = data.weights != 0
    row = score_fit(data, data.truth * 1.0, true * 1.0, true & False, best_graph=true)
    assert (row["f1"], row["best_f1"]) == (0, 1)
