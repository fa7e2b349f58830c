"""`prcd fit` with its defaults gives the right answer on ordinary business and lab data."""

import pytest

from benchmarks.ordinary import trial
from benchmarks.ordinary_cases import CASES


@pytest.mark.parametrize("name", CASES)
def test_a_case_is_right(name):
    """Chance makes about one seed in thirty wrong, so two of three must be right. The benchmark
    counts more of them."""
    complaints = [trial(name, seed) for seed in (0, 1)]
    if any(complaints):
        complaints.append(trial(name, 2))
    assert sum(not one for one in complaints) >= 2, complaints
