"""The changes of logged variables are told in percent, and the files keep the coefficients."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from prcd.data.percentages import Scale
from prcd.effects.clock import Clock
from prcd.effects.wording import Wording

LOGS = "--log-columns", "price,units"
NUMBER = r"(-?[\d,]*\.?\d+)"


def shop(seed, n=160):
    """Frost raises both the price and the units. All causes act a week later."""
    rng = np.random.default_rng(seed)
    frost = rng.normal(0, 4, n)
    price = 4 * np.exp(0.02 * frost + rng.normal(0, 0.1, n))
    promo = rng.integers(0, 2, n)
    discount = rng.uniform(0, 0.3, n)
    sky = rng.choice(["sun", "rain", "fog"], n, p=[0.5, 0.3, 0.2])
    logs = -1.8 * np.log(price) + 0.04 * frost + 0.5 * promo + 2 * discount - 0.4 * (sky == "rain")
    columns = {"price": price, "frost": frost, "promo": promo, "discount": discount, "sky": sky}
    table = pd.DataFrame(columns, pd.date_range("2021-01-04", periods=n, freq="7D", name="week"))
    table["units"] = np.exp(9 + np.roll(logs, 1) + rng.normal(0, 0.03, n))
    table["calls"] = 200 * np.roll(np.log(price), 1) + rng.normal(0, 2, n)
    table[1:].to_csv("shop.csv")
    return table[1:]


def told(pattern, printed):
    found = re.search(pattern.replace("#", NUMBER), printed)
    assert found, printed
    return [float(text.replace(",", "")) for text in found.groups()]


def effect(prcd_command, cause, target, *more):
    others = {"price", "frost", "promo", "discount", "sky"} - {cause.partition("=")[0]}
    asked = "--cause", cause, "--target", target, "--controls", ",".join(sorted(others))
    printed = prcd_command("effect", "shop.csv", *asked, "--out", "out", *LOGS, *more)
    return printed, pd.read_csv("out/effect.csv").iloc[0]


@pytest.mark.parametrize("seed", range(20))
def test_a_fall_and_its_interval_are_shares_of_the_level_before(seed):
    low, size, high = np.sort(np.random.default_rng(seed).uniform(-3, -0.01, 3))
    words = Wording("x", "y", "It", "y", 1, "", Clock(), Scale(logged_target=True))
    sentence = words.sentence(np.array([size]), low, high, is_whole=True)
    found = told(r"lowers y by #% in the end \(95% interval #% to #%\)", sentence)
    assert found == pytest.approx(100 - 100 * np.exp([size, high, low]), rel=0.006)
    gap = 100 * (np.exp(high) - np.exp(low))
    assert told("# percentage points less", words.excess(low, high, 0.1)) == [
        pytest.approx(gap, rel=0.006)
    ]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("cause", "target", "more", "pattern", "true", "coefficient"),
    [
        ("price", "units", (), "'price' 1% higher lowers 'units' by #%", 1.775, -1.8),
        ("price", "units", ("--difference", 1), "1% higher lowers 'units' by #%", 1.775, -1.8),
        ("promo", "units", (), "at 1 instead of 0 raises 'units' by #%", 64.9, 0.5),
        ("sky=rain", "units", (), "instead of 'sun' lowers 'units' by #%", 33.0, -0.4),
        ("discount", "units", (), "'discount' 0.1 higher raises 'units' by #%", 22.1, 2),
        ("price", "calls", (), "1% more 'price' for one week adds # to 'calls'", 1.99, 200),
    ],
)
def test_each_pairing(prcd_command, cause, target, more, pattern, true, coefficient):
    shop(0)
    if more:  # labels are not differenced, so their effect would be left in the noise
        pd.read_csv("shop.csv").eval("sky = 1 * (sky == 'rain')").to_csv("shop.csv", index=False)
    printed, row = effect(prcd_command, cause, target, *more)
    assert told(pattern, printed) == [pytest.approx(true, rel=0.06)]
    assert row["per_unit"] == pytest.approx(coefficient, rel=0.06)


@pytest.mark.slow
def test_a_stated_elasticity_is_told_in_percent(prcd_command):
    shop(1)
    Path("prior.csv").write_text("cause,effect,size,std_error\nprice,units,-1.8,0.2\n")
    printed, _ = effect(prcd_command, "price", "units", "--prior", "prior.csv")
    assert "belief of -1.78%, give or take 0.195%" in printed and "bears it out" in printed
    assert "unit of price" not in Path("out/effect.html").read_text()


@pytest.mark.slow
def test_the_total_of_a_policy_is_in_the_files_units(prcd_command):
    rng = np.random.default_rng(0)
    table = pd.DataFrame([(f"s{k}", t) for k in range(24) for t in range(20)], columns=["id", "t"])
    sizes = rng.lognormal(6, 1, 24).repeat(20)
    without = sizes * np.exp(0.02 * table["t"] + rng.normal(0, 0.02, len(table)))
    table["law"] = 1 * ((table.index < 240) & (table["t"] >= 10 + table.index // 120))
    table["units"] = without * np.where(table["law"], 0.6, 1)
    table.to_csv("d.csv", index=False)
    asked = "--cause", "law", "--target", "units", "--controls", "none", "--out", "out"
    printed = prcd_command("effect", "d.csv", *asked, "--log")
    row = pd.read_csv("out/effect.csv").iloc[0]
    assert told("lowered 'units' by #%", printed) == [pytest.approx(40, rel=0.03)]
    true = [np.log(0.6), (table["units"] - without).sum(), -0.4]
    assert row[["average", "total", "share"]].tolist() == pytest.approx(true, rel=0.03)
    assert row["total_low"] < row["total"] < row["total_high"]


@pytest.mark.slow
def test_a_saved_model_remembers_its_logged_columns(prcd_command):
    table = shop(2)
    Path("never.csv").write_text("cause,effect\nprice,frost\n")
    known = "--log-columns", "pri*,units", "--forbidden", "never.csv"
    printed = prcd_command("fit", "shop.csv", *known, "--out", "model")
    assert told(r"price +units .* #% \(.*\) per 1%", printed) == [pytest.approx(-1.775, rel=0.05)]
    page = Path("model/report.html").read_text()
    assert told("promo raises units by #%", page) == [pytest.approx(64.9, rel=0.05)]

    saved = "--model", "model", "--target", "units", "--out", "out"
    dearer = "what-if", "shop.csv", "--scale", "price=1.1", *saved
    fall = 1 - 1.1**-1.8
    true = [fall * table["units"][1:].sum(), 100 * fall]
    printed = prcd_command(*dearer, *LOGS)
    assert told("been # lower.* it is #% lower", printed) == pytest.approx(true, rel=0.05)
    assert "--log-columns differs" in prcd_command(*dearer, "--log-columns", "price", code=2)

    weeks = pd.date_range(table.index[-1], periods=9, freq="7D", name="week")[1:]
    pd.DataFrame({"promo": 1}, weeks).to_csv("plan.csv")
    printed = prcd_command("what-if", "shop.csv", "--plan", "plan.csv", *saved)
    (total,) = pd.read_csv("out/forecast_totals.csv").query("variable == 'units'").itertuples()
    share = 100 * total.difference / total.usual
    assert told("a row, or #%", printed) == [pytest.approx(share, rel=0.01)]

    table.loc[table.index[-8:], "units"] *= 0.2
    table.to_csv("incident.csv")
    printed = prcd_command("explain", "incident.csv", "--start", table.index[-8], *saved)
    assert told("units lay #% below", printed) == [pytest.approx(80, abs=6)]
    table.assign(units=0.0).to_csv("incident.csv")
    assert "must be positive" in prcd_command("explain", "incident.csv", *saved, code=2)


def test_a_share_is_not_set_as_if_it_were_its_log_ratio(prcd_command):
    shares = 100 * np.random.default_rng(0).dirichlet([9, 9, 9, 9], 60)[:, :3]
    pd.DataFrame(shares).add_prefix("part").to_csv("d.csv", index=False)
    asked = "what-if", "d.csv", "--log-ratios", "part*"
    assert "--changed" in prcd_command(*asked, "--set", "part0=30", code=2)
