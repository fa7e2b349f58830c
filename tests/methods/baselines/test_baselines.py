from itertools import permutations

import lingam
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.linear_model import Lasso
from tigramite.data_processing import DataFrame
from tigramite.independence_tests.parcorr import ParCorr
from tigramite.pcmci import PCMCI

import prcd
from prcd.data.tables.frames import as_series
from prcd.methods.baselines.pcmci_plus import link_assumptions
from prcd.methods.baselines.support.tigramite_inputs import CachedParCorr
from prcd.methods.baselines.varlingam import fit_lagged_rows, prior_knowledge
from prcd.priors import corruption
from prcd.priors.prior import as_prior
from tests.systems import auroc


def awkward(kind):
    x = prcd.simulate_svar(d=7, T=150, edge_probability=0.35, seed=2).X
    if kind == "missing":
        x[::7, 1] = np.nan
    if kind == "singular":
        x[:, 6] = x[:, 0] + x[:, 1]
    return [x[:60], x[60:62], x[62:]] if kind == "several" else x


@pytest.mark.parametrize("max_lag", [0, 2])
@pytest.mark.parametrize("kind", ["plain", "missing", "singular", "several"])
def test_the_cached_test_gives_the_stock_result(kind, max_lag):
    cached, stock = (
        prcd.make_method("pcmci_plus", max_lag=max_lag, cached_test=flag).fit(awkward(kind))
        for flag in (True, False)
    )
    assert (cached.graph_ == stock.graph_).all()
    np.testing.assert_allclose(cached.weights_, stock.weights_, atol=1e-9)
    if kind != "singular":  # where the stock test correlates rounding errors
        np.testing.assert_allclose(cached.p_value_, stock.p_value_, atol=1e-9)


NODES = st.tuples(st.integers(0, 6), st.integers(-2, 0))


@given(st.sampled_from(["plain", "missing"]), NODES, st.lists(NODES, max_size=8))
def test_single_tests_match_and_fall_back_only_where_needed(kind, x, given_nodes):
    values, y = awkward(kind), (0, 0)
    x = (3, 0) if x == y else x
    cached, stock = CachedParCorr(as_series(values), 1), ParCorr()
    for test in (cached, stock):
        test.set_dataframe(DataFrame(np.nan_to_num(values, nan=999.0), missing_flag=999.0))
    found, expected = (test.run_test([x], [y], given_nodes, 1) for test in (cached, stock))
    np.testing.assert_allclose(found, expected, atol=1e-10)
    touches_gaps = kind == "missing" and any(node[0] == 1 for node in [x, *given_nodes])
    assert cached.n_fallbacks == touches_gaps


def test_pcmci_plus_reports_tigramites_links():
    x = awkward("plain")
    marks = PCMCI(DataFrame(x), ParCorr()).run_pcmciplus(tau_max=1, pc_alpha=0.05)["graph"]
    model = prcd.make_method("pcmci_plus").fit(x)
    assert (model.graph_[1] == (marks[:, :, 1] == "-->")).all()
    assert (model.oriented_[0] == (marks[:, :, 0] == "-->")).all()


def test_varlingam_on_lagged_rows_equals_the_packages_class():
    x = prcd.simulate_svar(d=5, T=500, lags=2, edge_probability=0.4, noise="laplace").X
    official = lingam.VARLiNGAM(lags=2, criterion=None).fit(x).adjacency_matrices_
    found = fit_lagged_rows(
        lingam, as_series(x).lagged(2), as_prior(None, range(5), 2).constraints, 1.0
    )
    np.testing.assert_allclose(found, official.transpose(0, 2, 1), atol=1e-8)


def test_correlation_is_pearsons():
    x = awkward("plain")
    model = prcd.make_method("correlation").fit(x)
    assert model.weights_[1, 0, 3] == pytest.approx(np.corrcoef(x[:-1, 0], x[1:, 3])[0, 1])


def test_prior_only_returns_the_prior():
    prior = np.random.default_rng(0).random((7, 7)) * (1 - np.eye(7))
    model = prcd.make_method("prior_only").fit(awkward("plain"), prior=prior)
    assert (model.scores_ == prior).all()
    assert (model.graph_.any(axis=0) == (prior > 0.5)).all()


