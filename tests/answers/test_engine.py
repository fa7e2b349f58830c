"""The engine and the intervals of its answers, against plain loops and known quantiles."""

from itertools import islice

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import prcd
from prcd.answers.engine.engine import Engine, replay, replay_alone
from prcd.answers.engine.layers import Layers
from prcd.methods.fitted.equations import Equations, Observed, as_lines
from prcd.methods.fitted.pieces import Factor, Piece, line
from tests.systems import known_model


def equations_of(draws, pieces=()):
    return Equations(as_lines(*np.nonzero(draws), draws[draws != 0]), len(draws), pieces)


@pytest.mark.parametrize("lag", [0, 1, 2, 7])
def test_a_push_arrives_exactly_at_the_lag_of_its_edge(lag):
    draws = np.zeros((1, 8, 2, 2))
    draws[0, lag, 0, 1] = 3.0
    engine = Engine(Layers.of(equations_of(draws), 2))
    expected = 3.0 * (np.arange(20) == lag)
    for states in (engine.after_shock(np.eye(2, 1)), engine.while_held(np.array([0]))):
        np.testing.assert_array_equal([state[1, 0] for state in islice(states, 20)], expected)


def simulated(weights, noise, position, held, values):
    """Column 3 also has a curve of column 0 in its own row, and a product of two earlier values."""
    x = np.zeros(noise.shape)

    def earlier(row, lag):
        return x[row - lag] if position[row] >= lag else np.zeros(4)

    for row in range(len(x)):
        for effect in range(4):
            lines = sum(earlier(row, lag) @ weights[lag, :, effect] for lag in range(len(weights)))
            x[row, effect] = noise[row, effect] + lines
            if effect == 3:
                x[row, 3] += abs(x[row, 0]) + earlier(row, 1)[1] * earlier(row, 6)[2]
            if held[row, effect]:
                x[row, effect] = values[row, effect]
    return x


@given(st.integers(0, 999))
def test_a_replay_is_the_difference_between_two_simulations(seed):
    rng = np.random.default_rng(seed)
    weights = rng.normal(0, 0.2, (4, 4, 4)) * (rng.random((4, 4, 4)) < 0.5)
    weights[0] = np.triu(weights[0], 1)
    weights[:, 3] = 0  # nothing feeds the product back, so the system stays bounded
    position = np.r_[np.arange(25), np.arange(15)]
    noise = rng.normal(size=(40, 4))
    held = rng.random((40, 4)) < 0.1
    pushes = rng.normal(size=(40, 4)) * (held | (rng.random((40, 4)) < 0.1))
    actual = simulated(weights, noise, position, np.zeros_like(held), noise)
    changed = simulated(weights, noise + pushes, position, held, actual + pushes)

    curve = Factor(0, np.array([-1e3, 0, 1e3]), np.array([1e3, 0, 1e3]))
    product = line(1)._replace(lag=1), line(2)._replace(lag=6)
    equations = equations_of(weights[None], [Piece(3, (curve,)), Piece(3, product)])
    found = replay(equations, Observed.of(actual, position), pushes[:, None], held)
    np.testing.assert_allclose(found[:, 0], changed - actual, atol=1e-7)


@given(st.integers(0, 999))
def test_one_column_alone_runs_as_in_the_engine(seed):
    rng = np.random.default_rng(seed)
    own = np.r_[0, rng.normal(0, 0.3, 3)]
    pushes = rng.normal(size=30)
    seen = Observed.of(np.zeros((30, 1)), np.arange(30))
    whole = replay(equations_of(own[None, :, None, None]), seen, pushes[:, None, None]).ravel()
    np.testing.assert_allclose(replay_alone(own, pushes), whole)
    np.testing.assert_allclose(replay_alone(own, pushes[10:], before=whole[9:6:-1]), whole[10:])


@pytest.fixture
def evenly_spread():
    """A model whose draws of one coefficient lie evenly between 0 and 1."""
    draws = np.zeros((199, 2, 2, 2))
    draws[:, 1, 0, 1] = np.random.default_rng(0).permutation(np.arange(1, 200)) / 200
    return known_model(draws)


def test_the_interval_of_a_response_holds_95_percent_of_the_draws(evenly_spread):
    row = evenly_spread.effects(1, cause=0, effect=1).iloc[-1]
    assert [row["low"], row["response"], row["high"]] == pytest.approx(
        [0.025, 0.5, 0.975], abs=0.006
    )


@pytest.mark.filterwarnings("ignore:The change takes")
def test_the_interval_of_a_what_if_holds_95_percent_of_the_draws(evenly_spread):
    X = np.random.default_rng(1).normal(size=(20, 2))
    changed = X.copy()
    changed[10, 0] += 1
    row = evenly_spread.what_if(X, changed).query("time == 11 and variable == 1").iloc[0]
    moves = row[["low", "value", "high"]] - row["actual"]
    assert moves.tolist() == pytest.approx([0.025, 0.5, 0.975])


def test_the_interval_of_a_share_holds_95_percent_of_the_draws():
    """Each variable leaves its equation by 10, and the cause's part reaches the target at once."""
    X = pd.DataFrame(1e-3 * np.random.default_rng(0).normal(size=(300, 2)), columns=["x", "y"])
    model = prcd.make_method("var").fit(X)
    sizes = np.linspace(0, 1, 200)
    model.terms_ = as_lines(np.arange(200), 0, 0, 1, sizes)
    model.n_draws_ = 200
    X.loc[290:] += [10, 20]
    row = model.explain(X, 290, target="y").set_index("variable").loc["x"]
    assert [row["low"], row["high"]] == pytest.approx([0.025 / 2, 0.975 / 2], abs=0.003)


def test_the_interval_of_a_series_coefficient_is_that_of_least_squares_where_nothing_is_pooled():
    rng = np.random.default_rng(0)
    tables = []
    for size in (1.0, 3.0, 5.0):
        x, noise = rng.normal(size=(2, 2500))
        tables.append(pd.DataFrame({"x": x, "y": size * np.roll(x, 1) + noise}))
    table = prcd.make_method("var").fit(tables).by_series().query("cause == 'x' and effect == 'y'")
    widths = table["high"] - table["low"]
    assert widths.tolist() == pytest.approx([2 * 1.96 / np.sqrt(2500)] * 3, rel=0.06)
