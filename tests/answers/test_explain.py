"""Incidents whose origin is known."""

import numpy as np
import pandas as pd
import pytest

import prcd
from prcd.answers.from_graph import answer_from_graph
from prcd.data.simulate.questions.incidents import Plant, simulate_incident

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")

N, START = 1000, 960
TIMES = pd.date_range("2024-03-01", periods=N, freq="h", name="time")
ON = np.arange(N) >= START


def services(seed=0, **added):
    """A chain, database → api → site, in which the site moves most. Traffic has a daily cycle."""
    rng = np.random.default_rng(seed)
    noise = {
        name: rng.normal(size=N) + added.get(name, 0) for name in ("db", "api", "site", "mail")
    }
    db = 10 + noise["db"]
    api = 3 * np.r_[10, db[:-1]] + noise["api"]
    site = 2 * np.r_[30, api[:-1]] + noise["site"]
    mail = 8 * np.sin(2 * np.pi * np.arange(N) / 24) + noise["mail"]
    table = {"db": db, "api": api, "site": site, "mail": mail, "errors": added.get("errors", 0.0)}
    return pd.DataFrame(table, TIMES)


@pytest.fixture(scope="module")
def model():
    with pytest.warns(prcd.DataWarning, match="'errors': it is constant"):
        return prcd.PRCDBayes().fit(services()[:800])


@pytest.mark.parametrize("origin", ["db", "api", "site"])
@pytest.mark.parametrize(
    "fault", [3 * ON, 12 * (np.arange(N) == START + 5)], ids=["shift", "spike"]
)
def test_the_origin_is_first_and_those_that_passed_it_on_are_not_unusual(model, origin, fault):
    table = model.explain(services(**{origin: fault}), TIMES[START], target="site")
    assert " ".join(table) == "variable surprise unusual share low high path score sign"
    assert table.loc[table["unusual"], "variable"].tolist() == [origin] == [table["variable"][0]]
    assert table["share"].sum() == pytest.approx(1)
    assert (table["low"] <= table["high"]).all()
    assert table["path"][0] == "db → api → site"["db → api → site".index(origin) :]


@pytest.mark.filterwarnings("ignore::prcd.DataWarning")
def test_two_origins_divide_the_deviation_by_what_each_did(model):
    X = services(db=10 * ON, api=90 * ON)
    shares = model.explain(X, TIMES[START], target="site").set_index("variable")["share"]
    assert shares["db"] == pytest.approx(0.25, abs=0.04)
    assert shares["api"] == pytest.approx(0.75, abs=0.04)


def test_the_start_may_be_any_label_of_the_rows(model):
    X = services(api=6 * ON)
    expected, periods = model.explain(X, TIMES[START]), X.to_period("h")
    for table, start in (
        (X.reset_index(), START),
        (periods, periods.index[START]),
        (X, str(TIMES[START])),
    ):
        pd.testing.assert_frame_equal(model.explain(table, start), expected)


def test_a_share_passes_through_a_curve():
    x, noise = np.random.default_rng(0).normal(size=(2, N))
    x = x * np.where(ON, 0.2, 1) + 2 * ON
    X = pd.DataFrame({"x": x, "y": np.r_[0, x[:-1]] ** 2 + noise / 3})
    table = prcd.PRCDBayes().fit(X[:START]).explain(X, START, target="y")
    assert table["variable"][0] == "x" and table["share"][0] > 0.7


def test_the_start_is_found_and_quiet_rows_are_called_so(model):
    assert model.explain(services(api=4 * ON)[800:])["variable"][0] == "api"
    for start in (None, TIMES[START]):
        with pytest.warns(prcd.DataWarning, match="Nothing is unusual"):
            assert not model.explain(services()[800:], start)["unusual"].any()


def test_a_cycle_is_no_incident_in_a_short_table_nor_after_the_rows_were_numbered_anew(model):
    X = services()
    anew = X[905:].reset_index(drop=True)
    for table, start in ((X[963:970], TIMES[965]), (anew, 60)):
        with pytest.warns(prcd.DataWarning, match="Nothing is unusual"):
            model.explain(table, start)
    assert model.explain(services(mail=5 * ON)[958:966], TIMES[START])["variable"][0] == "mail"


def test_a_short_incident_with_gaps_and_an_absent_column(model, tmp_path):
    prcd.save(model, tmp_path / "model.npz")
    X = services(api=30 * ON)[958:964].drop(columns="mail").drop(TIMES[962])
    X.iloc[3, 0] = np.nan
    with pytest.warns(prcd.DataWarning, match="'mail' could not be judged"):
        table = prcd.load(tmp_path / "model.npz").explain(X, "2024-04-09 23:30", target="site")
    assert table["variable"][0] == "api" and table["variable"].iloc[-1] == "mail"


def test_a_metric_that_never_moved_in_normal_times_can_be_the_origin(model):
    table = model.explain(services(errors=2.0 * ON), TIMES[START])
    assert table.loc[0, ["variable", "unusual"]].tolist() == ["errors", True]
    assert model.explain(services(errors=2.0 * ON)[800:])["variable"][0] == "errors"


def test_a_method_with_one_graph_answers_without_an_interval():
    normal, X = (x.drop(columns="errors") for x in (services()[:800], services(api=6 * ON)))
    table = prcd.make_method("var").fit(normal).explain(X, TIMES[START], target="site")
    assert table["variable"][0] == "api" and table["low"].isna().all()


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        (
            {"start": "2025-01-01"},
            "start '2025-01-01' is not within the data, which runs from 1 March 2024",
        ),
        ({"start": "2020-01-01"}, "is not within the data"),
        ({"start": "soon"}, "is not a date"),
        ({"start": 5}, "is not within the data"),
        ({"start": TIMES[9], "end": TIMES[5]}, "No row lies"),
        ({"target": "sight"}, "Did you mean 'site'"),
    ],
)
def test_bad_input_names_its_cause(model, asked, message):
    with pytest.raises(prcd.InputError, match=message):
        model.explain(services(), **asked)


def test_another_step_is_noticed(model):
    with pytest.warns(prcd.DataWarning, match="fitted ones were 0 days 01:00:00 apart"):
        model.explain(services(db=9 * ON)[::3], TIMES[START])


def test_the_simulated_incidents_are_seeded_and_a_shift_is_found():
    first, again = (Plant(10, 0).incident("spike") for _ in range(2))
    np.testing.assert_array_equal(first.X, again.X)
    made = simulate_incident(fault="level shift", seed=0)
    answer = answer_from_graph(prcd.PRCDBayes(), made.question, None, 1)
    assert answer.scores.idxmax() == made.solution.origin and answer.alarm


@pytest.mark.filterwarnings("ignore")
def test_a_doubted_edge_does_not_make_its_quiet_effect_look_like_the_origin():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(430, 3)), columns=["load", "echo", "broken"])
    X["echo"] = X["load"].shift(fill_value=0) + 0.01 * X["echo"]
    X.loc[400:, "broken"] += 2
    model = prcd.PRCDBayes(max_lag=1, n_chains=2, n_samples=80).fit(X[:400])
    model.scores_[0, 1] = 0.5
    surprise = model.explain(X, 400).set_index("variable")["surprise"]
    assert surprise["broken"] > 2 * surprise["echo"]
