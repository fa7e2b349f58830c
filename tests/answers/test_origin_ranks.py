"""What ranks an origin beyond its surprise, false alarms, panels, and possible values."""

import numpy as np
import pandas as pd
import pytest

import prcd
from prcd.answers.history.origins import explain
from prcd.data.notes import Notes
from prcd.data.simulate.questions.incidents import simulate_incident
from prcd.data.tables.history import as_history
from prcd.methods.fitted.equations import as_lines

pytestmark = pytest.mark.filterwarnings("ignore")

N, START = 330, 300
ON = np.arange(N) >= START


def noise(seed, *names):
    return pd.DataFrame(np.random.default_rng(seed).normal(size=(N, len(names))), columns=names)


def fitted(X, **knowledge):
    return prcd.PRCDBayes(max_lag=1, n_chains=2, n_samples=40).fit(X[:START], **knowledge)


def host(seed):
    """The CPU jumps. A gauge that stepped twice in normal times, and a constant, move with it."""
    X = noise(seed, "cpu", "load")
    X["cpu"] += 30 * ON
    X["memory"] = 3e8 + 4096 * (np.arange(N) // 100 == 1) - 1e7 * ON
    X["limit"] = 5.0 + ON
    return X


@pytest.mark.parametrize("seed", range(3))
def test_a_gauge_that_seldom_moved_ranks_below_a_clear_fault_in_any_unit(seed):
    X = host(seed)
    table = fitted(X).explain(X, START)
    assert table["variable"][0] == "cpu" != table["variable"][table["surprise"].idxmax()]
    moved = X * [1e-3, 7.0, 1e-6, 1e3] + [273.0, -40.0, -300.0, -5e3]
    again = fitted(moved).explain(moved, START)
    assert again["variable"].tolist() == table["variable"].tolist()
    np.testing.assert_allclose(again["score"], table["score"], rtol=0.1, atol=0.3)


def test_a_constant_that_was_already_off_is_no_origin():
    X = host(0)
    later = X.assign(limit=6.0)
    assert not fitted(X).explain(later, START).set_index("variable").loc["limit", "unusual"]


@pytest.mark.parametrize("seed", range(3))
def test_a_level_that_normal_times_only_passed_through_is_a_sign(seed):
    X = noise(seed, "pressure", "weather") / 50
    X["pressure"] += np.resize([0, 0, 0, 0.4, 1.5, 1.5, 1.5, 1.5, 0.4], N)
    model = prcd.make_method("var").fit(X[:START])
    assert "stuck" not in model.explain(X, START)["sign"].tolist()
    X.loc[START + 5 : START + 20, "pressure"] = 0.4
    first = model.explain(X, START).iloc[0]
    assert first[["variable", "unusual", "sign"]].tolist() == ["pressure", True, "stuck"]


def calls(seed):
    """Normal times show no link from the database to the site, which the incident moves more."""
    X = noise(seed, "site", "database", "batch")
    X["site"] += 12 * ON
    X["database"] += 8 * ON
    return X


@pytest.mark.parametrize("seed", range(3))
def test_a_stated_edge_counts_although_normal_times_deny_it(seed, tmp_path):
    X = calls(seed)
    assert fitted(X).explain(X, START)["variable"][0] == "site"
    prcd.save(fitted(X, prior=[("database", "site")]), tmp_path / "model.npz")
    assert prcd.load(tmp_path / "model.npz").explain(X, START)["variable"][0] == "database"
    assert fitted(X, prior=[("batch", "site")]).explain(X, START)["variable"][0] == "site"


@pytest.mark.parametrize("origin, effect", [("queue", "gateway"), ("gateway", "queue")])
def test_a_stated_edge_counts_between_variables_that_never_varied(origin, effect):
    X = calls(0)
    X["queue"] = X["gateway"] = 1.0 * (X.index >= START)
    with pytest.warns(prcd.DataWarning, match="constant"):
        model = fitted(X, prior=[(origin, effect)])
    score = model.explain(X, START).set_index("variable")["score"]
    assert score[origin] > 2 * score[effect]


@pytest.mark.parametrize("columns", ["counts", "switches", "labels"])
def test_quiet_windows_of_any_kind_of_column_seldom_raise_an_alarm(columns):
    alarms = []
    for seed in range(4):
        X = simulate_incident(fault="none", d=6, T=1000, columns=columns, seed=seed).question.data
        model = prcd.make_method("var").fit(X[:600])
        alarms += [
            model.explain(X[k : k + 80], k + 50)["unusual"].any() for k in range(600, 921, 40)
        ]
    assert sum(alarms) <= 2


def test_a_fair_coin_is_not_taken_for_a_moved_level():
    coins = (pd.DataFrame(np.random.default_rng(0).random((2000, 2))) > 0.5).astype(float)
    model = prcd.make_method("var").fit(coins[:500])
    windows = range(500, 1920, 80)
    assert sum(model.explain(coins[k : k + 80], k + 50)["unusual"].any() for k in windows) <= 1


@pytest.mark.parametrize("own", [0.9, 1.5], ids=["stable", "explosive"])
def test_expected_values_and_shares_stay_possible(own):
    X = pd.DataFrame(np.random.default_rng(0).uniform(0, 100, (N, 2)), columns=["a", "fan (%)"])
    model = prcd.make_method("var").fit(X[:START])
    draws = np.arange(40)
    lines = [as_lines(draws, 1, 1, 1, own), as_lines(draws, 0, 0, 1, np.linspace(-1, 3, 40))]
    model.terms_ = np.concatenate(lines)
    model.n_draws_ = len(draws)
    notes = Notes()
    incident = explain(model.fit_result, as_history(X, True, notes), START, None, "fan (%)", notes)
    assert incident.expected["fan (%)"].between(0, 100).all()
    table = incident.origins
    if own > 1:
        assert table["share"].isna().all() and "explodes" in [x.warning for x in notes.findings]
    else:
        assert table.eval("0 <= low <= share <= high <= 1").all()
