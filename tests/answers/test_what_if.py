"""What-if answers against counterfactuals that are known exactly."""

import warnings

import numpy as np
import pandas as pd
import pytest

import prcd
from prcd.answers.from_graph import answer_from_graph
from prcd.data.simulate.questions.what_if import simulate_ordinary_change
from prcd.evaluate.tasks.scoring import score_answer

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")

N = 600
DAYS = pd.date_range("2023-01-02", periods=N, name="day")


def shop(ads=None, seed=0):
    """With `ads`, the same days with the same noise, had the ads been those."""
    noise = np.random.default_rng(seed).laplace(size=(4, N))
    ads = 50 + 5 * noise[0] if ads is None else np.asarray(ads)
    visits, sales = 100 + 3 * noise[1], 20 + noise[2]
    for t in range(1, N):
        visits[t] += 0.5 * (visits[t - 1] - 100) + 2 * (ads[t - 1] - 50)
        sales[t] += 0.3 * (visits[t] - 100)
    return pd.DataFrame({"ads": ads, "visits": visits, "sales": sales, "rain": noise[3]}, DAYS)


def more_ads(X):
    return X.assign(ads=X["ads"] + 2 * (np.arange(len(X)) >= 400))


def column(table, name, what="value"):
    return table.loc[table["variable"] == name, what].to_numpy()


@pytest.fixture(scope="module")
def model():
    return prcd.PRCDBayes().fit(shop())


@pytest.mark.filterwarnings("ignore:The change takes")
def test_the_replay_meets_the_true_counterfactual_and_earlier_rows_never_move(model):
    X = shop()
    table, true = model.what_if(X, changed := more_ads(X)), shop(more_ads(X)["ads"])
    assert list(table) == ["time", "variable", "actual", "value", "low", "high"]
    assert table["time"].tolist() == DAYS.repeat(4).tolist()
    np.testing.assert_array_equal(table["actual"], X.to_numpy().ravel())
    early = table[table["time"] < DAYS[400]]
    assert early[["value", "low", "high"]].eq(early["actual"], axis=0).all(axis=None)
    np.testing.assert_array_equal(column(table, "ads"), changed["ads"])
    np.testing.assert_allclose(column(table, "sales"), true["sales"], atol=0.25)
    np.testing.assert_allclose(column(table, "rain"), X["rain"], atol=1e-9)
    width = (column(table, "sales", "high") - column(table, "sales", "low"))[410:]
    assert (width > 0).all() and (width < 1).all()


@pytest.mark.filterwarnings("ignore:The change takes")
def test_a_saved_model_answers_alike_for_shuffled_rows_arrays_and_other_days(model, tmp_path):
    prcd.save(model, tmp_path / "model.npz")
    loaded, X = prcd.load(tmp_path / "model.npz"), shop(seed=1)
    expected = model.what_if(X, more_ads(X))
    shuffled = (x.sample(frac=1, random_state=0).iloc[:, ::-1] for x in (X, more_ads(X)))
    pd.testing.assert_frame_equal(loaded.what_if(*shuffled), expected)
    plain = loaded.what_if(X.to_numpy(), more_ads(X).to_numpy())
    np.testing.assert_allclose(plain["value"], expected["value"])


def test_a_single_change_agrees_with_the_effects_of_a_shock(model):
    X = shop()
    changed = X.copy()
    changed.iloc[100, 0] += 1
    table, effects = model.what_if(X, changed), model.effects(6, cause="ads", effect="sales")
    moved = (column(table, "sales") - X["sales"])[100:107]
    np.testing.assert_allclose(moved, effects["response"], atol=0.02)


def test_skipped_days_and_gaps_keep_their_place(model):
    X = shop().drop(DAYS[101])
    X.loc[DAYS[102], "visits"] = np.nan
    changed = X.copy()
    changed.loc[DAYS[100], "ads"] += 1
    table = model.what_if(X, changed).set_index(["time", "variable"])
    assert len(table) == X.size and np.isnan(table.loc[(DAYS[102], "visits"), "value"])
    assert table.loc[(DAYS[102], "sales")].diff()["value"] == pytest.approx(0.3, abs=0.06)


WEEK = np.arange(1500) % 7
LINKS = {
    "curve": lambda x, z: 2 * np.tanh(2 * x),
    "parabola": lambda x, z: x**2,
    "product": lambda x, z: 2 * x * z,
    "season": lambda x, z: 2 * x * np.cos(2 * np.pi * WEEK / 7),
    "drift": lambda x, z: x * np.linspace(-2, 2, len(x)),
    "window": lambda x, z: np.convolve(x, np.full(8, 0.4))[: len(x)],
}


