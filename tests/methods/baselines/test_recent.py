"""The rivals that came after the paper, against their packages' own results and known systems."""

import flopsearch
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.tsa.stattools import grangercausalitytests

import prcd

DATA = prcd.simulate_svar(d=5, T=400, edge_probability=0.3, lag_probability=0.2, seed=3)
TWO_LAGS = prcd.simulate_svar(
    d=5, T=400, lags=2, edge_probability=0.2, lag_probability=0.2, lag_strength=0.8, seed=3
)
OFF = ~np.eye(5, dtype=bool)


def adjacent(graph):
    """Lag 0 without its directions, since `graph_` shows an undirected link one way only."""
    return np.concatenate([[graph[0] | graph[0].T], graph[1:]])


def causalts_both_ways(name, monkeypatch, **parameters):
    """Our fit with two lags, and the table and stock test for a direct call."""
    from causalts.ci_tests import ParCorrGPU

    # The package's result depends on the order of the columns.
    monkeypatch.setattr(prcd.METHODS[name].estimator, "sorts_columns", False)
    table = pd.DataFrame(stats.zscore(TWO_LAGS.X), columns=list("abcde"))
    ours = prcd.make_method(name, max_lag=2, **parameters).fit(table)
    return ours, table, ParCorrGPU(table.to_numpy(copy=True), device="cpu")


def by_lag(theirs):
    """From [cause, effect, lag], in which time may be a last variable."""
    return np.moveaxis(theirs[:5, :5], -1, 0)


def largest_p_values(result):
    """From the package's log of tests, whose nodes count five variables and time at each lag."""
    largest = np.zeros((3, 6, 6))
    for x, y, _, p in result.pvals:
        effect, earlier = sorted((x, y))
        lag, cause = divmod(earlier, 6)
        largest[lag, cause, effect] = max(largest[lag, cause, effect], p)
    largest[0] = np.maximum(largest[0], largest[0].T)
    return largest[:, :5, :5]


def assert_links_come_first_and_then_evidence(ours, links, evidence):
    assert links[1, OFF].any() and links[2, OFF].any()
    assert (adjacent(ours.graph_) == adjacent(links)).all()
    assert ours.lag_scores_[ours.graph_].min() > ours.lag_scores_[~adjacent(links)].max()
    lagged = np.array([np.zeros_like(OFF), OFF, OFF])
    for edges in (lagged & links, ~adjacent(links) & OFF):
        assert stats.spearmanr(ours.lag_scores_[edges], evidence[edges]).statistic > 0.999


@pytest.mark.parametrize("name", ["cdnots", "cdnots_plus", "lucid"])
def test_causalts_gives_its_packages_links_and_ranks_every_lag_by_its_p_values(name, monkeypatch):
    import causalts

    ours, table, test = causalts_both_ways(name, monkeypatch)
    search = causalts.run_cdnots_plus if name == "cdnots_plus" else causalts.run_cdnots
    searched = search(table, test, 2, return_pvals=True)
    theirs = causalts.run_lucid(table, 2, test) if name == "lucid" else searched
    links = by_lag(theirs.cg_tig) == 1
    assert_links_come_first_and_then_evidence(ours, links, -largest_p_values(searched))


def test_cedar_gives_its_packages_links_and_ranks_by_its_distance_correlations(monkeypatch):
    import causalts

    from prcd.methods.baselines.support.causalts_inputs import CachedParCorr

    ours, table, _ = causalts_both_ways("cedar", monkeypatch)
    # CEDAR conditions on a column twice, and there the stock test gives rounding noise.
    test = CachedParCorr(table.to_numpy(copy=True))
    theirs = causalts.run_cedar(table, test, 2, include_lag0=True)
    links = by_lag(theirs.cg_tig) == 1
    # An unbiased squared correlation below zero is no evidence, so correlations rank those edges.
    importance = by_lag(theirs.lag_importance)
    evidence = np.where(importance > 0, importance, 1e-9 * np.abs(ours.weights_))
    assert_links_come_first_and_then_evidence(ours, links, evidence)


@pytest.mark.slow
def test_grace_gives_its_packages_links_and_ranks_by_its_gates(monkeypatch):
    import causalts

    ours, table, test = causalts_both_ways("grace", monkeypatch, epochs=3, random_state=1)
    theirs = causalts.run_cdnots_gated(
        table, 2, max_epochs=3, device="cpu", verbose=False, model_seed=1
    )
    links = by_lag(theirs.cg_tig) == 1
    assert links[2, OFF].any() and (adjacent(ours.graph_) == adjacent(links)).all()
    p_values = largest_p_values(causalts.run_cdnots(table, test, 2, return_pvals=True))
    evidence = np.log(p_values[1:]) / np.log(1e-300)
    expected = 2 * links[1:] + (by_lag(theirs.gate_values)[1:] + evidence) / 2
    np.testing.assert_allclose(3 * ours.lag_scores_[1:], expected, atol=1e-4)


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
