import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import prcd
from prcd import simulate_svar
from prcd.priors import corruption, statistical

DATA = simulate_svar(T=300, d=40, edge_probability=0.08, lag_probability=0.04)
OFF = ~np.eye(40, dtype=bool)


def wrong(prior):
    return ((prior > 0.5) != DATA.truth) & OFF


@given(st.floats(0, 1), st.integers(0, 99))
def test_random_has_its_accuracy_and_ranges(accuracy, seed):
    prior = corruption.random(DATA, seed, accuracy=accuracy)
    assert 1 - wrong(prior)[OFF].mean() == pytest.approx(accuracy, abs=0.05)
    assert (np.abs(np.abs(prior[OFF] - 0.5) - 0.35) <= 0.1).all()
    assert (np.diag(prior) == 0.5).all()


def test_lower_accuracy_only_adds_errors():
    good, poor = (wrong(corruption.random(DATA, 0, accuracy=a)) for a in (0.9, 0.6))
    assert not (good & ~poor).any()


def test_systematic_errors_are_all_false_edges():
    errors = wrong(corruption.systematic(DATA, 0, accuracy=0.7))
    assert errors.sum() == wrong(corruption.random(DATA, 0, accuracy=0.7)).sum()
    assert not (errors & DATA.truth).any()
    assert (corruption.systematic(DATA, 0, accuracy=0)[OFF] > 0.5).all()


def test_block_is_wrong_from_the_first_half_to_the_second():
    errors = wrong(corruption.block(DATA, 0, accuracy=1))
    assert errors[:20, 20:].all()
    assert errors.sum() == 400


def test_adversarial_spends_the_same_errors_on_the_strongest_edges():
    errors = wrong(corruption.adversarial(DATA, 0, accuracy=0.9))
    assert errors.sum() == wrong(corruption.random(DATA, 0, accuracy=0.9)).sum()
    strong = np.abs(DATA.weights[0]) > 0.6
    assert errors[strong].all()
    assert errors[strong.T & ~DATA.truth].all()


def test_hub_and_degree_priors_are_right_on_their_core_only():
    degrees = np.array([n for _, n in nx.DiGraph(DATA.truth).degree])
    errors = wrong(corruption.hub(DATA, 0, accuracy=1, periphery_accuracy=0))
    hubs = ~errors.any(axis=1)
    assert hubs.sum() == 12
    assert degrees[hubs].min() >= degrees[~hubs].max()
    assert errors.sum() == 28 * 27

    errors = wrong(corruption.degree(DATA, 0, accuracy=1, periphery_accuracy=0))
    summed = np.add.outer(degrees, degrees)
    assert summed[~errors & OFF].min() > summed[errors].max()
    assert 0.3 <= (~errors)[OFF].mean() < 0.42


def test_silent_transposed_and_indirect_priors():
    silent = corruption.silent(DATA, 0, accuracy=1, coverage=0.2)
    assert (silent != 0.5).mean() == pytest.approx(0.2, abs=0.03)
    assert ((corruption.transposed(DATA, 0, accuracy=1) > 0.5) == DATA.truth.T).all()
    two_steps = (DATA.truth | (DATA.truth @ DATA.truth)) & OFF
    assert ((corruption.indirect(DATA, 0, accuracy=1) > 0.5) == two_steps).all()


def test_a_prior_by_lag_has_an_accuracy_for_each():
    prior = corruption.by_lag(DATA, 0, accuracy=1, lagged_accuracy=0)
    agrees = (prior > 0.5) == (DATA.weights != 0)
    assert agrees[0][OFF].all()
    assert not agrees[1][OFF].any()


def test_statistical_priors_against_scipy():
    x = DATA.X
    i, j = np.argwhere(DATA.weights[0])[0]
    r = abs(stats.pearsonr(x[:, i], x[:, j]).statistic)
    rest = np.delete(x, [i, j], axis=1)
    left = x[:, [i, j]] - rest @ np.linalg.lstsq(rest, x[:, [i, j]])[0]
    expected = {
        statistical.pearson: r,
        statistical.pearson_squared: r**2,
        statistical.spearman: abs(stats.spearmanr(x[:, i], x[:, j]).statistic),
        statistical.partial_correlation: abs(stats.pearsonr(*left.T).statistic),
    }
    for source, value in expected.items():
        prior = source(DATA.series)
        assert prior[i, j] == pytest.approx(value, abs=1e-4)
        assert prior.min() >= 0.01
    assert (statistical.pearson_top(DATA.series)[OFF] != 0.5).mean() == pytest.approx(0.2, abs=0.01)


@pytest.mark.parametrize(("recall", "precision"), [(0.6, 0.6), (0.3, 0.9), (1.0, 1.0), (0.0, 0.5)])
def test_a_partial_prior_has_its_recall_and_precision(recall, precision):
    data = simulate_svar(d=60, T=5, expected_degree=4)
    claims = corruption.partial(data, 0, recall=recall, precision=precision) > 0.5
    hits = (claims & data.truth).sum()
    assert abs(hits - recall * data.truth.sum()) <= 1
    assert abs(hits - precision * claims.sum()) <= 1
    silent = corruption.partial(data, 0, recall=recall, precision=precision, silent=True)
    assert (silent[~claims] == 0.5).all() and (silent[claims] > 0.5).all()


@pytest.mark.parametrize("recall", [0.6, "density"])
def test_a_prior_whose_precision_is_the_density_knows_nothing(recall):
    data, pairs = simulate_svar(d=8, T=5), ~np.eye(8, dtype=bool)
    claims = [
        corruption.partial(data, n, recall=recall, precision="density") > 0.5 for n in range(300)
    ]
    rate = np.mean(claims, axis=0)
    expected = data.truth[pairs].mean() if recall == "density" else recall
    assert [rate[data.truth].mean(), rate[pairs & ~data.truth].mean()] == pytest.approx(
        [expected] * 2, abs=0.02
    )


def test_an_ancestral_prior_errs_in_the_stated_shares_and_is_otherwise_silent():
    counts = np.zeros(4)
    for seed in range(30):
        data = prcd.simulate_svar(d=30, T=5, expected_degree=3, lags=0, seed=seed)
        prior, graph = corruption.ancestral(data, seed), nx.DiGraph(data.truth)
        claims = prior > 0.5
        assert ((prior < 0.5) == claims.T).all() and (prior == 0.5).mean() > 0.6
        assert (claims & data.truth).sum() == pytest.approx(0.75 * data.truth.sum(), abs=1)
        for cause, effect in np.argwhere(claims):
            forward, backward = nx.has_path(graph, cause, effect), nx.has_path(graph, effect, cause)
            counts[[data.truth[cause, effect], forward, backward, True].index(True)] += 1
    assert counts / counts.sum() == pytest.approx([0.37, 0.28, 0.09, 0.26], abs=0.02)
    with pytest.raises(prcd.InputError, match="less than 1"):
        corruption.ancestral(data, 0, indirect_share=0.7)
