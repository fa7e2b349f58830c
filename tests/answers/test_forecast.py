"""Forecasts, against systems whose future is known."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import prcd
from prcd.answers.forecast.courses import Course, continued
from prcd.answers.forecast.forecast import forecast
from prcd.answers.forecast.plan import checked_plans, plan_tables
from prcd.answers.from_graph import answer_from_graph
from prcd.data.notes import Notes
from prcd.data.simulate.questions.forecasts import simulate_svar_forecast
from prcd.data.tables.history import as_history
from prcd.evaluate.tasks.scoring import score_answer
from prcd.methods.fitted.pieces import DATE, Factor, Piece
from prcd.methods.rivals.naive import SeasonalNaive, season_of
from prcd.pipeline.cache.stored_questions import packed, unpacked
from prcd.pipeline.stages.fitting.answer_once import timed_answer

pytestmark = pytest.mark.filterwarnings(
    "ignore::prcd.errors.DataWarning", "ignore:The sampler did not converge"
)


def shop(seed, n=300, spend=None, index=None):
    """Sales keep half of themselves, and gain 2 for each unit of the spend a row before."""
    rng = np.random.default_rng(seed)
    drawn = 10 + rng.standard_normal(n)
    if spend is not None:
        drawn[-len(spend) :] = spend
    drive = 2 * np.append(10, drawn[:-1]) + rng.standard_normal(n)
    sales = 40 + lfilter([1], [1, -0.5], drive - 20)
    return pd.DataFrame({"spend": drawn, "sales": sales}, index)


def own(table, name):
    return table[table["variable"] == name].set_index("time")


def held(table, truth):
    rows = own(table, truth.name)
    return truth.between(rows["low"], rows["high"]).mean()


def var(X):
    return prcd.make_method("var", max_lag=1).fit(X)


def beside_usual(model, X, plan):
    history = as_history(X, True, Notes())
    plans = checked_plans(model.fit_result, history, plan_tables(plan))
    return forecast(model.fit_result, history, plans, Notes())


def test_intervals_cover_what_a_plan_brings_even_with_one_draw():
    shares = []
    for seed in range(20):
        whole = shop(seed, spend=np.full(20, 12.0))
        X, later = whole[:-20], whole[-20:]
        table = var(X).forecast(X, later[["spend"]])
        shares.append(held(table, later["sales"]))
        assert own(table, "sales")["value"].iloc[-1] == pytest.approx(48, abs=1)
        assert (own(table, "spend")[["value", "low", "high"]] == 12).all(axis=None)
    assert list(table) == ["time", "variable", "value", "low", "high"]
    assert 0.9 <= np.mean(shares) <= 0.98


@pytest.mark.parametrize("seed", range(2))
def test_a_trend_goes_on_and_a_week_keeps_its_days(seed):
    days = pd.date_range("2024-01-01", periods=230)
    whole = shop(seed, 230, index=days)
    course = 0.2 * np.arange(230) + 15 * (days.day_of_week == 5)
    whole["sales"] += course
    X, later = whole[:-30], whole[-30:]
    table = prcd.PRCDBayes(1, random_state=0).fit(X).forecast(X, later[["spend"]])
    assert (own(table, "sales")["value"] - later["sales"]).abs().mean() < 2


def test_a_single_step_stays_and_a_line_rises():
    steps = np.array([1, 20])
    assert not Course(np.repeat([0.0, 5.0], 100)).typical_change(steps).any()
    assert Course(0.1 * np.arange(200)).typical_change(steps) == pytest.approx([0.1, 2])


def test_a_cycle_that_drifts_repeats_its_last_turn():
    fitted = np.arange(120.0)
    steady = Factor(DATE, np.arange(12.0), np.zeros(12), period=12)
    drift = Factor(DATE, fitted, fitted / 120 * np.sin(2 * np.pi * fitted / 12))
    pieces = [Piece(0, (steady,)), Piece(0, (drift,))]
    values = continued(pieces, lambda along, lag: np.arange(144.0), 120).pieces[1].factors[0].y
    assert values[120:] == pytest.approx(np.tile(drift.y[-12:], 2))


@pytest.mark.parametrize("seed", range(2))
def test_a_price_stays_under_business_as_usual_and_the_noise_cancels(seed):
    rng = np.random.default_rng(seed)
    price = np.append(rng.uniform(6, 12, 14), 13).repeat(20)
    X = pd.DataFrame({"price": price, "sales": 100 - 3 * price + rng.standard_normal(300)})
    model = prcd.PRCDBayes(1, random_state=0).fit(X, tiers=[["price"], ["sales"]])
    table = beside_usual(model, X, pd.DataFrame({"price": np.full(10, 11.0)})).table
    assert (own(table, "price")["usual"] == 13).all()
    sales = own(table, "sales").iloc[-1]
    assert sales["difference"] == pytest.approx(6, abs=0.5)
    assert sales["difference_high"] - sales["difference_low"] < (sales["high"] - sales["low"]) / 2
    unplanned = model.forecast(X, pd.DataFrame(index=range(300, 340)))
    assert (own(unplanned, "price")["value"] == 13).all()


def test_a_holiday_that_is_known_ahead_acts_before_its_date():
    rng = np.random.default_rng(0)
    holiday = 1.0 * (rng.random(400) < 0.1)
    X = pd.DataFrame({"holiday": holiday, "sales": 50 + rng.standard_normal(400)})
    X["sales"] += 10 * np.append(holiday[1:], 0)
    model = prcd.PRCDBayes(1, random_state=0).fit(X, known_ahead=["holiday"])
    table = model.forecast(X, pd.DataFrame({"holiday": [0, 1, 0, 0, 1, 0]}))
    assert own(table, "sales")["value"][:5].tolist() == pytest.approx([60, 50, 50, 60, 50], abs=1)


def test_labels_can_be_planned_and_values_stay_possible():
    rng = np.random.default_rng(0)
    offer = rng.choice(["plain", "coupon", "gift"], 300, p=[0.6, 0.2, 0.2])
    X = pd.DataFrame({"offer": offer, "sales": 50 + 8 * (offer == "gift") + rng.normal(size=300)})
    X = X.assign(rain=rng.exponential(size=300) ** 2, door=rng.integers(2, size=300), floor=3.0)
    model = prcd.PRCDBayes(1, random_state=0).fit(X, tiers=[["offer"], ["sales"]])
    table = model.forecast(X, pd.DataFrame({"offer": ["gift", "plain"]}))
    assert own(table, "sales")["value"].tolist() == pytest.approx([58, 50], abs=1)
    assert (own(table, "rain")["low"] >= 0).all()
    assert own(table, "door")[["low", "high"]].isin([0, 1]).all(axis=None)
    assert own(table, "floor")["value"].tolist() == [3, 3]
    assert "label" in table


def test_each_series_of_a_panel_has_its_own_level_and_plan():
    levels = {"north": 0, "south": 100, "west": 300}
    parts = {name: shop(k, 80) + np.array([0, x]) for k, (name, x) in enumerate(levels.items())}
    X = pd.concat(parts, names=["store", "week"])
    model = var(X)
    index = pd.MultiIndex.from_product([["south", "west"], range(80, 90)], names=X.index.names)
    plan = pd.DataFrame({"spend": np.repeat([10.0, 12.0], 10)}, index)
    last = own(model.forecast(X, plan), "sales").loc[89].set_index("series")["value"]
    assert last.to_dict() == pytest.approx({"south": 140, "west": 348}, abs=1.5)
    assert len(model.forecast(X, plan.xs(80, level="week", drop_level=False))) == 4
    assert set(model.forecast(X, plan.loc["west"])["series"]) == set(levels)
    with pytest.raises(prcd.InputError, match="east"):
        model.forecast(X, plan.rename({"west": "east"}))


def test_values_that_are_missing_at_the_end_are_forecast_too():
    whole = shop(0, spend=np.append(np.full(6, 12.0), np.full(3, 10.0)))
    X = whole[:-3].copy()
    X.loc[291:, "sales"] = np.nan
    first = own(var(X).forecast(X, whole[["spend"]][-3:]), "sales").iloc[0]
    assert first["value"] == pytest.approx(48, abs=1)


def test_an_error_that_lasts_goes_on():
    whole = shop(0, 500)
    whole.loc[400:, "sales"] += 30
    table = var(whole[:300]).forecast(whole[:-20], whole[["spend"]][-20:])
    assert (own(table, "sales")["value"] - whole["sales"][-20:]).abs().mean() < 5


def test_a_system_that_explodes_gives_no_number():
    X = shop(0, 60)
    X["sales"] += 1.2 ** np.arange(60)
    with pytest.warns(prcd.DataWarning, match="explodes"):
        table = var(X).forecast(X, pd.DataFrame(index=range(60, 200)))
    assert own(table, "sales").iloc[-1][["value", "low", "high"]].isna().all()


@pytest.mark.parametrize(
    ("times", "season"),
    [
        (pd.bdate_range("2024-01-01", periods=110), 5),
        (pd.date_range("2010-01-31", periods=110, freq="ME"), 12),
        (pd.period_range("1990Q1", periods=110, freq="Q"), 4),
        (pd.date_range("2024-03-26 20:00", periods=110, freq="h", tz="Europe/Berlin"), 24),
        (pd.Index(range(1900, 2010), name="year"), 1),
    ],
)
def test_a_plan_follows_the_datas_own_calendar(times, season):
    whole = shop(0, 110, index=times)
    X, plan = whole[:100], whole[["spend"]][100:]
    model = var(X)
    assert own(model.forecast(X, plan), "sales").index.tolist() == times[100:].tolist()
    history = as_history(X, True, Notes())
    assert season_of(history.times, history.dated) == season
    for broken in (plan[1:], plan.drop(times[103])):
        with pytest.raises(prcd.InputError, match="has a gap between"):
            model.forecast(X, broken)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda plan: plan.rename(columns={"spend": "spent"}), "'spent'.*Did you mean 'spend'"),
        (lambda plan: plan.shift(-3, "D"), "7 April 2024, which is in the past"),
        (lambda plan: plan.mask(plan == plan.iloc[2]), "no 'spend' at 12 April 2024"),
        (lambda plan: plan.reset_index(drop=True), "has no dates"),
        (lambda plan: plan.resample("6h").ffill(), "shorter than the data's"),
        (lambda plan: pd.concat([plan, plan[:1]]), "repeated"),
        (lambda plan: plan[:0], "plan.*no rows"),
    ],
)
def test_a_bad_plan_names_its_cause(spoil, cause):
    whole = shop(0, 110, index=pd.date_range("2024-01-01", periods=110))
    with pytest.raises(prcd.InputError, match=cause):
        var(whole[:100]).forecast(whole[:100], spoil(whole[["spend"]][100:]))


@pytest.mark.parametrize("method", ["prcd_bayes", "var"])
def test_a_model_of_an_earlier_release_forecasts(method):
    folder = Path(__file__).parents[1] / "releases" / "v0_3" / "models"
    X = pd.read_csv(folder / "rows.csv")
    table = prcd.load(folder / f"{method}.npz").forecast(X[:-30], X[["a"]][-30:])
    assert held(table, X["c"][-30:]) >= 0.8


@pytest.mark.parametrize("planned", [True, False])
def test_the_benchmark_scores_a_stored_question_beside_the_naive_forecast(planned):
    dataset = simulate_svar_forecast(planned=planned, seed=0)
    question = unpacked("question", packed("question", dataset.question))

    def scores(answering):
        return score_answer(dataset, timed_answer(None, question, answering)[1])

    naive = scores(lambda: SeasonalNaive().answer(question))
    open_rows = dataset.solution.value.drop(columns=question.plan.columns)
    misses = (open_rows - question.data.iloc[-1]).abs() / question.data.std()
    assert naive["error"] == pytest.approx(misses.mean().mean())
    assert naive["relative_error"] == 1
    ours = scores(lambda: answer_from_graph(prcd.make_method("var"), question, None, 1))
    assert ours["relative_error"] < 1 and ours["covered"] > 0.85
    assert scores(lambda: None)["covered"] == 0


@pytest.mark.parametrize("seed", range(3))
def test_an_impossible_value_is_not_passed_on(seed):
    rng = np.random.default_rng(seed)
    rain = lfilter([1], [1, -0.7], rng.exponential(size=400) * (rng.random(400) < 0.3))
    rain = rain * (rng.random(400) < 0.7)
    X = pd.DataFrame({"rain": rain, "flow": 5 + np.append(0, rain[:-1]) + rng.normal(0, 0.01, 400)})
    model = prcd.PRCDBayes(1, random_state=0, without="curves").fit(X)
    assert own(model.forecast(X, pd.DataFrame(index=range(8))), "flow")["low"].min() > 4.9
