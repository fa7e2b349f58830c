import numpy as np
import pandas as pd
import pytest

import prcd
from prcd import DataWarning
from prcd.data.diagnostics import data_warnings
from prcd.data.tables.frames import as_series
from tests import ordinary_data
from tests.methods.quick import QUICK

RNG = np.random.default_rng(0)
LEVELS = (ordinary_data.series(RNG, 600, "abc") + np.array([20, 50, 1000])).round(3)
OUT = np.isin(np.arange(600) // 15, [3, 20])


def coded(code, columns="abc"):
    return LEVELS.assign(**{name: LEVELS[name].mask(OUT, code) for name in columns})


@pytest.mark.parametrize(
    ("code", "columns"),
    [(-200, "abc"), (-999, "a"), (-9999, "c"), (9999.9, "c"), (-1, "b"), (255, "a"), (0, "abc")],
)
def test_an_outage_is_left_out_unless_it_is_kept(read, code, columns):
    with pytest.warns(DataWarning, match="as an outage.*--keep-codes"):
        pd.testing.assert_frame_equal(read(coded(code, columns)), coded(np.nan, columns))
    pd.testing.assert_frame_equal(read(coded(code, columns), keep_codes=True), coded(code, columns))
    with pytest.warns(DataWarning, match="may mark an outage"):
        prcd.make_method("correlation").fit(coded(code, columns))


def test_a_stuck_sensor_keeps_only_its_first_value(read):
    stuck = LEVELS.assign(a=LEVELS["a"].mask(OUT).ffill())
    with pytest.warns(DataWarning, match="long runs of one value in 'a'"):
        pd.testing.assert_frame_equal(read(stuck), coded(np.nan, "a"))


DAY = np.sin(2 * np.pi * np.arange(600) / 24)[:, None]
HONEST = {
    "rain": np.maximum(RNG.normal(size=(600, 1)) + 0.3 * RNG.normal(size=(600, 3)), 0),
    "sunshine": np.maximum(DAY + 0.7, 0) * RNG.uniform(0.5, 1, (600, 3)),
    "counts": RNG.poisson(0.7, (600, 3)),
    "a machine that rests": LEVELS.assign(a=LEVELS["a"].mask(OUT, 0)),
    "saturation": LEVELS.clip(upper=LEVELS.quantile(0.7), axis=1),
    "coarse": (LEVELS / 2).round(),
    "percentages": np.minimum(RNG.uniform(0, 120, (600, 3)).round(), 99),
    "heavy tails": RNG.standard_cauchy((600, 3)),
}


@pytest.mark.filterwarnings("error::prcd.DataWarning")
@pytest.mark.parametrize("kind", HONEST)
def test_true_zeros_and_repeats_are_not_touched(read, kind):
    table = pd.DataFrame(np.asarray(HONEST[kind], dtype=float), columns=list("abc"))
    pd.testing.assert_frame_equal(read(table), table)
    assert "filled-in" not in [found.warning for found in data_warnings(as_series(table), [0, 1])]


EVERY_THIRD, SOME = (
    LEVELS["b"].where(np.arange(600) % 3 == 0),
    LEVELS["b"].where(RNG.random(600) > 0.3),
)


@pytest.mark.parametrize(
    ("column", "message"),
    [
        (EVERY_THIRD, "lower frequency, with a true value every 3 rows"),
        (EVERY_THIRD.ffill(), "carried forward, with a true value every 3 rows"),
        (EVERY_THIRD.interpolate().round(3), "interpolated, with a true value every 3 rows"),
        (SOME.ffill(), "carried forward. "),
        (SOME.interpolate(), "interpolated. "),
    ],
)
def test_values_that_were_not_measured_are_noticed(column, message):
    (found,) = data_warnings(as_series(LEVELS.assign(b=column)), [0, 1])
    assert found.variables == ("b",) and message in found.sentence


def weather():
    """No order of the labels is a line: the middle one, by name, sells the most."""
    rng = np.random.default_rng(0)
    sky = rng.choice(["fog", "rain", "sun"], 600)
    table = ordinary_data.series(rng, 600, ["sales", "other"])
    table["sales"] += 2 * np.roll(sky == "rain", 1)
    return table.assign(sky=sky)


def pairs(model):
    return set(map(tuple, model.edges().query("cause != effect")[["cause", "effect"]].to_numpy()))


@pytest.mark.parametrize("name", ["prcd_bayes", "prcd_map", "pcmci_plus", "var"])
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_a_column_of_labels_is_one_variable(name):
    prior = pd.DataFrame([[0.8]], ["sky"], ["sales"])
    model = prcd.make_method(name, **QUICK.get(name, {}))
    model.fit(weather(), prior, required=[("sky", "other", 1)], forbidden=[("sales", "sky")])
    assert model.names_ == ["sales", "other", "sky"] and model.weights_.shape == (2, 3, 3)
    assert model.scores_.argmax() in (6, 7)
    assert {("sky", "sales"), ("sky", "other")} <= pairs(model) and ("sales", "sky") not in pairs(
        model
    )
    assert not model.graph_[0].diagonal().any()


def test_labels_are_the_same_in_every_encoding(read, tmp_path):
    table, quick = weather(), prcd.PRCDBayes(n_chains=1, n_samples=40)
    codes = table.assign(sky=table["sky"].map({"fog": 1, "rain": 2, "sun": 3}))
    shouted = table.assign(sky=table["sky"].mask(table.index % 7 == 0, table["sky"].str.upper()))
    forms = [
        read(table),
        read(shouted),
        read(codes, categorical=["sky"]),
        codes.astype({"sky": "category"}),
    ]
    for X in (table, *forms):
        assert pairs(quick.fit(X)) == {("sky", "sales")}
    assert list(forms[1]["sky"]) == list(table["sky"])
    assert prcd.bootstrap(prcd.make_method("var"), table, n_resamples=3)[1, 2, 0] == 1
    prcd.save(quick, tmp_path / "model.npz")
    assert prcd.load(tmp_path / "model.npz").edges(best=True).equals(quick.edges(best=True))


@pytest.mark.parametrize(
    "words", [("off", "on"), ("closed", "OPEN"), ("low", "high"), (False, True)]
)
def test_two_labels_are_a_binary_variable(read, words):
    on = np.random.default_rng(0).random(600) < 0.4
    table = LEVELS.assign(pump=np.where(on, words[1], words[0]))
    for series in (as_series(table), as_series(read(table)), as_series(read(table, log=True))):
        np.testing.assert_array_equal(series.values[:, 3], on)


def test_transforms_leave_labels_alone(read):
    found = read(weather(), difference=1, detrend=True)
    assert list(found["sky"]) == list(weather()["sky"][1:])
