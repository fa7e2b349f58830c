from types import SimpleNamespace

import numpy as np
import pytest

from prcd.report.fit.statements import false_share_statement


@pytest.mark.parametrize(
    ("by_lag", "expected"),
    [
        ([0.98, 0.0], "2% of the firm edges are expected to be false."),
        ([0.96, 0.64], "2% of the firm edges are expected to be false, or 20% if a wrong lag"),
    ],
)
def test_the_expected_false_share_agrees_with_the_listed_probabilities(by_lag, expected):
    probability = np.zeros((2, 2, 2))
    probability[:, 0, 1], probability[1, 0, 0] = by_lag, 1.0
    scores = np.array([[0, 0.98], [0, 0]])
    edges = SimpleNamespace(graph=probability > 0.5, probability=probability, scores=scores)
    account = SimpleNamespace(result=SimpleNamespace(edges=edges))
    assert expected in false_share_statement(account)
