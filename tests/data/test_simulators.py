import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from statsmodels.tsa.vector_ar.var_model import is_stable

from prcd import InputError, simulate_svar
from prcd.data.simulate.lorenz96 import simulate_lorenz96


def residuals(dataset):
    d, lags = dataset.series.n_variables, len(dataset.weights) - 1
    rows = dataset.series.lagged(lags)
    return rows[:, :d] - rows @ dataset.weights.reshape(-1, d), rows


@given(
    st.integers(0, 1000),
    st.integers(2, 25),
    st.integers(1, 3),
    st.sampled_from(["erdos_renyi", "barabasi_albert"]),
)
def test_graphs_are_acyclic_and_stable(seed, d, lags, graph):
    weights = simulate_svar(
        T=5, d=d, lags=lags, graph=graph, lag_probability=0.5, seed=seed
    ).weights
    assert nx.is_directed_acyclic_graph(nx.DiGraph(weights[0]))
    reduced = weights[1:] @ np.linalg.inv(np.eye(d) - weights[0])
    assert is_stable(reduced.transpose(0, 2, 1))


@pytest.mark.parametrize(
    ("noise", "law"),
    [("gaussian", stats.norm), ("laplace", stats.laplace), ("student_t", stats.t(4))],
)
def test_the_weights_leave_the_stated_noise(noise, law):
    errors, _ = residuals(simulate_svar(T=2000, d=8, lags=2, noise=noise, standardise=False))
    assert stats.kstest(errors.ravel(), law.cdf).pvalue > 0.01


def test_heteroscedastic_variance_follows_the_last_value():
    errors, rows = residuals(simulate_svar(T=3000, d=6, noise="heteroscedastic", standardise=False))
    scaled = errors / np.sqrt(0.5 + 0.5 * np.abs(rows[:, 6:]))
    assert stats.kstest(scaled.ravel(), "norm").pvalue > 0.01


def test_densities_and_weight_ranges():
    weights = np.abs(simulate_svar(T=5, d=100, weight_scale=0.3).weights)
    assert (weights[0] > 0).sum() / 4950 == pytest.approx(0.15, abs=0.02)
    assert (weights[1] > 0).mean() == pytest.approx(0.10, abs=0.01)
    assert 0.09 <= weights[0][weights[0] > 0].min() < weights[0].max() <= 0.24
    sparse = simulate_svar(T=5, d=200, expected_degree=4).weights
    assert 2 * np.count_nonzero(sparse[0]) / 200 == pytest.approx(4, abs=0.5)
    assert np.count_nonzero(sparse[1]) / 200 < 3.5


def test_the_graph_depends_on_the_seed_alone():
    short, long = simulate_svar(T=50, seed=3), simulate_svar(T=90, seed=3, noise="laplace")
    assert (short.weights == long.weights).all()
    assert (short.X == simulate_svar(T=50, seed=3).X).all()
    assert (short.weights != simulate_svar(T=50, seed=4).weights).any()


def test_the_tanh_mechanism_bends_with_the_edges_sign():
    data = simulate_svar(T=20000, d=2, lags=0, edge_probability=1, mechanism="tanh")
    ((cause, effect),) = np.argwhere(data.truth)
    cubic, _, slope, _ = np.polyfit(data.X[:, cause], data.X[:, effect], 3)
    sign = np.sign(data.weights[0, cause, effect])
    assert sign * slope > 0.2
    assert sign * cubic < -0.005


def test_lorenz96_follows_its_parents():
    data = simulate_lorenz96(T=1500, d=6, interval=0.01)
    assert np.flatnonzero(data.truth[:, 0]).tolist() == [1, 4, 5]
    x = data.X[1:-1]
    terms = np.column_stack([np.ones(len(x)), x[:, [0, 1, 4, 5]], x[:, [1, 4]] * x[:, [5]]])
    change = data.X[2:, 0] - data.X[:-2, 0]
    assert np.linalg.lstsq(terms, change)[1] / (change @ change) < 1e-3


def test_a_bad_setting_is_named():
    with pytest.raises(InputError, match=r"noise='normal'.*gaussian"):
        simulate_svar(noise="normal")
