"""The ablations, cross-fitting and priors by lag."""

import numpy as np
import pytest

import prcd
from prcd.priors import corruption
from tests.systems import auroc

DATA = prcd.simulate_svar(d=10, T=400, edge_probability=0.3, seed=5)
GOOD, POOR = (corruption.random(DATA, 5, accuracy=accuracy) for accuracy in (0.95, 0.2))


def fit(prior=GOOD, data=DATA.X, **parameters):
    return prcd.PRCDMAP(**parameters).fit(data, prior)


def test_without_the_instantaneous_matrix_it_is_a_var():
    model = fit(None, instantaneous=False, lambda1=0, lambda2=0, huber_delta=100)
    rows = DATA.series.lagged(1)
    assert not model.weights_[0].any()
    least_squares = np.linalg.lstsq(rows[:, 10:], rows[:, :10])[0]
    np.testing.assert_allclose(model.weights_[1], least_squares, atol=5e-3)


def test_without_the_instantaneous_matrix_trust_learns_from_the_lags():
    data = prcd.simulate_svar(d=10, T=2000, edge_probability=0, lag_probability=0.3)
    good, poor = (
        fit(
            corruption.random(data, 0, accuracy=accuracy), data.X, instantaneous=False
        ).trust_.mean()
        for accuracy in (1, 0)
    )
    assert good > poor + 0.3


def test_the_priors_ridge_can_spare_the_instantaneous_matrix():
    spared, full = (fit(None, lambda2=50, instantaneous_ridge=flag) for flag in (False, True))
    assert np.abs(spared.weights_[0]).max() > 0.3
    assert np.abs(spared.weights_[1]).max() < 0.01 > np.abs(full.weights_).max()


def test_cross_fitted_trust_is_learned_first_and_then_held():
    crossed, plain = fit(cross_fit=True), fit()
    assert crossed.history_["tau"].nunique() == 1
    assert crossed.trust_.mean() > fit(POOR, cross_fit=True).trust_.mean() + 0.5
    assert auroc(DATA.truth, crossed.scores_) > auroc(DATA.truth, plain.scores_) - 0.03


def test_cross_fitted_trust_takes_its_labels_from_the_first_half():
    shuffled = DATA.X.copy()
    shuffled[201:] = np.random.default_rng(0).permutation(shuffled[201:])
    trusts = [
        [fit(data=x, cross_fit=flag).trust_.mean() for x in (DATA.X, shuffled)]
        for flag in (True, False)
    ]
    assert np.ptp(trusts[0]) < 0.1 * np.ptp(trusts[1])


def test_trust_by_lag_follows_each_lags_accuracy():
    data = prcd.simulate_svar(d=12, T=2000, seed=6)
    for accuracies in [(1, 0.2), (0.2, 1)]:
        prior = corruption.by_lag(data, 6, accuracy=accuracies[0], lagged_accuracy=accuracies[1])
        by_lag = fit(prior, data.X).lag_trust_.mean(axis=(1, 2))
        assert by_lag[np.argmax(accuracies)] > by_lag[np.argmin(accuracies)] + 0.5


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"instantaneous": False, "max_lag": 0}, "nothing to fit"),
        ({"cross_fit": True, "trust": "fixed"}, "learns none"),
        ({"cross_fit": True, "data": DATA.X[:9]}, "each half"),
    ],
)
@pytest.mark.filterwarnings("ignore::prcd.DataWarning")
def test_senseless_combinations_are_refused(parameters, message):
    with pytest.raises(prcd.InputError, match=message):
        fit(**parameters)
