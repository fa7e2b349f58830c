"""`prcd fit` answers how much, what drives one variable, and what comes first."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from prcd.report.fit.returns import cause_lists
from tests.commands.test_fit import fit, selected
from tests.systems import funnel, weather_chain


def test_a_target_leads_with_its_causes_their_paths_and_their_effects(prcd_command):
    printed = fit(prcd_command, funnel(), "--target", "sales")
    assert printed.index("direct causes of 'sales'") < printed.index("The best graph")
    causes = pd.read_csv("prcd_results/target.csv").set_index("cause")
    assert causes["relation"][["visits", "spend"]].tolist() == ["direct", "indirect"]
    assert causes.loc["spend", "paths"].startswith("spend → visits → sales")
    assert causes.loc["spend", ["peak_step", "peak"]].tolist() == pytest.approx([2, 1], rel=0.15)
    effects = pd.read_csv("prcd_results/effects.csv").set_index(["cause", "effect", "step"])
    assert effects["response"]["spend", "sales", 2] == pytest.approx(causes.loc["spend", "peak"])


def test_a_cause_that_is_not_firm_is_never_listed_with_those_that_are():
    rows = [("price", "direct", "firm"), ("staff", "direct", "likely")]
    rows += [("rain", "indirect", "tentative"), ("sun", "indirect", "firm")]
    assert cause_lists(pd.DataFrame(rows, columns=["cause", "relation", "grade"]), "cups") == (
        "The direct causes of 'cups': 'price'. Its indirect causes: 'sun'. "
        "Doubtful causes of 'cups', which may be false: 'staff', 'rain'."
    )


def test_a_target_without_causes_or_unknown(prcd_command):
    quick = ("--method", "var")
    assert "No cause of 'spend'" in fit(prcd_command, funnel(), "--target", "spend", *quick)
    assert "Did you mean 'sales'" in fit(prcd_command, funnel(), "--target", "sale", code=2)


def test_a_transform_is_named_with_the_effects(prcd_command):
    growing = np.exp((funnel() / [1e5, 1e4, 1e6, 1e2]).cumsum())
    printed = fit(prcd_command, growing, "--log", "--difference", 1, "--horizon", 3)
    effects = pd.read_csv("prcd_results/effects.csv")
    (units,) = set(effects["units"])
    assert units == "after logarithms, then differences of order 1" and units in printed
    assert effects["step"].max() == 3


@pytest.mark.parametrize(
    ("option", "text"),
    [
        ("--tiers", "tier,variable\n1,sun\n2,temp\n3,load\n3,other\n"),
        ("--forbidden", "cause,effect\n*,sun\nload,*\noth*,temp\n"),
    ],
)
def test_knowledge_of_the_order_directs_the_links(prcd_command, option, text):
    Path("known.csv").write_text(text)
    fit(prcd_command, weather_chain(), option, "known.csv", "--drop", "other")
    assert selected() == {("sun", "temp", 0), ("temp", "load", 0)}


def test_a_size_that_depends_on_a_label_is_given_for_each(prcd_command):
    rng = np.random.default_rng(0)
    heats, temp = rng.random(500) < 0.5, rng.normal(size=500)
    load = np.append(0, (np.where(heats, -2, 2) * temp)[:-1]) + 0.5 * rng.normal(size=500)
    table = pd.DataFrame({"mode": np.where(heats, "heat", "cool"), "temp": temp, "load": load})
    printed = fit(prcd_command, table, "--target", "load")
    sizes = pd.read_csv("prcd_results/sizes.csv").set_index("where")["coefficient"]
    assert sizes[["mode=heat", "mode=cool"]].tolist() == pytest.approx([-2, 2], abs=0.3)
    page = Path("prcd_results/report.html").read_text()
    assert "where mode=heat" in printed and "where mode=heat" in page
    assert "From mode and temp, which act together" in page


def test_the_doubt_about_a_law_follows_its_size(prcd_command):
    rng, law = np.random.default_rng(0), np.repeat([0, 1], 100)
    table = pd.DataFrame({"law": law, "injuries": 150 - 20 * law + 4 * rng.normal(size=200)})
    printed = fit(prcd_command, table, "--target", "injuries")
    (line,) = (line for line in printed.splitlines() if "timing alone" in line)
    assert line.startswith("One row with 'law'")
