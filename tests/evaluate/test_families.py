import numpy as np
import pandas as pd
import pytest

from prcd.evaluate.families import advice, family_means
from prcd.evaluate.summary import summarise


def fits(scores, simulated=True):
    """`scores` has, for each (family, data set, method), the AUROC of each seed."""
    rows = [
        {"data_family": family, "dataset": dataset, "method": method, "seed": seed, "auroc": value}
        for (family, dataset, method), values in scores.items()
        for seed, value in enumerate(values)
    ]
    table = pd.DataFrame(rows).assign(prior="none", uses_prior=False, simulated=simulated)
    return table.assign(status=np.where(table["auroc"].isna(), "error", "ok"))


def test_each_family_counts_once_and_a_lacking_set_leaves_no_mean():
    table = fits(
        {
            ("big", "a", "m"): [0.5, 0.7],
            ("big", "b", "m"): [0.8],
            (None, "c", "m"): [1.0],
            ("big", "a", "fails"): [0.9, 0.9],
            ("big", "b", "fails"): [np.nan],
            (None, "c", "fails"): [0.9],
        }
    )
    means = family_means(table, ["auroc"]).set_index(["method", "family"])["auroc"]
    assert means["m"].to_dict() == pytest.approx({"big": 0.7, "c": 1.0, "all": 0.85})
    assert means["fails"].dropna().to_dict() == {"c": 0.9}


def test_a_share_is_pooled_over_the_seeds():
    table = fits({("f", "a", "m"): [1, 1, 1]})
    table = table.assign(n_selected=[1, 9, 0], false_share=[1, 0, np.nan], empty=[0, 0, 1])
    summary = summarise(table, ["false_share", "empty"]).set_index("metric")
    assert summary["mean"].to_dict() == pytest.approx({"false_share": 0.1, "empty": 1 / 3})
    # The usual standard error of a ratio: the spread of (false − 0.1 × selected) / mean selected.
    assert summary.loc["false_share", "sd"] == pytest.approx(np.std([0.9, -0.9], ddof=1) / 5)
    assert family_means(table, ["false_share"])["false_share"].tolist() == pytest.approx([0.1] * 2)


def test_the_advice_names_only_leads_that_are_large_and_hold_over_the_seeds():
    scores = {
        "easy": ([0.99, 0.99, 0.99], [0.5, 0.5, 0.5]),
        "curved": ([0.7, 0.71, 0.72], [0.9, 0.9, 0.9]),
        "lucky": ([0.7, 0.7, 0.7], [0.6, 0.65, 1.0]),
        "close": ([0.7, 0.7, 0.7], [0.71, 0.71, 0.71]),
    }
    table = fits(
        {
            (family, family, method): values
            for family, both in scores.items()
            for method, values in zip(("line", "tree"), both, strict=True)
        }
    )
    assert list(advice(table, "auroc")) == [
        "For AUROC without a prior, use line (mean 0.775). Use tree for curved (0.90 against 0.71)."
    ]