ROWS = {"lags": 0, "standardise": False, "T": 1000, "edge_probability": 0.3}
RAW = {"max_lag": 0, "standardise": False}
EASY = {
    "notears": (ROWS, RAW | {"lambda1": 0.02}),
    "dagma": (ROWS, RAW | {"max_steps": 6000, "learning_rate": 0.002}),
    "varlingam": ({"noise": "laplace", "T": 3000}, {}),
    "pcmci_plus": ({"T": 3000}, {}),
    "dynotears": ({"T": 3000, "edge_probability": 0.05}, {"lambda_w": 0.02, "lambda_a": 0.02}),
}


@pytest.mark.parametrize("name", EASY)
def test_an_easy_instance_of_its_own_kind(name):
    simulation, parameters = EASY[name]
    data = prcd.simulate_svar(d=10, seed=1, **simulation)
    assert auroc(data.truth, prcd.make_method(name, **parameters).fit(data.X).scores_) >= 0.9


def test_notears_equals_scikit_learns_lasso_along_one_of_the_best_orders():
    x = prcd.simulate_svar(d=4, seed=3, **ROWS | {"edge_probability": 0.7}).X
    x = x - x.mean(axis=0)

    def solve(order):
        weights = np.zeros((4, 4))
        for position, effect in enumerate(order[1:], start=1):
            causes = list(order[:position])
            weights[causes, effect] = Lasso(0.1, tol=1e-10).fit(x[:, causes], x[:, effect]).coef_
        return weights

    def loss(weights):
        return ((x - x @ weights) ** 2).sum() / (2 * len(x)) + 0.1 * np.abs(weights).sum()

    found = prcd.make_method("notears", **RAW).fit(x).weights_[0]
    solutions = [solve(order) for order in permutations(range(4))]
    nearest = min(solutions, key=lambda weights: np.abs(weights - found).max())
    np.testing.assert_allclose(found, nearest, atol=5e-3)
    # The problem is not convex, so it may settle on the wrong side of a near tie.
    losses = [loss(weights) for weights in solutions]
    assert loss(nearest) < min(losses) + 0.1 * np.ptp(losses)


@pytest.mark.parametrize("name", ["notears", "pcmci_plus", "varlingam", "prcd_map_no_prior"])
def test_an_accurate_mask_helps_and_is_obeyed(name):
    data = prcd.simulate_svar(d=10, T=100, edge_probability=0.3, seed=4)
    prior = corruption.random(data, 4, accuracy=0.97)
    plain, masked = (
        prcd.make_method(name, hard_mask=flag).fit(data.X, prior) for flag in (False, True)
    )
    assert (plain.uses_prior, masked.uses_prior) == (False, True)
    assert not masked.weights_[:, prior < 0.5].any()
    assert auroc(data.truth, masked.scores_) > auroc(data.truth, plain.scores_) + 0.02
    # The mask acts inside the fit, and not only on its result.
    assert not np.allclose(masked.weights_, plain.weights_ * (prior >= 0.5), atol=1e-3)


def test_lingams_prior_knowledge_is_effect_by_cause_and_about_paths():
    forbidden = [(0, 2), (2, 0), (2, 1)]  # 0 may still reach 2 through 1; 2 reaches nothing
    constraints = as_prior(None, range(3), 0, [(0, 1)], forbidden).constraints
    expected = [[-1, 0, 0], [1, -1, 0], [-1, -1, -1]]
    assert prior_knowledge(constraints).tolist() == expected


def test_link_assumptions_speak_tigramites_language():
    constraints = as_prior(None, range(3), 1, [(0, 1, 1)], [(1, 0), (0, 2), (2, 0)]).constraints
    links = link_assumptions(constraints)
    assert links[0] == {(1, 0): "<?-", (0, -1): "-?>"}
    assert [links[1][key] for key in [(0, 0), (2, 0), (0, -1)]] == ["-?>", "o?o", "-->"]


@given(st.integers(0, 1000), st.sampled_from(["pcmci_plus", "varlingam"]))
def test_any_mask_is_usable_even_with_cycles(seed, name):
    prior = np.random.default_rng(seed).random((5, 5))
    np.fill_diagonal(prior, 0.5)
    model = prcd.make_method(name, hard_mask=True).fit(awkward("plain")[:, :5], prior)
    assert not model.graph_[:, prior < 0.5].any()
