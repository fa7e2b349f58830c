"""Paired comparisons of methods, on the same data set, prior and seed."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from prcd.evaluate.metrics import METRICS
from prcd.evaluate.power import LEVEL
from prcd.evaluate.summary import NOT_RUN, POOLED, margin, replicates, unit_values, weights_of

TESTS = ("t", "wilcoxon", "sign")
COLUMNS = [
    *("dataset", "prior", "method", "versus", "metric", "n", "n_lost"),
    *("effect", "ci_low", "ci_high", "cohens_d", "wins", "losses"),
    *(f"p_{test}{corrected}" for test in TESTS for corrected in ("", "_holm")),
    *("test", "p", "p_holm", "correct_over", "family_size", "n_needed", "verdict"),
]
AHEAD = "ahead"
BEHIND = "behind"
UNDECIDED = "not shown to differ"
TOO_FEW = "too few samples"


def paired_tests(
    fits: pd.DataFrame,
    references: Sequence[str],
    metric: str,
    versus: Sequence[str] = (),
    correct_over: str = "rivals",
    *,
    each_dataset: bool = True,
) -> pd.DataFrame:
    """Tests each reference against the methods in `versus`, or against all the others. `effect` is
    the reference's value minus the other's.

    There is a row for each data set and prior, and pooled rows, labelled "all". Pooling first
    averages within a seed (or a measured data set), so a fit that several priors share never
    counts as several samples. Without `each_dataset`, only the rows that cover all data sets are
    made.

    Holm's correction spans the rivals of one reference on one data set and prior. Over the
    "experiment", it treats the pooled rows and the rest as two families.
    """
    tried = fits[~fits["status"].isin(NOT_RUN)]
    several = tried["dataset"].nunique() > 1
    rows = []
    for reference, other in _opponents(list(fits["method"].unique()), references, versus):
        pairs = pair_up(fits, reference, other, metric)
        for (dataset, prior), sample, units in _samples(pairs, several, each_dataset):
            row = {"dataset": dataset, "prior": prior, "method": reference, "versus": other}
            row["metric"] = metric
            row["n_lost"] = int(sample["lost"].sum())
            rows.append(row | compare_pairs(sample, units, metric))
    return _decided(pd.DataFrame(rows, columns=COLUMNS), metric, correct_over)


def pair_up(fits: pd.DataFrame, first: str, second: str, metric: str) -> pd.DataFrame:
    """A row for each distinct pair of fits, with their `difference`, and `lost` if one failed.
    `value` and `weight` end in `_x` for the first method, and in `_y` for the second.

    A fit that ignores the prior pairs with every prior, and one without a seed with every seed.
    """
    columns = ["dataset", "prior", "seed", "simulated", "uses_prior", "status"]
    fits = fits[fits["method"].isin([first, second]) & ~fits["status"].isin(NOT_RUN)]
    scores = fits[columns].assign(value=fits[metric], weight=weights_of(fits, metric))
    left, right = (scores[fits["method"] == name] for name in (first, second))
    keys = ["dataset", "simulated"]
    seeded = [side[side["seed"].notna()] for side in (left, right)]
    unseeded = [side[side["seed"].isna()].drop(columns="seed") for side in (left, right)]
    pairs = pd.concat(
        [
            seeded[0].merge(seeded[1], on=[*keys, "seed"]),
            seeded[0].merge(unseeded[1], on=keys),
            unseeded[0].merge(right, on=keys),
        ],
        ignore_index=True,
    )
    both_use_it = pairs["uses_prior_x"] & pairs["uses_prior_y"]
    pairs = pairs[~both_use_it | (pairs["prior_x"] == pairs["prior_y"])]
    lost = (pairs["status_x"] != "ok") | (pairs["status_y"] != "ok")
    kept = ["dataset", "seed", "simulated", "value_x", "value_y", "weight_x", "weight_y"]
    return pairs[kept].assign(
        prior=pairs["prior_x"].where(pairs["uses_prior_x"], pairs["prior_y"]),
        difference=(pairs["value_x"] - pairs["value_y"]).mask(lost),
        lost=lost,
    )


def compare(differences: np.ndarray) -> dict[str, Any]:
    """Effect, interval and two-sided p-values. What the sample cannot support is left out."""
    return _by_rank(differences) | _by_mean(differences)


def compare_pairs(pairs: pd.DataFrame, units: pd.Series, metric: str) -> dict[str, Any]:
    """As `compare`, with one sample for each unit. The effect in a pooled metric is the difference
    between the two pooled shares, which are what the tables show."""
    differences = pairs["difference"].groupby(units, dropna=False).mean().to_numpy(float)
    if not METRICS[metric].pooled_by:
        return compare(differences)
    kept = pairs[~pairs["lost"] & pairs["weight_x"].notna() & pairs["weight_y"].notna()]
    first = unit_values(kept["value_x"], kept["weight_x"], units)
    second = unit_values(kept["value_y"], kept["weight_y"], units)
    return _by_rank(differences) | _by_mean((first - second).to_numpy(float))


def fewest_for_ranks(family_size: int) -> int:
    """The fewest samples with which the sign test or Wilcoxon's can pass in such a family. At best
    all n differences have one sign, which gives a raw p-value of 2 / 2^n."""
    return math.floor(math.log2(2 * max(family_size, 1) / LEVEL)) + 1


def holm(p_values: pd.Series, families: pd.Series) -> pd.Series:
    """Holm's corrected p-values within each family. A missing one is no member.

    statsmodels collects garbage for each family, and an experiment can have hundreds.
    """
    known = p_values.dropna().astype(float).sort_values(kind="stable")
    remaining = known.groupby(families).cumcount(ascending=False) + 1
    corrected = (known * remaining).groupby(families).cummax()
    return corrected.clip(upper=1).reindex(p_values.index)


def _known(differences: np.ndarray) -> np.ndarray:
    return differences[~np.isnan(differences)].round(12)


def _by_mean(differences: np.ndarray) -> dict[str, Any]:
    differences = _known(differences)
    n = len(differences)
    row: dict[str, Any] = {"n": n}
    if n:
        row["effect"] = mean = differences.mean()
    if n < 2:
        return row
    sd = differences.std(ddof=1) if np.ptp(differences) else 0.0
    row |= {"ci_low": mean - margin(sd, n), "ci_high": mean + margin(sd, n)}
    if sd:
        row |= {"cohens_d": mean / sd, "p_t": 2 * stats.t.sf(abs(mean) / sd * np.sqrt(n), n - 1)}
    return row


def _by_rank(differences: np.ndarray) -> dict[str, Any]:
    differences = _known(differences)
    wins = (differences > 0).sum()
    losses = (differences < 0).sum()
    row: dict[str, Any] = {"wins": wins, "losses": losses}
    if len(differences) > 1 and wins + losses:
        row["p_wilcoxon"] = stats.wilcoxon(differences[differences != 0]).pvalue
        row["p_sign"] = stats.binomtest(int(wins), int(wins + losses)).pvalue
    return row


def _opponents(
    methods: Sequence[str], references: Sequence[str], versus: Sequence[str]
) -> list[tuple[str, str]]:
    """Two references meet only once."""
    pairs: list[tuple[str, str]] = []
    rivals = [name for name in methods if name in versus or not versus]
    for reference in references:
        for other in rivals:
            if other != reference and (other, reference) not in pairs:
                pairs.append((reference, other))
    return pairs


def _samples(
    pairs: pd.DataFrame, several_datasets: bool, each_dataset: bool
) -> Iterator[tuple[tuple[Any, Any], pd.DataFrame, pd.Series]]:
    """The data set and prior of each row, its pairs, and the unit that each belongs to."""
    if each_dataset or not several_datasets:
        for cell, group in pairs.groupby(["dataset", "prior"], sort=False):
            yield cell, group, group.index.to_series()
    if several_datasets:
        for prior, group in pairs.groupby("prior", sort=False):
            yield (POOLED, prior), group, replicates(group)
    if pairs["prior"].nunique() > 1:
        yield (POOLED, POOLED), pairs, replicates(pairs)


def _decided(tests: pd.DataFrame, metric: str, correct_over: str) -> pd.DataFrame:
    """Adds the corrections, and the verdict of the one test that suits each row: the t-test, or the
    sign test for a median and for differences that do not vary."""
    if correct_over == "rivals":
        families = tests.groupby(["method", "dataset", "prior"]).ngroup()
    else:
        families = (tests["dataset"] == POOLED) | (tests["prior"] == POOLED)
    by_sign = METRICS[metric].by_median | (tests["p_t"].isna() & tests["p_sign"].notna())
    tests["test"] = np.where(by_sign, "sign", "t")
    tests["p"] = tests["p_sign"].where(by_sign, tests["p_t"]).astype(float)
    for column in ("p", *(f"p_{test}" for test in TESTS)):
        tests[f"{column}_holm"] = holm(tests[column], families)
    tests["correct_over"] = correct_over
    tests["family_size"] = tests["p"].groupby(families).transform("count")

    at_best = (2.0 ** (1 - tests["n"].astype(float))).where(tests["p"].notna())
    out_of_reach = (tests["n"] < 2) | (holm(at_best, families) >= LEVEL)
    needed = tests["family_size"].map(fewest_for_ranks)
    tests["n_needed"] = needed.where(out_of_reach).astype("Int64")

    lead = METRICS[metric].sign * (tests["wins"] - tests["losses"]).where(by_sign, tests["effect"])
    shown = tests["p_holm"] < LEVEL
    too_few = (tests["n"] < 2) | (by_sign & out_of_reach)
    cases = [shown & (lead > 0), shown & (lead < 0), too_few]
    tests["verdict"] = np.select(cases, [AHEAD, BEHIND, TOO_FEW], UNDECIDED)
    return tests
