"""tigramite's LinearMediation, asked for per-unit effects."""

import numpy as np
import pytest
from scipy.signal import lfilter

from prcd.data.dataset import numbered_series
from prcd.methods.baselines.support.mediation import Mediation


def test_it_answers_in_the_units_of_the_data_and_holds_the_cause():
    """The cause is persistent, so its impulse response would be ten times as large."""
    noise = np.random.default_rng(0).normal(size=(3, 2000))
    budget = 100 * lfilter([1], [1, -0.9], noise[0])
    visits = lfilter([1], [1, -0.5], 0.01 * np.roll(budget, 1) + noise[1])
    series = numbered_series(np.c_[budget, visits, 30 * visits + 50 * noise[2]])
    model = Mediation(max_lag=2, alpha=0.001).fit(series)
    found = model.per_unit(series, 20)
    np.testing.assert_allclose(found, [[1, 0.02, 0.6], [0, 1, 30], [0, 0, 1]], rtol=0.1, atol=1e-9)
    # Least squares on the same graph, by this project's own code.
    ours = model.effects(20, push="once", cumulative=True).query("step == 20")["response"]
    np.testing.assert_allclose(found.ravel(), ours, rtol=0.01, atol=1e-9)


def test_a_link_without_a_direction_leads_away_from_whichever_cause_is_asked_about():
    x = np.random.default_rng(0).normal(size=(1000, 2)) @ [[1, 2], [0, 1]]
    model = Mediation(alpha=0.001).fit(series := numbered_series(x))
    assert model.marks_[0, 0, 1] == "o-o"
    assert model.per_unit(series, 5) == pytest.approx(np.array([[1, 2], [0.4, 1]]), rel=0.1)
    assert model.set_params(unoriented="drop").per_unit(series, 5) == pytest.approx(np.eye(2))
