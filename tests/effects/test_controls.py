"""The graph and the user's knowledge choose the controls, and guard against feedback."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import prcd
from prcd.data.tables.frames import as_series
from prcd.effects.estimate import posed
from prcd.effects.knowledge import Graph, Rules
from tests.effects.systems import dated, estimated, felt, holds, plain, slow, warned


def web(seed=0, n_rows=600):
    """x adds 1 to y directly, and 2 through the mediator."""
    rng = np.random.default_rng(seed)
    confounder, bystander, *noise = slow(rng, (6, n_rows), 0.3)
    x = felt(confounder, 0, 1) + noise[0]
    mediator = felt(x, 0, 1) + noise[1]
    y = felt(x, 0, 1) + felt(mediator, 0, 2) + felt(confounder, 0, 0, 3) + noise[2]
    echo = felt(y, 0, 1) + noise[3]
    return dated(x=x, y=y, confounder=confounder, mediator=mediator, echo=echo, bystander=bystander)


def uses(effect):
    return dict(zip(effect.controls["variable"], effect.controls["used"], strict=True))


@pytest.mark.parametrize("seed", range(2))
def test_a_confounder_is_held_fixed_and_what_lies_downstream_is_not(seed):
    effect = estimated(web(seed), controls=None)
    assert [uses(effect)[name] for name in ("confounder", "mediator", "echo")] == [
        "yes",
        "no",
        "no",
    ]
    assert effect.per_unit == pytest.approx(3, abs=0.5)
    whys = effect.controls.set_index("variable")["why"]
    assert "carries part of the effect" in whys["mediator"]
    assert whys["echo"] == "It follows from the target."


def late_and_long(seed):
    """x adds 0.5 * 2 to y, through a noisy mediator and over many rows."""
    x, noise, y = np.random.default_rng(seed).normal(size=(3, 600))
    mediator = felt(x, 0, 0, 0.5) + noise
    y += lfilter([0, 0, 1], [1, -0.5], mediator)
    return dated(x=x, y=y, mediator=mediator)


@pytest.mark.parametrize("seed", range(2))
def test_the_graphs_paths_are_one_more_analysis_and_cannot_overrule_the_regressions(seed):
    table = late_and_long(seed)
    effect = estimated(table, controls=None)
    paths = effect.analyses.set_index("shape").loc["along the graph's paths"]
    assert paths["estimate"] == pytest.approx(1, abs=0.3)
    assert effect.analyses["weight"].sum() == pytest.approx(1)

    # The same links, as measured in a world where the target answers five times as strongly.
    misleading = Graph.of(
        prcd.PRCDBayes(2, random_state=0).fit(table.assign(y=5 * table["y"])).fit_result
    )
    data = as_series(table)
    question = posed(data, "x", "y", 20, Rules.of(data))
    alone = question.answer(misleading._replace(result=None))
    misled = question.answer(misleading)
    assert holds(alone, misled.per_unit)
    assert holds(misled, 5)
    assert not misled.checks.set_index("check").at["agreement", "passed"]


def test_named_controls_overrule_the_graph():
    effect = estimated(web(), ["confounder", "mediator"])
    assert effect.per_unit == pytest.approx(1, abs=0.25)
    assert uses(effect) == {"confounder": "yes", "mediator": "yes", "echo": "no", "bystander": "no"}


def answered(table, *links, lag=1, **hard):
    """With a graph that has these links, each of a cause, an effect and a grade."""
    data = as_series(table)
    edges = pd.DataFrame(links, columns=["cause", "effect", "grade"])
    edges = edges.assign(lag=lag, oriented=True, weight=1.0)
    graph = Graph(edges, pd.DataFrame(0.0, table.columns, table.columns))
    return posed(data, "x", "y", None, Rules.of(data, **hard)).answer(graph)


def test_a_doubtful_control_is_tried_both_ways_and_the_interval_covers_both():
    table = web()[["x", "y", "confounder", "mediator"]]
    links = [("x", "mediator", "likely"), ("mediator", "y", "firm"), ("confounder", "y", "firm")]
    effect = answered(table, *links, lag=0)
    assert uses(effect)["mediator"] == "with and without"
    assert holds(effect, 1.1) and holds(effect, 2.9)
    assert warned(effect) == ["doubtful-control"] and "'mediator'" in repr(effect)
    assert set(effect.analyses["main"]) == {True, False}


@pytest.mark.slow
def test_a_variable_that_both_drives_the_cause_and_follows_it_does_not_block_the_effect():
    """x adds 1 to y directly, and 0.5 * 4 through the stock, by which x is also set."""
    found = []
    for seed in range(3):
        x, stock, y = np.random.default_rng(seed).normal(size=(3, 1000))
        for row in range(1, 1000):
            stock[row] += 0.5 * x[row - 1]
            x[row] -= 0.8 * stock[row]
            y[row] += x[row] + 4 * stock[row]
        links = [("x", "stock", "firm"), ("stock", "x", "firm"), ("stock", "y", "firm")]
        found.append(answered(dated(x=x, y=y, stock=stock), *links).per_unit)
    assert np.median(found) == pytest.approx(3, abs=0.3)


def test_a_doubtful_control_that_does_not_matter_raises_no_warning():
    table = web()[["x", "y", "confounder", "bystander"]]
    effect = answered(table, ("x", "bystander", "likely"), ("confounder", "y", "firm"))
    assert uses(effect)["bystander"] == "with and without" and not effect.warnings


def test_tiers_rule_out_a_control_that_the_graph_missed():
    table = web()[["x", "y", "echo"]]
    assert uses(answered(table))["echo"] == "where it helps"
    assert uses(answered(table, tiers=[["x", "y"], ["echo"]]))["echo"] == "no"


def test_a_control_that_is_mostly_missing_does_not_take_the_rows_with_it():
    table = plain().assign(sparse=np.where(np.arange(300) < 20, np.arange(300), np.nan))
    effect = answered(table, ("sparse", "y", "firm"), ("z", "y", "firm"))
    assert uses(effect) == {"z": "yes", "sparse": "no"}
    assert effect.per_unit == pytest.approx(2, abs=0.3)


def controlled(seed):
    """x is raised at once when y is high, and lowers it by 0.3 / (1 - 0.6) = 0.75 in all."""
    rng = np.random.default_rng(seed)
    x, y = rng.normal(size=(2, 800)) * [[0.5], [1]]
    for row in range(1, 800):
        y[row] += 0.6 * y[row - 1] - 0.3 * x[row - 1]
        x[row] += y[row]
    return dated(x=x, y=y)


@pytest.mark.parametrize("controls", [None, []])
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_a_controller_gets_the_right_answer_or_a_warning_in_the_headline(seed, controls):
    effect = estimated(controlled(seed), controls)
    assert holds(effect, -0.75) or "feedback" in warned(effect), effect


def test_to_forbid_lag_0_gives_the_controllers_effect():
    forbidden = pd.DataFrame({"cause": ["x"], "effect": ["y"], "lag": [0]})
    found = [estimated(controlled(seed), forbidden=forbidden) for seed in range(3)]
    assert sum(holds(one, -0.75) and one.high < 0 for one in found) >= 2


def test_steps_on_shared_dates_are_not_taken_for_a_sure_effect():
    found = []
    for seed in range(4):
        rng = np.random.default_rng(seed)
        x, level = np.repeat(rng.normal(size=(2, 8)).cumsum(axis=1), 50, axis=1)
        found.append(estimated(dated(x=x, y=5 * level + rng.normal(size=400))))
    assert all("shared-steps" in warned(one) for one in found)
    assert sum(holds(one, 0) for one in found) >= 3


def test_a_cause_that_is_known_ahead_may_act_early():
    rng = np.random.default_rng(0)
    x = 1.0 * (rng.random(500) < 0.1)
    table = dated(x=x, y=5 * x - 2 * np.roll(x, -1) + rng.normal(size=500) / 2)
    effect = estimated(table, known_ahead={"x": 2})
    assert effect.per_unit == pytest.approx(3, abs=0.5) and not effect.warnings
    assert effect.by_lag.set_index("lag")["response"][-1] == pytest.approx(-2, abs=0.3)


def test_a_prior_beside_named_controls_is_not_dropped_in_silence():
    prior = pd.DataFrame({"cause": ["z"], "effect": ["y"]})
    with pytest.warns(prcd.DataWarning, match="the prior had no effect"):
        prcd.estimate_effect(plain(), "x", "y", ["z"], prior)


@pytest.mark.slow
def test_with_named_controls_no_kernel_is_compiled():
    program = """
import sys, numpy as np, prcd
prcd.estimate_effect(np.random.default_rng(0).normal(size=(60, 3)), 0, 1, controls=[2])
assert not {"numba", "torch", "matplotlib"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", program], check=True)
