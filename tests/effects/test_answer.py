"""What an `Effect` holds and says, and the questions that are refused."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import prcd
from tests.effects.systems import dated, estimated, felt, holds, panel, plain, slow, warned


@pytest.fixture(scope="module")
def effect():
    return estimated(plain(), ["z"])


def check(effect, name):
    return effect.checks.set_index("check").loc[name]


def test_the_tables_agree_with_the_answer(effect):
    by_lag, analyses = effect.by_lag, effect.analyses
    assert by_lag.iloc[-1][["so_far", "low", "high"]].tolist() == [
        effect.per_unit,
        effect.low,
        effect.high,
    ]
    assert by_lag["response"].cumsum().tolist() == pytest.approx(by_lag["so_far"].tolist())
    assert by_lag["response"][:2].tolist() == pytest.approx([1, 1], abs=0.15)
    assert analyses["weight"].sum() == pytest.approx(1)
    assert analyses["weight"] @ analyses["estimate"] == pytest.approx(effect.per_unit, abs=0.03)


def test_the_course_without_the_cause_lacks_what_it_brought(effect):
    x = plain()["x"]
    brought = effect.course["actual"] - effect.course["without"]
    assert effect.baseline == pytest.approx(x.mean())
    assert np.abs(brought - felt(x - x.mean(), 1, 1))[1:].mean() < 0.3
    assert effect.course["time"].tolist() == x.index.tolist()


def test_a_horizon_ends_the_sum_and_the_rest_is_told():
    effect = estimated(plain(), ["z"], horizon=0)
    assert effect.per_unit == pytest.approx(1, abs=0.15)
    assert "in the same day" in effect.sentence and "not all of it" in effect.notes[0]


@pytest.mark.parametrize(
    ("step", "words"),
    [("W", "within 3 weeks"), ("MS", "within 3 months"), ("15min", "within 45 minutes")],
)
def test_the_sentence_speaks_in_the_datas_unit_of_time(step, words):
    rng = np.random.default_rng(0)
    x = rng.normal(size=90)
    effect = estimated(dated(step, x=x, y=felt(x, 0, 0, 0, -5) + rng.normal(size=90) / 5))
    assert "lowers 'y' by " in repr(effect) and words in repr(effect)


def test_an_effect_that_is_undone_later_is_not_called_no_effect():
    rng = np.random.default_rng(0)
    x = rng.normal(size=300)
    effect = estimated(dated(x=x, y=felt(x, 5.5, -5.5) + rng.normal(size=300)))
    beginning, end = effect.sentence.split(" Later rows may undo that: ")
    assert "adds 5." in beginning and "in the same day" in beginning
    assert end.startswith("in all") and holds(effect, 0)


def test_a_label_is_compared_with_the_commonest():
    rng = np.random.default_rng(0)
    promo = rng.choice(["none at all", "tv", "radio"], 400, p=[0.6, 0.2, 0.2])
    y = 4 * (promo == "tv") - 6 * (promo == "radio") + rng.normal(size=400)
    table = dated(promo=pd.Categorical(promo), y=y)
    effect = estimated(table, cause="promo=tv")
    assert effect.per_unit == pytest.approx(4, abs=0.4)
    assert "at 'tv' instead of 'none at all'" in effect.sentence
    with pytest.raises(prcd.InputError, match="Name one of them as the cause: 'promo="):
        estimated(table, cause="promo")


def test_an_effect_that_bends_gets_its_average_and_a_note(effect):
    rng = np.random.default_rng(0)
    x = rng.normal(size=500)
    bent = estimated(dated(x=x, y=4 * np.maximum(x, 0) + rng.normal(size=500)))
    assert holds(bent, 2) and bent.low > 1
    assert "differs between high and low" in " ".join(bent.notes)
    assert effect.notes == []


def test_a_bend_whose_average_is_zero_is_not_left_as_no_effect():
    x = np.random.default_rng(0).normal(size=250)
    x = np.random.default_rng(1).permutation([*x, *-x])
    u_shaped = estimated(dated(x=x, y=np.abs(x) + np.random.default_rng(2).normal(0, 0.3, 500)))
    assert holds(u_shaped, 0) and "So there is one" in " ".join(u_shaped.notes)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("sign", [1, -1])
def test_a_bend_is_noted_also_in_a_cause_that_mostly_rests(seed, sign):
    rng = np.random.default_rng(seed)
    rain = (rng.random(1500) < 0.06) * rng.exponential(4, 1500)
    noise = rng.normal(size=1500)
    x = sign * (rain + rng.normal(0, 0.01, 1500))
    bent = estimated(dated(x=x, y=noise - 5 * np.tanh(rain / 3)))
    straight = estimated(dated(x=x, y=noise - rain))
    assert "differs between high and low" in " ".join(bent.notes)
    assert straight.notes == []


def test_an_effect_that_differs_between_series_gets_its_average_and_a_note():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(12, 60))
    effect = estimated(panel(x=x, y=np.linspace(0, 4, 12)[:, None] * x + slow(rng, (12, 60))))
    assert holds(effect, 2) and "differs between the series" in " ".join(effect.notes)


def test_a_working_day_keeps_its_effect_beside_the_weekdays():
    rng = np.random.default_rng(0)
    x = 1.0 * (np.arange(365) % 7 < 5)
    effect = estimated(dated(x=x, y=30 * x + 3 * slow(rng, 365)))
    assert effect.per_unit == pytest.approx(30, rel=0.1)
    assert "follows the weekdays" in " ".join(effect.notes)


def test_a_cause_that_is_the_time_itself_is_warned_of():
    x = np.arange(100.0)
    table = dated(x=x, y=x + np.random.default_rng(0).normal(size=100))
    with pytest.warns(prcd.DataWarning, match="moves exactly with a straight trend"):
        assert "follows-time" in warned(prcd.estimate_effect(table, "x", "y", []))


def test_sound_data_passes_the_checks(effect):
    names = ["shifted in time", "before the cause", "hidden cause", "agreement"]
    assert effect.checks["check"].tolist() == names
    assert effect.checks["passed"].all() and not effect.warnings


def test_a_target_that_moves_first_fails_its_check():
    rng = np.random.default_rng(0)
    y = slow(rng, 400)
    effect = estimated(dated(x=felt(y, 0, 1) + rng.normal(size=400), y=y))
    assert check(effect, "before the cause")["verdict"].startswith("'y' moves before 'x' does.")
    assert not check(effect, "before the cause")["passed"]


def test_a_clear_but_slight_early_move_passes_and_is_named():
    x, noise = np.random.default_rng(0).normal(size=(2, 8000))
    early = check(estimated(dated(x=x, y=x + 0.065 * np.roll(x, -1) + noise)), "before the cause")
    assert early["passed"] and early["figure"] > 3
    assert early["verdict"].startswith("'y' moves a little before 'x' does")


def test_the_strength_of_a_hidden_cause_is_cinelli_and_hazletts():
    rng = np.random.default_rng(0)
    x, z, noise = rng.normal(size=(3, 2000))
    table = pd.DataFrame({"x": x + 2 * z, "z": z, "y": 0.3 * x + 3 * z + noise})
    fit = sm.OLS(table["y"], sm.add_constant(table[["x", "z"]])).fit()
    f = fit.tvalues["x"] / np.sqrt(fit.df_resid)

    found = check(estimated(table, ["z"]), "hidden cause")

    assert found["figure"] == pytest.approx((np.sqrt(f**4 + 4 * f**2) - f**2) / 2, abs=0.01)
    assert not found["passed"] and "'z', accounts for 80%" in found["verdict"]


def test_an_interval_that_holds_zero_comes_with_what_could_have_been_seen():
    effect = estimated(plain(size=0), ["z"])
    smallest = check(effect, "smallest detectable effect")["figure"]
    assert "no clear effect" in effect.sentence
    found = [estimated(plain(seed, size=2 * smallest), ["z"]).low > 0 for seed in range(3)]
    missed = [estimated(plain(seed, size=smallest / 5), ["z"]).low < 0 for seed in range(3)]
    assert sum(found) >= 2 and sum(missed) >= 2


def test_the_figure_has_the_build_up_the_course_and_the_analyses(effect):
    assert len(effect.plot().axes) == 3


TABLE = plain(n_rows=60)
TINY = panel(x=np.eye(3, 2), y=np.random.default_rng(0).normal(size=(3, 2)))
FIXED = panel(x=np.arange(4.0)[:, None], y=np.random.default_rng(0).normal(size=(4, 20)))


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (TABLE, {"cause": "X"}, "variable for the cause 'X'"),
        (TABLE, {"cause": "y"}, "both the cause and the target"),
        (TABLE, {"controls": ["w"]}, "variable for the controls 'w'"),
        (TABLE, {"controls": ["x"]}, "The cause 'x' cannot also be a control"),
        (TABLE, {"horizon": -1}, "horizon must be a whole number"),
        (TABLE, {"horizon": 2.5}, "horizon must be a whole number"),
        (TABLE, {"tiers": [["y"], ["x"]]}, "'x' cannot act on 'y'"),
        (TABLE.assign(x=1.0), {}, "'x' never varies"),
        (TABLE.assign(y=1.0), {}, "'y' never varies"),
        (TABLE.assign(z=2 * TABLE["x"] + 1), {"controls": ["z"]}, "'x' moves exactly with 'z'"),
        (TABLE[:4], {}, "Too few rows"),
        (TINY, {}, "beside a level for each series and one for each date"),
        (FIXED, {}, "'x' is fixed within each series"),
    ],
)
def test_a_question_without_an_answer_is_refused_with_its_reason(table, options, message):
    with pytest.raises(prcd.InputError, match=message):
        estimated(table, **options)
