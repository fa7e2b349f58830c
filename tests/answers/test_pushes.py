"""Each kind of push, against a simulation of the system that it intervenes on."""

import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import prcd
from tests.systems import known_model

PUSHES = ["shock", "once", "sustained"]


def simulated(weights, cause, push, horizon, held=()):
    """[step, variable]. Each step is iterated until its lag-0 edges have settled."""
    n_lags, d = weights.shape[:2]
    x = np.zeros((n_lags + horizon + 1, d))
    for step, t in enumerate(range(n_lags, len(x))):
        for _ in range(d + 1):
            x[t] = sum(x[t - lag] @ weights[lag] for lag in range(n_lags))
            if push == "shock":
                x[t, cause] += step == 0
            else:
                x[t, list(held)] = 0
                x[t, cause] = step == 0 or push == "sustained"
    return x[n_lags:]


def random_draws(seed, d=5, n_draws=3):
    rng = np.random.default_rng(seed)
    draws = rng.normal(0, 0.4, (n_draws, 4, d, d))
    draws *= rng.random(draws.shape) < rng.uniform(0.1, 0.5)
    draws[:, 2] = 0
    for weights in draws:
        order = rng.permutation(d)
        weights[0] *= order[:, None] < order
    return draws


def edges(d, **weights):
    """One draw, from weights named as `at_<lag>_<cause>_<effect>`."""
    draws = np.zeros((1, 3, d, d))
    for name, value in weights.items():
        draws[0, *map(int, name.split("_")[1:])] = value
    return draws


def warns(model, **question):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        model.effects(**question)
    return any("unstable" in str(one.message) for one in caught)


@pytest.mark.filterwarnings("ignore:.*unstable")
@given(st.integers(0, 999), st.sampled_from(PUSHES), st.booleans(), st.booleans())
def test_a_response_is_what_a_push_adds_to_a_simulation(seed, push, backwards, summed):
    draws = random_draws(seed)
    causes, effects = ([0, 1, 2, 4], [2, 3]) if backwards else ([1, 3], [0, 1, 2, 3, 4])
    table = known_model(draws).effects(
        7, cause=causes, effect=effects, push=push, cumulative=summed
    )
    truth = np.array([[simulated(w, j, push, 7).T[effects] for j in causes] for w in draws])
    truth = np.sort(truth.cumsum(axis=-1) if summed else truth, axis=0)
    np.testing.assert_allclose(
        table[["low", "response", "high"]].T, truth.reshape(3, -1), atol=1e-9
    )


@pytest.mark.filterwarnings("ignore:.*unstable")
@pytest.mark.parametrize("effect", [None, 3])
@pytest.mark.parametrize("seed", range(4))
def test_the_other_labels_are_held_too(seed, effect):
    draws = random_draws(seed, n_draws=1)
    draws[0, 1, 0, 1] = draws[0, 1, 1, 4] = draws[0, 1, 4, 1] = 0.5
    table = known_model(draws, [0, 0, 1, 2, 3]).effects(6, effect=effect, push="once")
    found = table.query("cause == 0 and effect == 3")["response"]
    truth = [simulated(draws[0], label, "once", 6, held=[0, 1])[:, 4] for label in (0, 1)]
    np.testing.assert_allclose(found, np.ravel(truth), atol=1e-9)


@pytest.mark.filterwarnings("ignore:.*unstable")
@pytest.mark.parametrize("cycle", [0.0, 0.01])
def test_many_causes_at_once_agree_with_one_at_a_time(cycle):
    rng, d = np.random.default_rng(0), 150
    draws = rng.normal(0, 0.25, (3, 2, d, d)) * (rng.random((3, 2, d, d)) < 0.04)
    draws[:, 0] = np.triu(draws[:, 0], 1)
    draws[:, 0, 0, 1], draws[:, 0, 1, 0] = 0.5, cycle
    model, numbers = known_model(draws), ["response", "low", "high"]
    tables = [model.effects(5, effect=effect, push="once") for effect in (90, None)]
    for cause in (0, 90, 149):
        alone = model.effects(5, cause=cause, effect=90, push="once")[numbers]
        for table in tables:
            found = table[(table["cause"] == cause) & (table["effect"] == 90)][numbers]
            np.testing.assert_allclose(found, alone, atol=1e-10)


def test_a_cause_that_explodes_costs_no_precision():
    model = known_model(edges(40, at_1_0_0=1.9, at_1_0_1=0.3, at_1_1_1=0.7))
    table = model.effects(100, effect=1, push="sustained").query("cause == 0")
    assert table["response"].iloc[-1] == pytest.approx(1)


@pytest.mark.parametrize("effect", [None, 1])
def test_a_curve_counts_only_where_the_push_passes_through_it(effect):
    draws = edges(3, at_1_0_0=0.5, at_1_0_1=0.8, at_1_1_0=0.4, at_1_2_1=0.5, at_1_2_2=0.9)
    model = known_model(draws, curved=[(1, 0, 0), (1, 1, 0), (1, 2, 1)])

    def unknown(push, cause):
        table = model.effects(2, effect=effect, push=push)
        return table[(table["cause"] == cause) & (table["effect"] == 1)]["response"].isna().tolist()

    assert unknown("shock", 0) == [False, False, True]
    assert unknown("once", 0) == unknown("sustained", 0) == [False] * 3
    assert unknown("once", 2) == [False, True, False]
    assert unknown("sustained", 2) == [False, True, True]


def test_only_responses_that_fail_to_die_out_get_a_warning():
    walk = known_model(edges(4, at_1_0_0=1.0, at_1_0_1=2.0, at_1_2_3=0.5, at_1_3_3=0.5))
    assert warns(walk, cause=0, effect=1)
    assert not warns(walk, cause=2) and not warns(walk, effect=3)
    assert not warns(walk, push="once") and not warns(walk, push="sustained", effect=1)
    stock = known_model(edges(2, at_1_0_1=1.0, at_1_1_1=1.0))
    assert warns(stock, cause=0, push="once")
    controlled = known_model(edges(2, at_1_0_1=1.0, at_1_1_1=1.1, at_0_1_0=-0.6))
    assert not warns(controlled) and warns(controlled, cause=0, push="once")


def test_a_stray_edge_into_a_random_walk_gets_no_warning():
    draws = edges(3, at_1_0_0=1.0, at_1_0_1=2.0).repeat(10, axis=0)
    draws[0, 1, 2, 0] = 0.1
    assert not warns(known_model(draws), push="once")


@pytest.mark.parametrize("push", ["step", None, ["once"]])
def test_an_unknown_push_is_refused(push):
    with pytest.raises(prcd.InputError, match="'shock', 'once' or 'sustained'"):
        known_model(edges(2, at_1_0_1=1.0)).effects(push=push)
