"""A variable's components add up to it, and each gets what it truly did."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from prcd import make_method
from prcd.answers.components import LEFT, LEVELS, OWN_PAST, course_of_time, decompose
from prcd.data.tables.frames import as_series

pytestmark = pytest.mark.filterwarnings("ignore::prcd.errors.DataWarning")


def split(tables, method="prcd_bayes"):
    """The components of the last column, by their causes or else by their kind."""
    model = make_method(method, max_lag=1)
    result, data, _ = model.fit_and_examine(as_series(tables))
    found = decompose(data, result, column := len(data.owners) - 1)
    total = found.mean + sum(part.values for part in found.components)
    given, seen = data.given.values[:, column], ~np.isnan(found.data)
    assert total[seen] == pytest.approx(given[seen]) and seen.mean() > 0.8
    parts = {
        "+".join(model.names_[j] for j in part.causes) or part.kind: part.values
        for part in found.components
    }
    return parts, course_of_time(data, result, column)


def error(part, truth):
    return np.nanstd(part - truth) / truth.std()


def carried(values, memory=0.6):
    return lfilter([1], [1, -memory], values)


def test_a_stepped_price_gets_the_steps_and_a_sine_gets_the_season():
    rng = np.random.default_rng(0)
    price = np.repeat([13.0, 10, 12, 9, 11, 8, 10], 80)
    season = 6 * np.sin(2 * np.pi * np.arange(560) / 7)
    truths = carried(-4 * price), carried(season), carried(rng.normal(size=560))
    price, by_price, by_season, noise = (x[60:] for x in (price, *truths))
    parts, course = split(pd.DataFrame({"price": price, "units": by_price + by_season + noise}))
    assert error(parts["price"], by_price) < 0.1 and error(parts["cycles"], by_season) < 0.15
    assert error(course, by_season) < 0.15 and np.nanstd(parts[LEFT]) < 1.3 * noise.std()
    assert OWN_PAST not in parts


@pytest.mark.parametrize("method", ["prcd_bayes", "var", "correlation"])
def test_series_with_gaps_keep_their_levels_and_share_no_past(method):
    rng, tables, truths = np.random.default_rng(1), [], []
    for level in (0, 30, -30):
        spend = rng.normal(size=200)
        truths.append(carried(2 * np.append(0, spend[:-1])))
        sales = level + truths[-1] + carried(0.5 * rng.normal(size=200))
        sales[rng.random(200) < 0.05] = spend[50] = np.nan
        tables.append(pd.DataFrame({"spend": spend, "sales": sales}))
    parts, _ = split(tables, method)
    assert parts[LEVELS][::200] == pytest.approx([0, 30, -30], abs=2)
    assert error(parts["spend"], np.concatenate(truths)) < 0.4


def test_a_product_and_the_labels_of_a_cause_are_one_component_each():
    rng = np.random.default_rng(2)
    mode, shop, temp = rng.integers(2, size=600), rng.integers(3, size=600), rng.normal(size=600)
    product = np.append(0, (2 * temp * (2 * mode - 1))[:-1])
    by_shop = np.append(0, np.array([0.0, 2, -2])[shop][:-1])
    load = product + by_shop + 0.5 * rng.normal(size=600)
    shops = pd.Categorical.from_codes(shop, ["north", "east", "west"])
    parts, _ = split(pd.DataFrame({"mode": mode, "temp": temp, "shop": shops, "load": load}))
    assert error(parts["mode+temp"], product) < 0.25 and error(parts["shop"], by_shop) < 0.25


def test_a_past_that_never_fades_is_a_component_of_its_own():
    rng = np.random.default_rng(3)
    inflow = rng.normal(size=300)
    added = np.append(0, inflow[:-1])
    stock = carried(added + 0.1 * rng.normal(size=300), 1.005)
    parts, _ = split(pd.DataFrame({"inflow": inflow, "stock": stock}), "var")
    assert error(parts["inflow"], added) < 0.2 and error(parts[OWN_PAST], stock) < 0.4
