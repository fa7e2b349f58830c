"""The rivals that came after the paper, against their packages' own results and known systems."""

import flopsearch
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.tsa.stattools import grangercausalitytests

import prcd

DATA = prcd.simulate_svar(d=5, T=400, edge_probability=0.3, lag_probability=0.2, seed=3)
OFF = ~np.eye(5, dtype=bool)


def adjacent(graph):
    """Lag 0 without its directions, since `graph_` shows an undirected link one way only."""
    return np.concatenate([[graph[0] | graph[0].T], graph[1:]])


@pytest.mark.parametrize("name", ["cdnots", "cdnots_plus", "lucid"])
def test_causalts_gives_the_links_that_its_package_does_and_ranks_them_first(name, monkeypatch):
    import causalts
    from causalts.ci_tests import ParCorrGPU

    # The package's result depends on the order of the columns.
    monkeypatch.setattr(prcd.METHODS[name].estimator, "sorts_columns", False)
    table = pd.DataFrame(stats.zscore(DATA.X), columns=list("abcde"))
    test = ParCorrGPU(table.to_numpy(copy=True), device="cpu")
    run = getattr(causalts, f"run_{name}")
    theirs = run(table, 1, test) if name == "lucid" else run(table, test, 1)
    expected = np.moveaxis(theirs.cg_tig[:5, :5], -1, 0) != 0
    ours = prcd.make_method(name).fit(table)
    assert expected.sum() > 3 and (adjacent(ours.graph_) == adjacent(expected)).all()
    assert ours.lag_scores_[ours.graph_].min() > ours.lag_scores_[~adjacent(expected)].max()


def test_the_majority_rule_gives_way_only_where_a_variable_has_many_neighbours(monkeypatch):
    from causalts.cdnots import phase3_utils

    rules, orient = [], phase3_utils.uc_sepset

    def recording(skeleton, **settings):
        rules.append(settings["contemp_collider_rule"])
        return orient(skeleton, **settings)

    monkeypatch.setattr(phase3_utils, "uc_sepset", recording)
    star = np.random.default_rng(0).normal(size=(2000, 5))
    star[:, 1:] += star[:, :1]
    for bound in (None, 2**4, 2**4 - 1):
        prcd.make_method("cdnots", max_subsets=bound, time_node=False).fit(star)
    assert rules == ["majority", "majority", "none"]


def test_cdnots_plus_obeys_its_bounds_where_every_pair_is_linked(monkeypatch):
    from prcd.methods.baselines.support.causalts_inputs import CachedParCorr

    sizes, test = [], CachedParCorr.__call__

    def recording(self, x, y, given=None):
        sizes.append(sum(column < 8 for column in (() if given is None else given)))
        return test(self, x, y, given)

    monkeypatch.setattr(CachedParCorr, "__call__", recording)
    rng = np.random.default_rng(0)
    dense = rng.normal(size=(5000, 8)) + rng.normal(size=(5000, 1))
    prcd.make_method("cdnots_plus", max_degree=2, max_subsets=4, time_node=False).fit(dense)
    assert max(sizes) == 2 and sizes.count(2) == 4 * 8 * 7


def test_cedar_compiles_its_library_under_a_lock(monkeypatch, tmp_path):
    import filelock

    from prcd.methods.baselines.recent import causalts

    def require(module, extra):
        if module == "dcor":
            filelock.FileLock(tmp_path / "dcor.lock", blocking=False).acquire()
        return filelock

    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(causalts, "require", require)
    with pytest.raises(filelock.Timeout):
        prcd.make_method("cedar").prepare()


def test_flop_gives_the_class_that_its_package_does():
    data = prcd.simulate_svar(d=8, T=2000, lags=0, edge_probability=0.3, seed=1)
    theirs = np.asarray(flopsearch.flop(stats.zscore(data.X), 2.0, restarts=0))
    ours = prcd.make_method("flop", max_lag=0).fit(data.X)
    assert (adjacent(ours.graph_)[0] == (theirs + theirs.T > 0)).all()
    assert (theirs == 1).any() and (ours.oriented_[0] == (theirs == 1)).all()
    with pytest.raises(prcd.InputError, match="no variable that the others determine"):
        ours.fit(np.c_[data.X, data.X[:, 0] + data.X[:, 1]])


def test_rank_fusion_agrees_with_grangers_test_and_selects_nothing_in_noise():
    scores = prcd.make_method("rank_fusion").fit(DATA.X).scores_
    statistics = [
        grangercausalitytests(np.asarray(DATA.X)[:, [effect, cause]], 1)[1][0]["ssr_ftest"][0]
        for cause, effect in np.argwhere(OFF)
    ]
    assert stats.spearmanr(scores[OFF], statistics).statistic > 0.6
    noise = np.random.default_rng(0).normal(size=(500, 10))
    assert not prcd.make_method("rank_fusion", max_lag=2).fit(noise).graph_.any()


def test_pcmci_plus_takes_a_prior_as_link_assumptions():
    plain = prcd.make_method("pcmci_plus").fit(DATA.X)
    silent = prcd.make_method("pcmci_plus_prior").fit(DATA.X, prior=np.full((5, 5), 0.6))
    assert (silent.lag_scores_ == plain.lag_scores_).all()
    found, prior = plain.graph_.any(axis=0), np.full((5, 5), 0.5)
    denied, claimed = (tuple(np.argwhere(x & OFF)[0]) for x in (found, ~found & ~found.T))
    prior[denied], prior[claimed] = 0.2, 0.8
    told = prcd.make_method("pcmci_plus_prior").fit(DATA.X, prior=prior)
    assert told.graph_[1][claimed] and told.scores_[claimed] == told.scores_.max()
    assert not told.graph_[:, *denied].any() and not told.scores_[denied]
