import networkx as nx
import numpy as np
import pytest
from sklearn.exceptions import ConvergenceWarning

import prcd
from prcd import PRCDMAP
from prcd.priors import corruption
from tests.systems import auroc, chain_system

DATA = prcd.simulate_svar(d=12, T=200, edge_probability=0.25, seed=1)
OFF = ~np.eye(12, dtype=bool)


def prior(accuracy):
    return corruption.random(DATA, 0, accuracy=accuracy)


@pytest.mark.parametrize("trust", ["grouped", "edge"])
def test_trust_follows_the_priors_accuracy(trust):
    good, bad = (PRCDMAP(trust=trust).fit(DATA.X, prior(a)) for a in (1.0, 0.0))
    assert good.trust_[OFF].mean() > 1
    assert bad.trust_[OFF].mean() < 0.3
    obeyed = PRCDMAP(trust="fixed").fit(DATA.X, prior(0.0))
    areas = [auroc(DATA.truth, model.scores_) for model in (good, bad, obeyed)]
    assert areas[0] > areas[1] > areas[2]


def test_no_opinion_has_four_spellings():
    expected = PRCDMAP(trust="none").fit(DATA.X, prior(1.0)).weights_
    for flat in (None, np.full((12, 12), 0.5), np.full((12, 12), np.nan)):
        assert (PRCDMAP().fit(DATA.X, flat).weights_ == expected).all()


def test_a_prior_by_lag_is_trusted_by_lag():
    data = prcd.simulate_svar(d=12, T=1000, edge_probability=0.25, seed=1)
    by_lag = corruption.by_lag(data, 0, accuracy=1.0, lagged_accuracy=0.0)
    at_zero, at_one = PRCDMAP().fit(data.X, by_lag).lag_trust_[:, OFF].mean(axis=1)
    assert at_zero > 1 > 0.4 > at_one


@pytest.mark.parametrize("schedule", ["fast", "paper"])
def test_history_follows_the_schedule(schedule):
    model = PRCDMAP(schedule=schedule).fit(DATA.X, prior(0.9))
    history = model.history_
    assert model.converged_
    assert history["rho"].tolist() == [min(3.0**k, 1e6) for k in range(len(history))]
    assert history["lambda1"].tolist()[10:12] == [0.005, 0.001]
    np.testing.assert_allclose(history["alpha"].diff()[1:], (history["rho"] * history["h"])[:-1])
    assert history["tau"].iloc[-1] == pytest.approx(model.trust_[OFF].mean())
    cut = 0.1 * np.abs(model.weights_[0]).max()
    assert (model.graph_ == (np.abs(model.weights_) >= cut)).all()


def test_the_fast_schedule_takes_fewer_steps_to_the_same_accuracy():
    areas, steps = np.zeros(2), np.zeros(2)
    for seed in range(6):
        data = prcd.simulate_svar(T=[100, 500][seed % 2], seed=seed)
        beliefs = corruption.random(data, seed, accuracy=0.6)
        fits = [PRCDMAP(schedule=name).fit(data.X, beliefs) for name in ("fast", "paper")]
        areas += [auroc(data.truth, fit.scores_) / 6 for fit in fits]
        steps += [fit.history_["steps"].sum() for fit in fits]
    assert areas[0] > areas[1] - 0.005
    assert steps[0] < steps[1] / 3


def test_the_fast_schedule_lets_per_edge_trust_learn_as_far():
    fast, paper = (
        PRCDMAP(trust="edge", schedule=name).fit(DATA.X, prior(0.7)) for name in ("fast", "paper")
    )
    assert len(fast.history_) == len(paper.history_) == 35
    np.testing.assert_allclose(fast.trust_, paper.trust_, atol=0.1)


def test_strong_instantaneous_weights_keep_their_size_at_large_d():
    few, many = (
        np.abs(PRCDMAP().fit(prcd.simulate_svar(d=d, expected_degree=4).X).weights_[0]).max()
        for d in (20, 120)
    )
    assert many > 0.8 * few > 0.4


