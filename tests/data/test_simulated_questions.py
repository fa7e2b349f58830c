"""The simulators of questions have the truths that they state."""

from typing import get_args

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

from prcd import InputError
from prcd.data.dataset import as_dataset
from prcd.data.questions import (
    EffectQuestion,
    OriginQuestion,
    TrueEffect,
    TrueOrigin,
    WhatIfQuestion,
)
from prcd.data.simulate.everyday import kinds
from prcd.data.simulate.questions import effects, incidents, panels, what_if

TABLE = pd.DataFrame(np.random.default_rng(0).normal(size=(20, 2)), columns=["x", "y"])


def oracle_errors(made):
    return np.array(
        [(s.oracle - s.per_unit) / s.standard_error for s in (m.solution for m in made)]
    )


@pytest.mark.parametrize("kind", get_args(effects.Kind))
def test_an_effect_is_of_its_kind_and_the_oracle_finds_it(kind):
    made = [effects.simulate_ordinary_effect(kind=kind, T=300, seed=seed) for seed in range(4)]
    assert np.abs(oracle_errors(made)).max() < 4
    for one in made:
        graph, truth = nx.DiGraph(one.truth), one.solution
        cause, target = (int(name[1:]) for name in (one.question.cause, one.question.target))
        longest = max(map(len, nx.all_simple_paths(graph, cause, target)), default=0)
        assert nx.has_path(graph, target, cause) == (kind in ("feedback", "controller"))
        assert (longest == 0) == (truth.per_unit == 0) == (kind == "none")
        assert longest > 2 or kind != "mediator"
        assert 1 < abs(truth.per_unit) / truth.standard_error < 5 or kind != "weak"


def test_a_controllers_dose_rises_with_what_it_lowers():
    for seed in range(5):
        made = effects.simulate_ordinary_effect(kind="controller", T=20_000, seed=seed)
        data = made.question.data
        direct = smf.ols("x2 ~ x1.shift() + x0.shift() + x2.shift()", data).fit().params
        whole = direct["x1.shift()"] / (1 - direct["x2.shift()"])
        assert made.solution.per_unit == pytest.approx(whole, rel=0.15)
        assert made.solution.per_unit < 0 < data["x1"].corr(data["x2"])


def test_the_oracle_finds_an_effect_in_an_svar():
    made = [effects.simulate_svar_effect(T=300, seed=seed) for seed in range(12)]
    assert all(one.solution.per_unit for one in made) and 0.4 < oracle_errors(made).std() < 1.8


@pytest.mark.parametrize("kind", get_args(panels.Kind))
def test_a_panels_oracle_has_the_standard_error_that_it_states(kind):
    made = [
        panels.simulate_panel_effect(kind=kind, n_series=8, periods=24, seed=s) for s in range(40)
    ]
    assert 0.65 < oracle_errors(made).std() < 1.5
    assert [one.solution.per_unit == 0 for one in made] == [False, True] * 20
    by_series = made[0].question.data["x"].groupby(level="series")
    assert (by_series.size().nunique() > 1) == (kind in ("late_starts", "all"))
    assert (by_series.mean().max() > 5 * by_series.mean().min()) == (
        kind in ("unequal_sizes", "all")
    )


def test_shared_shocks_mislead_a_regression_unless_it_has_an_effect_for_each_date():
    errors = {"": [], " + C(time)": []}
    for seed in range(8):
        made = panels.simulate_panel_effect(
            kind="shared_shocks", n_series=20, periods=30, seed=seed
        )
        rows = made.question.data.reset_index()
        rows["before"] = rows.groupby("series")["x"].shift()
        for dates, own in errors.items():
            found = smf.ols(f"y ~ x + before + z + C(series){dates}", rows).fit().params
            own.append(abs(found["x"] + found["before"] - made.solution.per_unit))
    assert np.mean(errors[" + C(time)"]) < 0.12 and np.mean(errors[""]) > 0.25


@pytest.mark.parametrize(
    "simulate", [what_if.simulate_svar_change, what_if.simulate_ordinary_change]
)
def test_a_change_moves_only_later_rows_of_descendants(simulate):
    for seed in range(3):
        made = simulate(T=300, seed=seed)
        actual, true = made.question.data, made.solution.value
        (cause,) = np.flatnonzero((made.question.changed != actual).any())
        moved = (true - actual).abs() > 1e-9 * actual.std()
        assert set(np.flatnonzero(moved.any())) == {
            cause,
            *nx.descendants(nx.DiGraph(made.truth), cause),
        }
        assert not moved[:-100].any(axis=None)
        size = ((true - actual) / actual.std()).pow(2).sum().sum()
        assert ((made.solution.oracle - true) / actual.std()).pow(2).sum().sum() < size / 4


def test_an_incident_without_a_known_start_is_the_same_incident():
    told = incidents.simulate_incident(fault="spike", seed=1)
    sought = incidents.simulate_incident(fault="spike", start_known=False, seed=1)
    assert told.question.incident.equals(sought.question.during) and len(told.question.during) == 30
    assert incidents.simulate_incident(fault="none").solution.origin is None


@pytest.mark.parametrize("kind", kinds.KINDS)
def test_an_everyday_table_has_a_graph_and_its_effect_is_in_its_own_units(kind):
    made = kinds.simulate_graph(kind=kind)
    assert made.truth.sum() == sum(c != e for c, e, _ in kinds.links_of(kinds.KINDS[kind]))
    if kind in ("price_steps", "campaigns", "workday", "policy"):
        made = kinds.simulate_effect(kind=kind, seed=3)
        data, question = made.question.data, made.question
        found = smf.ols(
            f"{question.target} ~ {' + '.join(data.columns.drop(question.target))}", data
        )
        assert found.fit().params[question.cause] == pytest.approx(made.solution.per_unit, rel=0.3)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: EffectQuestion(TABLE, "x", "yy"), "Unknown variable 'yy'"),
        (lambda: EffectQuestion(TABLE, "x", "x"), "both the cause and the target"),
        (lambda: EffectQuestion(TABLE.to_numpy(), "x", "y"), "must be a pandas table"),
        (lambda: EffectQuestion(TABLE.assign(day="Monday"), "x", "y"), "'day' does not"),
        (lambda: WhatIfQuestion(TABLE, TABLE[1:]), "rows and the columns"),
        (lambda: WhatIfQuestion(TABLE, TABLE), "changes no cell"),
        (lambda: OriginQuestion(TABLE, TABLE, start=20), "start=20"),
        (lambda: TrueEffect(1, 0), "must be above 0"),
        (lambda: as_dataset((EffectQuestion(TABLE, "x", "y"), 2.0)), "A float is not the solution"),
        (lambda: as_dataset((OriginQuestion(TABLE, TABLE), TrueOrigin("z"))), "Unknown origin 'z'"),
    ],
)
def test_a_malformed_question_names_its_fault(make, message):
    with pytest.raises(InputError, match=message):
        make()
