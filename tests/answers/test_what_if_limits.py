"""What-if answers stay possible, say when they explode, and hold the doubt about a curve."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import prcd
from prcd.answers.engine.engine import replay, replay_in_blocks
from prcd.answers.history.transform import RunningSums, Transform
from prcd.methods.fitted.equations import Equations, Observed, as_lines
from tests.answers.test_what_if import column
from tests.systems import known_model

pytestmark = [
    pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning"),
    pytest.mark.filterwarnings("ignore:The change takes"),
    pytest.mark.filterwarnings("error::RuntimeWarning"),
]


def growing(n_growing):
    """0 moves 1 and 2 by one unit. In so many of 200 draws, 1 then doubles in every row."""
    draws = np.zeros((200, 2, 3, 3))
    draws[:, 1, 0, 1:] = 1.0
    draws[:n_growing, 1, 1, 1] = 2.0
    return known_model(draws)


def raised(n_rows=1500):
    X = np.random.default_rng(0).normal(size=(n_rows, 3))
    return X, X + np.array([1.0, 0, 0])


@pytest.mark.parametrize("n_growing", [30, 200])
def test_a_variable_that_explodes_has_no_number_beyond_the_first_rows(n_growing):
    X, changed = raised()
    with pytest.warns(prcd.DataWarning, match=f"explodes in {n_growing} of its 200 draws, so"):
        table = growing(n_growing).what_if(X, changed)
    assert column(table, 1)[1] == pytest.approx(X[1, 1] + 1)
    assert table.query("variable == 1 and time > 1")[["value", "low", "high"]].isna().all(axis=None)
    np.testing.assert_allclose(column(table, 2)[1:], X[1:, 2] + 1)


def test_a_few_draws_that_explode_are_left_out_and_told_of():
    X, changed = raised()
    with pytest.warns(prcd.DataWarning, match="in 8 of its 200 draws, which are left out"):
        table = growing(8).what_if(X, changed)
    np.testing.assert_allclose(column(table, 1, "high")[50:], X[50:, 1] + 1)


def test_a_stock_that_adds_up_a_change_does_not_explode():
    draws = np.zeros((1, 2, 3, 3))
    draws[0, 1, :2, 1] = 1.0
    X, changed = raised()
    with pytest.warns(prcd.DataWarning, match="never dies out"):
        table = known_model(draws).what_if(X, changed)
    np.testing.assert_allclose(column(table, 1) - X[:, 1], np.arange(len(X)))


@pytest.mark.parametrize("cumulative", [False, True])
def test_effects_that_explode_have_no_number(cumulative):
    with pytest.warns(prcd.DataWarning, match="response of '1' explodes"):
        table = growing(30).effects(1200, cause=0, effect=1, cumulative=cumulative)
    numbers = table[["response", "low", "high"]]
    assert numbers[:5].notna().all(axis=None) and numbers[20:].isna().all(axis=None)


@pytest.mark.parametrize("seed", range(3))
def test_a_switch_a_share_and_an_amount_keep_to_what_they_can_be(seed):
    x, *noise = np.random.default_rng(seed).normal(size=(4, 400))
    drive = np.roll(x, 1) + np.array(noise) / 2
    X = pd.DataFrame({"x": x, "on": 1.0 * (drive[0] > 0), "rain": drive[1].clip(0)})
    X["valve %"] = (50 + 30 * drive[2]).clip(0, 100)
    model = prcd.make_method("var").fit(X)
    for push in (-1.5, 1.5):
        table = model.what_if(X, X.assign(x=x + push))
        for name, most in {"on": 1, "rain": np.inf, "valve %": 100}.items():
            assert column(table, name).min() >= 0 and column(table, name).max() <= most
            assert (column(table, name) - X[name]).mean() * push > 0


@pytest.mark.parametrize("size", [0.25, 1.0], ids=["mild", "plain"])
def test_intervals_through_curves_cover_each_row_and_are_saved(size, tmp_path):
    covered = []
    for seed in range(3):
        x, *noise = np.random.default_rng(seed).normal(size=(3, 500))

        def history(x, noise=noise):
            bend = np.tanh(3 * np.r_[0, x[:-1]])
            return pd.DataFrame({"x": x, "y": size * bend + noise[0], "z": 2 * bend + noise[1]})

        X = history(x)
        true = history(x + 0.5)
        model = prcd.PRCDBayes().fit(X)
        table = model.what_if(X, X.assign(x=true["x"]))
        low, high = column(table, "y", "low"), column(table, "y", "high")
        covered.append(((low <= true["y"]) & (true["y"] <= high)).mean())
        assert (high - low).mean() < 0.9
    assert np.mean(covered) > 0.85
    prcd.save(model, tmp_path / "model.npz")
    again = prcd.load(tmp_path / "model.npz").what_if(X, X.assign(x=true["x"]))
    pd.testing.assert_frame_equal(again, table)


@pytest.mark.parametrize("lag", [1, 700])
def test_blocks_start_at_the_change_and_end_only_when_it_has_faded(lag):
    lines = as_lines(0, np.array([lag, 1]), np.array([0, 1]), 1, np.array([1.0, 0.9]))
    seen = Observed.of(np.zeros((5000, 2)), np.arange(5000))
    pushes = np.zeros((5000, 1, 2))
    pushes[1000, 0, 0] = 1.0
    held = np.zeros((5000, 2), dtype=bool)
    blocks = list(replay_in_blocks(Equations(lines, 1), seen, pushes, held, np.full(2, 1e-12)))
    assert blocks[0].rows.start == 1000 and blocks[-1].rows.stop < 4000
    found = np.zeros((5000, 1, 2))
    for block in blocks:
        found[block.rows] = block.departure
    true = lfilter([1], [1, -0.9], np.roll(pushes[:, 0, 0], lag))
    np.testing.assert_allclose(found[:, 0, 1], true, atol=1e-11)
    np.testing.assert_allclose(replay(Equations(lines, 1), seen, pushes), found, atol=1e-11)


def test_differences_are_undone_across_blocks():
    values = np.random.default_rng(0).normal(size=(40, 2))
    steps = Transform(np.zeros(2, bool), [7, 1]).differences(values, [slice(0, 40)])
    running = RunningSums([7, 1])
    sums = np.vstack([running.of(block) for block in np.split(steps, [3, 25])])
    np.testing.assert_allclose(sums, values, atol=1e-9)
