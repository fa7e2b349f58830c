"""`--log` and `--log-columns` log what was asked for, and a refusal says what to type."""

import csv
import re
import shlex

import numpy as np
import pandas as pd
import pytest

from prcd import InputError

NAMES = ["price", "unit cost", "it's", 'a "b", c', "$HOME;", "sales_n", "sales_s", "x*", "größe"]


def shop(rng, names=("price", "sales_n", "sales_s")):
    table = pd.DataFrame(rng.lognormal(2, 0.3, (40, len(names))).round(3), columns=list(names))
    return table.assign(
        frost=rng.normal(size=40).round(3),
        promo=rng.integers(0, 2, 40),
        sky=rng.choice(["sun", "rain", "fog"], 40),
    )


def logged(found, table):
    """The columns that were read as their logarithms. All other numbers must be as they were."""
    numbers = table.select_dtypes("number")
    changed = [name for name in numbers if not np.allclose(found[name], table[name])]
    assert np.allclose(found[changed], np.log(table[changed]))
    return set(changed)


@pytest.mark.parametrize("seed", range(12))
def test_the_refusal_of_log_gives_the_columns_to_type(read, seed):
    rng = np.random.default_rng(seed)
    names = rng.choice(NAMES, rng.integers(1, 6), replace=False).tolist()
    table = shop(rng, names)
    counted = f"'frost' has others in {(table['frost'] <= 0).sum()} of {len(table)} rows"
    with pytest.raises(InputError, match=counted) as refusal:
        read(table, log=True)
    assert "--drop" not in str(refusal.value)
    (typed,) = shlex.split(re.search("--log-columns (.*) for the rest", str(refusal.value))[1])
    (given,) = csv.reader([typed])
    assert logged(read(table, log_columns=given, log=bool(seed % 2)), table) == set(names)


@pytest.mark.parametrize("seed", range(25))
def test_any_names_are_logged_or_refused(read, seed):
    rng = np.random.default_rng(seed)
    table = shop(rng)
    meant = {"price": ["price"], "s*": ["sales_n", "sales_s"], "p*": ["price"], "*_n": ["sales_n"]}
    refused = ["frost", "promo", "sky", "*", "z*", "", "Price"]
    given = rng.choice([*meant, *meant, *meant, *refused], rng.integers(1, 4)).tolist()
    if set(given) & set(refused):
        with pytest.raises(InputError, match=r"--log-columns|column to log"):
            read(table, log_columns=given)
    else:
        expected = {name for one in given for name in meant[one]}
        assert logged(read(table, log_columns=given), table) == expected


@pytest.mark.parametrize(
    ("name", "message"),
    [("prize", "Did you mean 'price'"), ("sky", "has none. Labels"), ("frost", "as they are")],
)
def test_a_refusal_names_its_cause(read, name, message):
    with pytest.raises(InputError, match=message):
        read(shop(np.random.default_rng(0)), log_columns=[name])


@pytest.mark.filterwarnings("ignore::prcd.DataWarning")
def test_the_other_columns_are_read_as_ever(read):
    rng = np.random.default_rng(0)
    table = shop(rng).assign(meter=rng.poisson(9, 40).cumsum(), fee=3.0)
    found = read(table, log_columns=["price", "fee"])
    assert np.allclose(found["meter"][1:], table["meter"].diff()[1:]) and "fee" not in found
    assert np.allclose(read(table, log_columns=["meter"])["meter"], np.log(table["meter"]))


def test_a_share_is_not_logged_twice(read):
    shares = np.random.default_rng(0).dirichlet([30, 30, 30, 2], 40)[:, :3]
    table = pd.DataFrame(shares).add_prefix("part")
    ratios = {"log_ratios": ["part*"]}
    assert read(table, log=True, **ratios).equals(read(table, **ratios))
    with pytest.raises(InputError, match="a log ratio"):
        read(table, log_columns=["part0"], **ratios)
