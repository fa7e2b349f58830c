import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.stats.power import TTestPower
from statsmodels.stats.weightstats import DescrStatsW

from prcd.evaluate.audit import Audit, Quantity, audit_claims, compare_figures, measure
from prcd.evaluate.comparisons import crossovers, rankings
from prcd.evaluate.power import is_equivalent, samples_needed
from prcd.report.benchmark.audit import audit_files

NOISE = np.random.default_rng(0).normal(0, 0.01, (3, 6))


def rows(method, values, dataset="a", prior="none", seeds=range(6), **more):
    return pd.DataFrame(
        {"dataset": dataset, "seed": list(seeds), "prior": prior, "method": method, "auroc": values}
        | {"status": "ok", "uses_prior": prior != "none", "simulated": True, "prior_model": "none"}
        | more
    )


FITS = pd.concat(
    [
        rows("ours", 0.8 + NOISE[0], prior="good"),
        rows("ours", 0.7 + NOISE[1], prior="poor"),
        rows("theirs", 0.7 + NOISE[2]),
        rows("fixed", [0.6], seeds=[np.nan]),
        rows("slow", [0.9, 0.8, *[np.nan] * 4], status=["ok"] * 2 + ["not_run"] * 4),
        rows("absent", np.nan, status="missing"),
        rows("fragile", [0.99] * 5 + [np.nan], status=["ok"] * 5 + ["error"]),
    ],
    ignore_index=True,
)


def measured(**quantity):
    return measure(Quantity(**{"experiment": "e"} | quantity), {"e": FITS})


def test_a_difference_has_the_paired_t_interval_over_seeds():
    found = measured(method="ours", minus={"method": "theirs"})
    interval = stats.ttest_rel(0.75 + NOISE[:2].mean(axis=0), 0.7 + NOISE[2]).confidence_interval()
    assert (found["ci_low"], found["ci_high"], found["n"]) == pytest.approx((*interval, 6))


def test_fits_without_a_seed_and_with_fewer_seeds_pair_up():
    assert measured(method="theirs", minus={"method": "fixed"})["ours"] == pytest.approx(
        0.1 + NOISE[2].mean()
    )
    found = measured(method="slow", minus={"method": "theirs"})
    assert (found["ours"], found["n"]) == pytest.approx((0.15 - NOISE[2, :2].mean(), 2))
    assert measured(method="ours", minus={"method": "theirs"}, over="prior")["n"] == 2


@pytest.mark.parametrize(
    ("check", "verdict", "outcome"),
    [
        ({"prior": "good", "above": 0}, "holds", "met"),
        ({"prior": "good", "below": 0}, "does not hold", "contradicted"),
        ({"prior": "good", "below": 0.2}, "holds", "met"),
        ({"prior": "poor", "above": 0}, "inconclusive", "inconclusive"),
        ({"method": "absent", "above": 0}, "not tested", "not tested"),
        ({"method": "fragile", "above": 0}, "not tested", "not tested"),
        ({"experiment": "other", "above": 0}, "not tested", "not tested"),
    ],
)
def test_verdicts(check, verdict, outcome):
    base = {"name": "lead", "experiment": "e", "method": "ours", "minus": {"method": "theirs"}}
    checks = [base | {"prior": "good", "above": 0}, base | check]
    row = audit_claims(Audit(claims=[{"claim": "c", "checks": checks}]), {"e": FITS}).iloc[1]
    assert (row["verdict"], row["outcome"]) == (verdict, outcome)
    assert bool(row["note"]) == (outcome == "not tested")


def test_reported_figures_stand_beside_ours():
    table = {
        "source": "Table 1",
        "select": {"experiment": "e", "method": "ours"},
        "columns": {"good": {"prior": "good"}, "poor": {"prior": "poor"}},
        "rows": {"ours": [{}, [0.5, None]]},
    }
    (row,) = compare_figures(Audit(tables=[table]), {"e": FITS}).to_dict("records")
    assert (row["reported"], row["ours"]) == pytest.approx((0.5, 0.8 + NOISE[0].mean()))


