"""The metrics of sizes, on answers that are made up."""

import numpy as np
import pytest

from prcd.data.dataset import Dataset, Sizes
from prcd.evaluate.metrics import score_sizes

TRUE = np.array([[1, 2.0, -400], [0, 1, 0.01], [0, 0, 1]])
TRUTH = np.triu(np.ones((3, 3), dtype=bool), 1)
DATA = Dataset(None, TRUTH, sizes=Sizes(TRUE, TRUE, np.abs(TRUE) / 10))


def test_the_error_is_relative_and_only_true_pairs_count():
    row = score_sizes(DATA, TRUTH, per_unit=np.where(TRUTH, 1.1 * TRUE, 99))
    assert row["per_unit_error"] == pytest.approx(0.1)
    assert np.isnan(row["coverage"]) and np.isnan(row["contradicted"])


@pytest.mark.parametrize(("answer", "unanswered"), [(0, 0), (np.nan, 2), (np.inf, 2)])
def test_no_answer_is_a_miss(answer, unanswered):
    found = TRUE.copy()
    found[0] = answer
    row = score_sizes(DATA, TRUTH, per_unit=found, per_unit_interval=np.array([found, found]))
    assert (row["per_unit_error"], row["n_unanswered"]) == (1, unanswered)
    assert row["coverage"] == pytest.approx(1 / 3)


def test_coverage_is_of_true_firm_edges_and_verdicts_are_of_true_claims():
    firm, interval = ~TRUTH, np.array([TRUE - 1, TRUE + 1])
    firm[0], interval[:, 0, 1] = True, 0
    row = score_sizes(DATA, firm, per_unit=TRUE, per_unit_interval=interval, contradicted=~firm)
    assert (row["coverage"], row["n_firm"]) == (0.5, 2)
    assert row["contradicted"] == pytest.approx(1 / 3)


def test_data_without_true_sizes_has_no_score():
    assert np.isnan(list(score_sizes(Dataset(None, TRUTH), TRUTH, per_unit=TRUE).values())).all()


def test_verdicts_need_only_the_true_graph():
    against = np.array([[1, 1, 0], [1, 1, 0], [1, 0, 1]], dtype=bool)
    row = score_sizes(Dataset(None, TRUTH), TRUTH, per_unit=TRUE, contradicted=against)
    assert (row["contradicted"], row["false_contradicted"]) == pytest.approx((1 / 3, 2 / 3))
