"""Each adapter against a direct call of its library, at two lags, with the scores of its edges.

causalts has these tests in test_recent.py, and statsmodels' VAR in test_rivals.py.
"""

import flopsearch
import lingam
import numpy as np
import pytest
from dagma.linear import DagmaLinear
from scipy import stats
from sklearn.ensemble import ExtraTreesRegressor
from tigramite.data_processing import DataFrame
from tigramite.independence_tests.parcorr import ParCorr
from tigramite.lpcmci import LPCMCI
from tigramite.models import LinearMediation
from tigramite.pcmci import PCMCI

import prcd
from prcd.data.dataset import numbered_series
from prcd.methods.baselines.support.mediation import Mediation

D = 4


def simulated(n_rows=600):
    """0 → 1 at lag 1, 1 → 2 at lag 2, and 2 → 3 within the row. 3 also has its own past."""
    x = np.random.default_rng(0).laplace(size=(n_rows, D))
    for t in range(2, n_rows):
        x[t, 1] += 0.7 * x[t - 1, 0]
        x[t, 2] -= 0.6 * x[t - 2, 1]
        x[t, 3] += 0.5 * x[t, 2] + 0.4 * x[t - 1, 3]
    return stats.zscore(x)


X = simulated()
ROWS = np.hstack([X[2:], X[1:-1], X[:-2]])


@pytest.fixture
def fitted(monkeypatch):
    def fit(name, prior=None, **parameters):
        # A library's result may depend on the order of the columns.
        monkeypatch.setattr(prcd.METHODS[name].estimator, "sorts_columns", False)
        model = prcd.make_method(name, max_lag=2, **parameters).fit(X, prior=prior)
        assert model.graph_[1, 0, 1] and model.graph_[2, 1, 2]
        return model

    return fit


def by_lag(result, name):
    return np.moveaxis(result[name], -1, 0)


def test_pcmci_plus(fitted):
    theirs = PCMCI(DataFrame(X), ParCorr()).run_pcmciplus(tau_max=2, pc_alpha=0.05)
    ours = fitted("pcmci_plus")
    assert ((ours.graph_ & ours.oriented_) == (by_lag(theirs, "graph") == "-->")).all()
    np.testing.assert_allclose(ours.p_value_, by_lag(theirs, "p_matrix"), atol=1e-9)
    sizes = np.abs(by_lag(theirs, "val_matrix"))
    assert (sizes[1:] > 0).all()
    marks = by_lag(theirs, "graph")[0]
    sizes[0] *= (marks == "-->") + 0.5 * np.isin(marks, ["o-o", "x-x"])
    np.testing.assert_allclose(ours.lag_scores_, sizes, atol=1e-9)


def test_pcmci_plus_with_a_prior(fitted):
    prior = np.full((D, D), 0.5)
    prior[3, 0] = 0.9
    prior[0, 2] = prior[2, 0] = 0.1
    links = {
        effect: {
            (cause, -lag): "-?>" if lag else "o?o"
            for cause in range(D)
            for lag in range(3)
            if {cause, effect} != {0, 2} and (lag or cause != effect)
        }
        for effect in range(D)
    }
    links[0][3, -1] = "-->"
    theirs = PCMCI(DataFrame(X), ParCorr()).run_pcmciplus(
        link_assumptions=links, tau_max=2, pc_alpha=0.05
    )
    ours = fitted("pcmci_plus_prior", prior)
    assert ((ours.graph_ & ours.oriented_) == (by_lag(theirs, "graph") == "-->")).all()
    expected = np.abs(by_lag(theirs, "val_matrix"))
    expected[1, 3, 0] += 1
    np.testing.assert_allclose(ours.lag_scores_[1:], expected[1:], atol=1e-9)


def test_lpcmci(fitted):
    theirs = LPCMCI(DataFrame(X), ParCorr()).run_lpcmci(tau_max=2, pc_alpha=0.05)
    ours = fitted("lpcmci")
    marks = by_lag(theirs, "graph")[1:]
    assert (ours.graph_[1:] == np.isin(marks, ["-->", "o->"])).all()
    support = np.select([marks == "-->", marks == "o->"], [1, 0.75], 0.1)
    expected = support * np.abs(by_lag(theirs, "val_matrix")[1:])
    np.testing.assert_allclose(ours.lag_scores_[1:], expected, atol=1e-9)


def test_linear_mediation():
    series = numbered_series(X)
    ours = Mediation(max_lag=2, unoriented="drop").fit(series).per_unit(series, 5)
    pcmci = PCMCI(DataFrame(X), ParCorr())
    graph = pcmci.run_pcmciplus(tau_max=2, pc_alpha=0.05)["graph"]
    parents = {j: [(i, -lag) for i, lag in np.argwhere(graph[:, j] == "-->")] for j in range(D)}
    theirs = LinearMediation(DataFrame(X), data_transform=None)
    theirs.fit_model(parents, tau_max=5)
    # Nothing causes 0, so that holding it changes nothing. Ours keeps three more rows.
    expected = [sum(theirs.get_ce(0, -step, j) for step in range(6)) for j in range(D)]
    assert not parents[0] and expected[3] < -0.1
    np.testing.assert_allclose(ours[0], expected, atol=0.005)


def test_varlingam(fitted):
    theirs = lingam.VARLiNGAM(lags=2).fit(X).adjacency_matrices_.transpose(0, 2, 1)
    ours = fitted("varlingam")
    assert (ours.graph_ == (theirs != 0)).all()
    np.testing.assert_allclose(ours.lag_scores_, np.abs(theirs), atol=1e-8)


def test_dagma(fitted):
    into_the_past = tuple((i, j) for i in range(3 * D) for j in range(D, 3 * D))
    theirs = DagmaLinear("l2").fit(
        ROWS.copy(),
        w_threshold=0,
        warm_iter=500,
        max_iter=1000,
        lr=0.005,
        s=[1.0, 0.9, 0.8, 0.7, 0.6],
        exclude_edges=into_the_past,
    )
    expected = np.abs(theirs[:, :D]).reshape(3, D, D)
    ours = fitted("dagma", max_steps=1000, learning_rate=0.005)
    assert (ours.graph_ == (expected > 0.1)).all()
    np.testing.assert_allclose(ours.lag_scores_, expected, atol=0.01)


def test_flop(fitted):
    def lagged_links(penalty):
        marks = np.asarray(flopsearch.flop(ROWS, penalty, restarts=50))
        return (marks + marks.T)[D:, :D].reshape(2, D, D) > 0

    ours = fitted("flop")
    assert (ours.graph_[1:] == lagged_links(2.0)).all()
    # Its search takes no seed, but with so many restarts it always ends alike on this data.
    shares = np.mean([lagged_links(penalty) for penalty in (0.5, 1.0, 2.0, 4.0, 8.0)], axis=0)
    np.testing.assert_allclose(ours.lag_scores_[1:], shares, atol=1e-3)


def test_trees(fitted):
    """Ours has other decoys and random splits, so the importances are only close."""
    ours = fitted("trees")
    causes = np.c_[ROWS[:, D:], np.random.default_rng(1).laplace(size=(len(ROWS), 5))]
    for effect in (1, 2):
        forest = ExtraTreesRegressor(100, min_samples_leaf=5, max_features=1 / 3, random_state=0)
        theirs = forest.fit(causes, ROWS[:, effect]).feature_importances_[:-5]
        np.testing.assert_allclose(ours.lag_scores_[1:, :, effect].ravel(), theirs, atol=0.06)
