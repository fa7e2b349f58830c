"""An effect that exists in one mode of operation."""

import numpy as np
import pandas as pd
import pytest

import prcd
from prcd.data.tables.condition import Condition
from prcd.data.typed.style import Style

pytestmark = pytest.mark.filterwarnings("ignore::prcd.DataWarning")


def plant(seed, run=12, n=600):
    """While the fan runs, a unit of the set-point adds 2 to the next row. Otherwise it adds 0."""
    rng = np.random.default_rng(seed)
    fan = rng.integers(2, size=n // run).repeat(run)
    set_point, noise = rng.normal(size=(2, n))
    air = 5 * fan + 2 * fan * np.roll(set_point, 1) + noise
    return pd.DataFrame({"set": set_point, "air": air, "fan": fan})


@pytest.mark.parametrize("run", [1, 12])
def test_each_mode_has_its_own_effect_even_where_modes_alternate_row_by_row(run):
    for where, truth in (("fan == 1", 2), ("fan < 0.5", 0)):
        answers = [
            prcd.estimate_effect(plant(seed, run), "set", "air", ["fan"], where=where)
            for seed in range(4)
        ]
        assert np.mean([one.per_unit for one in answers]) == pytest.approx(truth, abs=0.2)
        assert sum(one.low <= truth <= one.high for one in answers) >= 3


def test_the_series_of_a_panel_may_be_in_different_modes():
    tables = [plant(seed, n=240) for seed in range(5)]
    for table in tables[1:]:  # all get the same set-point, and would otherwise be pooled
        table["air"] += 2 * table["fan"] * np.roll(tables[0]["set"] - table["set"], 1)
        table["set"] = tables[0]["set"]
    answer = prcd.estimate_effect(tables, "set", "air", [], where="fan = 1")
    assert answer.per_unit == pytest.approx(2, abs=0.3)


def test_a_switch_has_its_mean_effect_in_the_rows_that_count():
    table = plant(0).assign(boost=np.arange(600) % 7 < 2)
    table["air"] += 3 * table["boost"] * table["fan"]
    answer = prcd.estimate_effect(table, "boost", "air", ["set"], horizon=0, where="fan != 0")
    assert answer.average == pytest.approx(3, abs=0.6)
    assert answer.policy.n_rows == (table["boost"] & (table["fan"] == 1)).sum()


@pytest.mark.parametrize(
    ("where", "reason"),
    [
        ("fan", "a name, a comparison and a value"),
        ("fans == 1", "Did you mean 'fan'"),
        ("fan == 1 and set > 0", "Only one comparison"),
        ("fan == open('x')", "holds numbers"),
        ("fan > 5", "no row in which 'fan' > 5"),
        ("air > 0", "cannot be on the target"),
    ],
)
def test_a_condition_that_cannot_be_used_names_its_cause(where, reason):
    with pytest.raises(prcd.InputError, match=reason):
        prcd.estimate_effect(plant(0), "set", "air", [], where=where)


def test_a_cause_that_stands_still_in_those_rows_has_no_number():
    with pytest.raises(prcd.InputError, match="never varies where 'fan' is 1"):
        prcd.estimate_effect(plant(0), "fan", "air", [], where="fan == 1")


@pytest.mark.parametrize("name", ["load (%)", "a<=b", "x == y"])
def test_a_name_may_hold_any_sign(name):
    cells = pd.DataFrame({name: [1.0, np.nan, 3.0], "a": 0})
    assert Condition.parse(f"{name} != 1", cells, Style()).rows(cells).tolist() == [
        False,
        False,
        True,
    ]
