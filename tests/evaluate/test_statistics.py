import io

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from prcd.evaluate import tables
from prcd.evaluate.paired import compare, paired_tests
from prcd.evaluate.summary import summarise

RNG = np.random.default_rng(0)


def fits(*groups, simulated=True):
    """Each group is (dataset, prior, method, values by seed); one bare value has no seed."""
    rows = [
        {"dataset": dataset, "prior": prior, "method": method, "seed": seed, "auroc": value}
        for dataset, prior, method, values in groups
        for seed, value in (enumerate(values) if np.ndim(values) else [(None, values)])
    ]
    table = pd.DataFrame(rows).astype({"seed": "Int64"})
    status = np.where(table["auroc"].isna(), "error", "ok")
    return table.assign(status=status, simulated=simulated, uses_prior=table["prior"] != "none")


def against_a(table):
    return paired_tests(table, ["a"], "auroc").set_index(["dataset", "prior", "versus"])


def test_pairs_by_seed_and_matches_scipy():
    a, b, c = RNG.random((3, 9))
    table = fits(("d", "p", "a", a), ("d", "p", "b", b), ("d", "none", "c", c - 0.5))
    tests = against_a(table.sample(frac=1, random_state=0))
    row, reference = tests.loc["d", "p", "b"], stats.ttest_rel(a, b)
    assert row["p_t"] == pytest.approx(reference.pvalue)
    assert (row["ci_low"], row["ci_high"]) == pytest.approx(tuple(reference.confidence_interval()))
    assert row["p_wilcoxon"] == pytest.approx(stats.wilcoxon(a, b).pvalue)
    assert row["p_sign"] == pytest.approx(stats.binomtest(int((a > b).sum()), 9).pvalue)
    small, large = np.sort(tests["p_t"])
    assert np.sort(tests["p_t_holm"]) == pytest.approx([2 * small, max(large, 2 * small)])


def test_a_fit_shared_across_priors_counts_once():
    shared, first, second = RNG.random((3, 5))
    tests = against_a(
        fits(("d", "p", "a", first), ("d", "q", "a", second), ("d", "none", "b", shared))
    )
    assert tests["n"].tolist() == [5, 5, 5]
    expected = stats.ttest_rel((first + second) / 2, shared).pvalue
    assert tests.loc[("all", "all", "b"), "p_t"] == pytest.approx(expected)


def test_a_measured_data_set_is_one_sample_when_pooled():
    groups = [(name, "p", "a", RNG.random(5)) for name in "xyz"]
    groups += [(name, "s", "a", RNG.random()) for name in "xyz"]
    groups += [(name, "none", "b", RNG.random()) for name in "xyz"]
    tests = against_a(fits(*groups, simulated=False))
    assert tests.loc[[("x", "p", "b"), ("x", "s", "b"), ("all", "p", "b")], "n"].tolist() == [
        5,
        1,
        3,
    ]
    assert np.isnan(tests.loc[("x", "s", "b"), "p_t"])


def test_failures_are_counted_and_never_averaged():
    table = fits(("d", "p", "a", [0.9, np.nan, 0.7]), ("d", "p", "b", [0.5, 0.5, 0.5]))
    row = against_a(table).iloc[0]
    assert (row["n"], row["n_lost"], row["effect"]) == (2, 1, pytest.approx(0.3))
    summary = summarise(table, ["auroc"])
    assert summary.loc[0, ["n", "n_failed", "mean"]].tolist() == [2, 1, pytest.approx(0.8)]
    assert summary.loc[0, "ci_high"] == pytest.approx(stats.t.interval(0.95, 1, 0.8, 0.1)[1])
    assert tables.summary_table(summary, "auroc").loc[0, "d"] == "0.800 ± 0.141 (1 failed)"


def test_identical_methods_get_no_p_value():
    assert not {"p_t", "p_wilcoxon", "p_sign"} & set(compare(np.zeros(6)))


def test_names_stay_text():
    table = pd.DataFrame({"=a": ["=SUM(A1)", "-5", "a|b_c & 50%"], "n": [-1.5, 2, 3]})
    again = pd.read_csv(io.StringIO(tables.to_csv(table)))
    assert again["'=a"].tolist() == ["'=SUM(A1)", "-5", "a|b_c & 50%"]
    assert again["n"].tolist() == [-1.5, 2, 3]
    assert r"a\textbar{}b\_c \& 50\%" in tables.to_latex(table)
    assert r"| a\|b_c \& 50% |" in tables.to_markdown(table)