@pytest.mark.filterwarnings("ignore::prcd.DataWarning")
@pytest.mark.parametrize("kind", LINKS)
def test_a_change_passes_through_every_kind_of_term(kind):
    x, z, noise = np.random.default_rng(0).uniform(-1.7, 1.7, (3, len(WEEK)))

    def history(x):
        y = LINKS[kind](np.r_[0, x[:-1]], np.r_[0, z[:-1]]) + 0.5 * noise
        return pd.DataFrame({"x": 10 + 3 * x, "z": z - 5, "y": 100 * y})

    X, true = history(x), history(np.where(np.arange(len(x)) < 200, x, -0.8 * x + 0.3))
    table = prcd.PRCDBayes().fit(X).what_if(X, X.assign(x=true["x"]))
    assert (column(table, "y") - true["y"]).std() < 0.25 * (X["y"] - true["y"]).std()


@pytest.mark.filterwarnings("ignore::prcd.DataWarning")
def test_each_series_of_a_panel_keeps_its_own_weight_and_no_change_crosses_a_seam():
    rng, tables = np.random.default_rng(0), {}
    for k in range(6):
        x, noise = rng.normal(size=(2, 150))
        tables[f"store {k}"] = pd.DataFrame(
            {"x": x, "y": 5 * k + (-1) ** k * np.roll(x, 1) + noise / 2}
        )
    X = pd.concat(tables, names=["store", "time"])
    table = prcd.PRCDBayes().fit(X).what_if(X, X.assign(x=X["x"] + 0.5))
    moved = table.query("variable == 'y'").eval("moved = value - actual")
    assert (moved.query("time == 0")["moved"].abs() < 1e-9).all()
    np.testing.assert_allclose(
        moved.groupby("series")["moved"].median(), [0.5, -0.5] * 3, atol=0.15
    )


def test_labels_can_be_changed_and_a_switch_keeps_to_the_changed_table():
    rng = np.random.default_rng(0)
    mode, promo = rng.choice(["eco", "normal", "boost"], N), np.arange(N) // 9 % 3 == 0
    load = np.roll(3 * (mode == "boost") - 2 * (mode == "eco") + 4 * promo, 1) + rng.normal(
        0, 0.5, N
    )
    X = pd.DataFrame({"mode": mode, "promo": np.where(promo, "on", "off"), "load": load, "cap": 7})
    with pytest.warns(prcd.DataWarning, match="No edge was sought for 'cap': it is constant"):
        model = prcd.PRCDBayes().fit(X)
    table = model.what_if(X, X.assign(mode="eco", promo="off"))
    true = -2 - np.roll(3 * (mode == "boost") - 2 * (mode == "eco") + 4 * promo, 1)
    assert np.abs((column(table, "load") - load - true)[1:]).mean() < 0.3
    assert (column(table, "promo") == 0).all() and (column(table, "cap") == 7).all()
    with pytest.raises(prcd.InputError, match="'mode' has the label 'turbo'"):
        model.what_if(X, X.assign(mode="turbo"))
    with pytest.raises(prcd.InputError, match=r"changing 'cap' is unknown"):
        model.what_if(X, X.assign(cap=8))


@pytest.mark.filterwarnings("ignore::prcd.DataWarning")
@pytest.mark.parametrize("name", ["var", "prcd_map", "pcmci_plus"])
def test_a_method_with_one_graph_answers_without_an_interval(name):
    X = shop()
    table = prcd.make_method(name).fit(X).what_if(X, more_ads(X))
    assert table[["low", "high"]].isna().all(axis=None)
    assert (column(table, "visits") - X["visits"])[450:].mean() == pytest.approx(8, rel=0.5)


def test_a_change_beyond_the_data_and_no_change_are_warned_of(model):
    X = shop()
    with pytest.warns(prcd.DataWarning, match="takes 'ads' beyond the range"):
        model.what_if(X, X.assign(ads=500.0))
    with pytest.warns(prcd.DataWarning, match="No cell was changed"):
        model.what_if(X, X)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda X: (X, X[:-1]), "has 599 rows, and the data has 600"),
        (lambda X: (X, X.assign(new=1)), "differ in the column 'new'"),
        (lambda X: (X, X.shift(1, freq="D")), "Both need the same index"),
        (lambda X: (X, X.assign(ads=np.nan)), "has no 'ads' at 2023-01-02"),
        (lambda X: (X, X.assign(ads=np.inf)), "infinite"),
        (lambda X: (X.drop(columns="rain"),) * 2, "lacks the model's variable 'rain'"),
        (lambda X: (X.add_prefix("my "),) * 2, "none of the model's variables"),
    ],
)
def test_bad_input_names_its_cause(model, spoil, message):
    with pytest.raises(prcd.InputError, match=message):
        model.what_if(*spoil(shop()))


def test_a_simulated_change_is_replayed_near_its_truth():
    for seed in range(3):
        made = simulate_ordinary_change(seed=seed)
        with warnings.catch_warnings(action="ignore"):
            answer = answer_from_graph(prcd.PRCDBayes(), made.question, None, 3)
        row = score_answer(made, {name: x.to_numpy() for name, x in answer._asdict().items()})
        assert row["relative_error"] < 0.5 and not row["earlier_rows_moved"]
