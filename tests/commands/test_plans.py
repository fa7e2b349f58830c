"""`prcd what-if --plan`."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.answers.test_forecast import shop

DAYS = pd.date_range("2023-08-14", periods=210, name="date")
QUICK = ("--max-lag", 1, "--target", "sales")


def written(whole, n_rows=10, **options):
    whole[:-n_rows].to_csv("data.csv", **options)
    whole[["spend"]][-n_rows:].to_csv("plan.csv", **options)
    return "what-if", "data.csv", "--plan", "plan.csv"


def sales():
    return pd.read_csv("prcd_results/forecast.csv").query("variable == 'sales'")


def test_a_plan_is_shown_beside_business_as_usual_and_tested(prcd_command):
    # The plan rises evenly, like an index, and its dates can be read either way round.
    whole = shop(0, 210, np.linspace(11, 12.8, 10), DAYS)
    command = written(whole, date_format="%d/%m/%Y")
    printed = prcd_command(*command, *QUICK)
    true = whole["sales"] - shop(0, 210, np.full(10, 10.0), DAYS)["sales"]
    assert sales()["difference"].sum() == pytest.approx(true.sum(), rel=0.2)
    assert sales()["time"].iloc[0] == "2024-03-01"
    assert "higher than business as usual" in printed
    assert "which that fit had not seen" in printed and "repeats the last 7 rows" in printed
    assert "The difference in sales" in Path("prcd_results/forecast.html").read_text("utf-8")

    prcd_command("fit", "data.csv", "--method", "var", "--out", "all")
    assert "may have seen those rows" in prcd_command(*command, "--model", "all")
    whole[:150].to_csv("early.csv")
    prcd_command("fit", "early.csv", "--method", "var", "--out", "early")
    assert "had not seen" in prcd_command(*command, "--model", "early")


@pytest.mark.parametrize(
    ("option", "undo"),
    [
        (
            ["--log"],
            lambda X: X.assign(spend=np.exp(X["spend"] / 10), sales=np.exp(X["sales"] / 10)),
        ),
        (["--difference", 1], lambda X: (X - [10, 39]).cumsum()),
        (["--seasonal", 7], lambda X: (X - [10, 40]).groupby(X.index.day_of_week).cumsum()),
        (["--detrend"], lambda X: X + np.outer(np.arange(len(X)), [0.1, 1])),
    ],
)
def test_a_transform_is_undone(prcd_command, option, undo):
    shares = []
    for seed in range(3):
        whole = undo(shop(seed, 210, np.full(10, 12.0), DAYS))
        prcd_command(*written(whole), *QUICK, *option)
        found = sales().set_index(DAYS[-10:])
        shares.append(whole["sales"][-10:].between(found["low"], found["high"]).mean())
        assert (found["high"] - found["low"]).mean() < 1.5 * found["difference"].abs().max()
    assert np.mean(shares) >= 0.8


def test_a_plan_may_hold_only_labels(prcd_command):
    X = shop(0, 210, index=DAYS)
    X["kind"] = np.random.default_rng(1).choice(["plain", "coupon", "gift"], 210)
    X["sales"] += 8 * (X["kind"] == "gift")
    X[:200].to_csv("data.csv")
    X[200:].assign(kind="gift")[["kind"]].to_csv("plan.csv")
    prcd_command("what-if", "data.csv", "--plan", "plan.csv", *QUICK)
    assert sales()["value"].mean() == pytest.approx(48, abs=2)


def test_a_plan_of_dates_alone_asks_for_business_as_usual(prcd_command):
    command = written(shop(0, 210, index=DAYS))
    Path("plan.csv").write_text("date\n2024-03-01\n2024-03-02\n")
    assert "does not differ from business as usual" in prcd_command(*command, *QUICK)


def test_a_panels_plan_may_be_short_and_name_some_series(prcd_command):
    parts = {name: shop(k, 60) + np.array([0, 100 * k]) for k, name in enumerate("abc")}
    pd.concat(parts, names=["store", "week"]).to_csv("data.csv")
    Path("plan.csv").write_text("store,week,spend\nb,60,10\nc,60,10\n")
    prcd_command("what-if", "data.csv", "--plan", "plan.csv", *QUICK)
    found = sales().set_index("series")["value"].to_dict()
    assert found == pytest.approx({"b": 140, "c": 240}, abs=8)


def test_a_bad_plan_is_refused_before_the_fit(prcd_command):
    command = written(shop(0, 210, index=DAYS))
    assert "goes without" in prcd_command(*command, "--add", "spend=1", code=2)
    for text, cause in [
        ("date,spent\n2024-03-01,1\n2024-03-02,2\n2024-03-03,3\n", "Did you mean 'spend'"),
        ("date,spend\n2024-03-01,1\n2024-03-03,2\n", "gap between 1 March 2024 and 3 March"),
        ("date,spend\n2024-02-01,1\n2024-02-02,2\n", "in the past"),
    ]:
        Path("plan.csv").write_text(text)
        printed = prcd_command(*command, code=2)
        assert cause in printed and "Fitting" not in printed
