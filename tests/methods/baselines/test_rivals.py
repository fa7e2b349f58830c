"""var, trees, lpcmci and ensemble, against other implementations and known systems."""

import numpy as np
import pytest
from scipy.stats import rankdata
from statsmodels.tsa.api import VAR

import prcd
from tests.systems import chain_system

X = chain_system()
OFF = ~np.eye(4, dtype=bool)


def test_var_equals_statsmodels():
    theirs = VAR((X - X.mean(axis=0)) / X.std(axis=0)).fit(2)
    ours = prcd.make_method("var", max_lag=2).fit(X)
    np.testing.assert_allclose(ours.weights_[1:], theirs.coefs.transpose(0, 2, 1), atol=1e-6)
    # statsmodels uses the normal law where this uses Student's.
    np.testing.assert_allclose(ours.p_value_[1:].reshape(8, 4), theirs.pvalues[1:], atol=2e-3)
    assert not ours.weights_[0].any()


def test_var_ranks_and_selects_nothing_with_more_causes_than_rows():
    model = prcd.make_method("var", max_lag=2).fit(np.random.default_rng(0).normal(size=(15, 10)))
    assert model.scores_.any() and not model.graph_.any()


def test_trees_find_a_u_shape_that_a_line_misses_and_nothing_in_noise():
    x = np.random.default_rng(0).normal(size=(800, 4))
    assert prcd.make_method("trees").fit(x).graph_.sum() <= 1
    x[1:, 1] += np.abs(x[:-1, 0]) * 2
    trees, line = (prcd.make_method(name).fit(x) for name in ("trees", "var"))
    assert trees.graph_[1, 0, 1] and trees.scores_.argmax() == 1
    assert line.scores_[0, 1] < 0.15


def test_lpcmci_sees_a_hidden_cause_where_pcmci_plus_sees_an_edge():
    """2 → 0 and 3 → 1, with a hidden cause of 0 and 1."""
    noise = np.random.default_rng(0).normal(size=(3000, 5))
    x = noise[:, :4]
    x[:, :2] += noise[:, 4:]
    x[1:, :2] += x[:-1, 2:]
    model = prcd.make_method("lpcmci", alpha=0.01).fit(x)
    assert model.confounded_[0, 0, 1] and not model.graph_[:, [0, 1], [1, 0]].any()
    assert prcd.make_method("pcmci_plus", alpha=0.01).fit(x).graph_[:, [0, 1], [1, 0]].any()


def test_lpcmci_equals_tigramites_own_run():
    from tigramite.data_processing import DataFrame
    from tigramite.independence_tests.parcorr import ParCorr
    from tigramite.lpcmci import LPCMCI

    theirs = LPCMCI(DataFrame(X), ParCorr()).run_lpcmci(tau_max=1, pc_alpha=0.05)
    marks, ours = np.moveaxis(theirs["graph"], -1, 0), prcd.make_method("lpcmci").fit(X)
    assert ((ours.graph_ & ours.oriented_) == np.isin(marks, ["-->", "o->"])).all()
    open_ended = ours.graph_[0] & ~ours.oriented_[0]
    assert ((open_ended | open_ended.T) == (marks[0] == "o-o")).all()
    statistics = np.moveaxis(theirs["val_matrix"], -1, 0)
    np.testing.assert_allclose(ours.weights_[ours.graph_], statistics[ours.graph_], atol=1e-8)


def test_the_ensemble_is_the_mean_rank_and_the_vote_of_its_methods():
    names, prior = (
        ["var", "notears_mask", "prior_only"],
        np.full((4, 4), 0.3) + 0.5 * np.eye(4, k=1),
    )
    alone = [prcd.make_method(name).fit(X, prior) for name in names]
    together = prcd.make_method("ensemble", methods=names).fit(X, prior)
    ranks = np.mean([rankdata(model.scores_[OFF]) for model in alone], axis=0)
    np.testing.assert_allclose(together.scores_[OFF], ranks / 12)
    assert (together.graph_ == (np.sum([model.graph_ for model in alone], axis=0) >= 2)).all()


def test_an_ensemble_is_saved_with_its_methods(tmp_path):
    model = prcd.make_method("ensemble", methods=("var", "correlation")).fit(X)
    prcd.save(model, tmp_path / "model.npz")
    assert (prcd.load(tmp_path / "model.npz").fit(X).scores_ == model.scores_).all()


@pytest.mark.parametrize(
    ("methods", "message"),
    [(["var"], "at least 2"), (["var", "vra"], "Did you mean"), (["var", "ensemble"], "its own")],
)
def test_a_bad_ensemble_is_named(methods, message):
    with pytest.raises(prcd.InputError, match=message):
        prcd.make_method("ensemble", methods=methods).fit(X)