def test_an_unfinished_fit_says_so_and_is_still_acyclic():
    with pytest.warns(ConvergenceWarning, match="did not converge"):
        model = PRCDMAP(max_rounds=1).fit(DATA.X)
    assert not model.converged_
    assert not nx.is_directed_acyclic_graph(nx.DiGraph(abs(model.weights_[0]) >= model.threshold_))
    assert nx.is_directed_acyclic_graph(nx.DiGraph(model.graph_[0]))


def test_it_survives_leaving_the_domain_of_h():
    model = PRCDMAP(learning_rate=1.0).fit(DATA.X)
    assert model.history_["retreats"].sum() > 0
    assert np.isfinite(model.history_).all(axis=None)
    # Steps this long make the fit chaotic, so its score differs from one processor to the next.
    assert np.linalg.eigvals(model.weights_[0] ** 2).real.max() < model.dag_scale
    assert model.weights_.any()


def test_weights_are_signed_and_at_their_lag():
    x = np.random.default_rng(0).normal(size=(1000, 3))
    x[3:, 1] -= x[:-3, 0]
    model = PRCDMAP(max_lag=3).fit(x)
    assert model.weights_[3, 0, 1] == pytest.approx(-np.sqrt(0.5), abs=0.05)
    assert np.argwhere(model.graph_).tolist() == [[3, 0, 1]]


def test_noise_alone_selects_nothing():
    assert PRCDMAP().fit(np.random.default_rng(0).normal(size=(500, 6))).edges().empty


def test_gaps_in_a_mediator_make_no_shortcut():
    x = chain_system(T=3000)
    x[np.random.default_rng(0).random(3000) < 0.3, 2] = np.nan
    on_paper = PRCDMAP(schedule="paper").fit(x)
    assert np.argwhere(on_paper.graph_).tolist() == [[0, 0, 2], [1, 0, 0], [1, 2, 3]]
    # A lagged copy of 0 → 2 lies at the cut, and the fast schedule leaves it just above.
    gapped = PRCDMAP().fit(x)
    assert np.argwhere(gapped.graph_.any(axis=0)).tolist() == [[0, 0], [0, 2], [2, 3]]
    assert np.argwhere(abs(gapped.weights_) > 0.1).tolist() == [[0, 0, 2], [1, 0, 0], [1, 2, 3]]


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_scaled_penalties_keep_the_instantaneous_matrix_at_large_d():
    x = prcd.simulate_svar(d=100, T=500, weight_scale=0.3).X
    short = {"schedule": "paper", "max_rounds": 3}
    scaled, unscaled = (
        np.abs(PRCDMAP(scale_penalties=scale, **short).fit(x).weights_[0]).max()
        for scale in (True, False)
    )
    assert scaled > 0.1 > unscaled


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"trust": "group"}, "'grouped', 'edge', 'fixed' or 'none'"),
        ({"lambda1": -1}, "lambda1=-1"),
        ({"lambda2": float("nan")}, "lambda2=nan"),
        ({"max_lag": 1.5}, "max_lag=1.5"),
        ({"tau_min": 3}, "below tau_max"),
        ({"device": "gpu"}, "device='gpu'"),
        ({"solver": "kernel", "device": "cuda"}, "runs on the CPU"),
    ],
)
def test_a_bad_parameter_is_named(parameters, message):
    with pytest.raises(prcd.InputError, match=message):
        PRCDMAP(**parameters).fit(DATA.X)


def test_a_typo_gets_the_closest_name():
    with pytest.raises(prcd.InputError, match="Did you mean 'prcd_map'"):
        prcd.make_method("prcdmap")
    with pytest.raises(prcd.InputError, match="Did you mean 'lambda1'"):
        prcd.make_method("prcd_map", lambda_1=0.1)
