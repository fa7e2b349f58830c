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


def test_the_correction_spans_the_chosen_family():
    groups = [(name, "p", method, RNG.random(6)) for name in "xyz" for method in "abcd"]
    table = fits(*groups)
    for correct_over, n_families in {"rivals": 4, "experiment": 2}.items():
        tests = paired_tests(table, ["a"], "auroc", ["b", "d"], correct_over)
        assert set(tests["versus"]) == {"b", "d"}
        keys = tests["dataset"] if correct_over == "rivals" else tests["dataset"] == "all"
        assert keys.nunique() == n_families
        for _, family in tests.groupby(keys):
            assert set(family["family_size"]) == {len(family)}
            for test in ("t", "wilcoxon", "sign"):
                raw = family[f"p_{test}"].to_numpy()
                steps = np.array([p * (raw >= p).sum() for p in raw])
                expected = [min(1, steps[raw <= p].max()) for p in raw]
                assert family[f"p_{test}_holm"].tolist() == pytest.approx(expected)


@pytest.mark.parametrize("n_rivals", [1, 3, 12])
def test_a_rank_test_names_the_fewest_samples_with_which_it_can_pass(n_rivals):
    def all_wins(n):
        rivals = [("d", "p", f"r{i}", RNG.random(n)) for i in range(n_rivals)]
        return paired_tests(fits(("d", "p", "a", 1 + RNG.random(n)), *rivals), ["a"], "auroc")

    few = all_wins(5)
    (needed,) = set(few["n_needed"])
    assert f"cannot reach 5%; need n ≥ {needed}" in tables.to_markdown(tables.paired_table(few))
    corrected = ["p_sign_holm", "p_wilcoxon_holm"]
    assert all_wins(needed - 1)[corrected].min(axis=None) >= 0.05
    enough = all_wins(needed)
    assert enough[corrected].max(axis=None) < 0.05 and enough["n_needed"].isna().all()


def test_a_lead_that_never_varies_is_judged_by_its_signs():
    row = against_a(fits(("d", "p", "a", np.ones(8)), ("d", "p", "b", np.zeros(8)))).iloc[0]
    assert (row["test"], row["p"], row["verdict"]) == ("sign", 2 / 2**8, "ahead")


def test_the_effect_in_a_pooled_share_is_the_difference_of_the_pooled_shares():
    rng = np.random.default_rng(1)
    selected = rng.integers(1, 30, (2, 200))
    true = rng.binomial(selected, [[0.6], [0.5]])
    table = fits(("d", "p", "a", true[0] / selected[0]), ("d", "p", "b", true[1] / selected[1]))
    table = table.assign(precision=table["auroc"], n_selected=selected.ravel(), n_true=30)
    (row,) = paired_tests(table, ["a"], "precision").itertuples()
    draws = rng.integers(200, size=(2000, 200))
    first, second = true[:, draws].sum(axis=2) / selected[:, draws].sum(axis=2)
    assert row.effect == pytest.approx(np.subtract(*(true.sum(axis=1) / selected.sum(axis=1))))
    assert row.ci_high - row.effect == pytest.approx(1.97 * np.std(first - second), rel=0.06)


def test_identical_methods_get_no_p_value():
    assert not {"p_t", "p_wilcoxon", "p_sign"} & set(compare(np.zeros(6)))


def test_names_stay_text():
    table = pd.DataFrame({"=a": ["=SUM(A1)", "-5", "a|b_c & 50%"], "n": [-1.5, 2, 3]})
    again = pd.read_csv(io.StringIO(tables.to_csv(table)))
    assert again["'=a"].tolist() == ["'=SUM(A1)", "-5", "a|b_c & 50%"]
    assert again["n"].tolist() == [-1.5, 2, 3]
    assert r"a\textbar{}b\_c \& 50\%" in tables.to_latex(table)
    assert r"| a\|b_c \& 50% |" in tables.to_markdown(table)