def test_the_crossover_is_where_the_lead_last_turns_positive():
    leads = {0.2: 0.05, 0.4: -0.1, 0.6: -0.02, 0.8: 0.06, 1.0: 0.1}
    graded = [
        rows(method, 0.7 + shift + lead + NOISE[0], prior=f"p{accuracy}", prior_accuracy=accuracy)
        for accuracy, lead in leads.items()
        for method, shift in {"usual": 0, "always": 0.2, "never": -0.2}.items()
    ]
    free = [rows("best", 0.7 + NOISE[0]), rows("worse", 0.6 + NOISE[1])]
    table = crossovers(pd.concat([*free, pd.concat(graded).assign(prior_model="random")]), "auroc")
    assert set(table["best prior-free"]) == {"best"}
    assert list(table["ahead from"]) == ["0.65", "≤ 0.20", "not by 1.00"]


def test_rankings_match_friedmans_formula_and_demsars_table():
    values = np.random.default_rng(1).random((6, 4))
    cells = [rows(f"m{j}", [value], f"d{i}", seeds=[0]) for (i, j), value in np.ndenumerate(values)]
    table = rankings(pd.concat([*cells, rows("partial", 1.0, "d0")]), "auroc").set_index("method")
    ranks = stats.rankdata(-values, axis=1).mean(axis=0)
    statistic = 12 * 6 / (4 * 5) * ((ranks**2).sum() - 4 * 25 / 4)
    assert table.loc[["m0", "m1", "m2", "m3"], "mean rank"].tolist() == pytest.approx(ranks)
    assert table["p (Friedman)"].iloc[0] == pytest.approx(stats.chi2.sf(statistic, 3))
    assert table["critical difference"].iloc[0] == pytest.approx(2.569 * (20 / 36) ** 0.5, abs=1e-3)
    assert np.isnan(table.loc["partial", "mean rank"])


@pytest.mark.parametrize(
    ("lead", "matters", "outcome"),
    [
        (0.1, 0.02, "met"),
        (0.1, 0.2, "too small to matter"),
        (-0.1, 0.02, "contradicted"),
        (0, 0.05, "too small to matter"),
        (0, 0.001, "inconclusive"),
    ],
)
def test_a_sure_difference_can_be_too_small_to_matter(lead, matters, outcome):
    fits = pd.concat([rows("ours", 0.7 + lead + NOISE[1]), rows("theirs", 0.7 + NOISE[2])])
    check = {"name": "n", "experiment": "e", "method": "ours", "minus": {"method": "theirs"}}
    claim = {"claim": "c", "matters": matters, "checks": [check | {"above": 0}]}
    row = audit_claims(Audit(claims=[claim]), {"e": fits}).iloc[0]
    assert row["outcome"] == outcome
    assert row["note"].startswith("It would need about") == (outcome == "inconclusive")


@pytest.mark.parametrize("size", [0.1, 0.4, 1.0])
def test_the_power_calculation_equals_statsmodels(size):
    assert samples_needed(2.0, 2 * size) == np.ceil(TTestPower().solve_power(size, None, 0.05, 0.9))


def test_the_equivalence_test_equals_statsmodels():
    samples = np.random.default_rng(0).normal(0.3, 1, (200, 20))
    ours = [is_equivalent(x.mean(), x.std(ddof=1), 20, 0.7) for x in samples]
    assert ours == [DescrStatsW(x).ttost_mean(-0.7, 0.7)[0] < 0.05 for x in samples]
    assert 50 < sum(ours) < 150


def test_the_tables_quote_a_claim_once_and_mark_the_checks_chosen_with_their_fits_in_view():
    check = {"experiment": "e", "method": "ours", "minus": {"method": "theirs"}, "above": 0}
    checks = [check | {"name": "planned"}, check | {"name": "later", "seen": True}]
    plain = {"claim": "c", "checks": checks}
    quoted = plain | {"source": "Table 9", "quote": "a | b"}
    lines = audit_files(Audit(claims=[quoted]), {"e": FITS}).texts["claims.md"].splitlines()
    assert lines.count(r"| c | holds | Table 9 | “a \| b” |") == 1
    assert ["later" in line for line in lines if "| 6, not fresh |" in line] == [True]
    unquoted = audit_files(Audit(claims=[plain]), {"e": FITS}).texts["claims.md"]
    assert unquoted.splitlines() == lines[-4:]
