"""Paired comparisons of methods, on the same data set, prior and seed."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.stats.multitest import multipletests

from prcd.evaluate.summary import NOT_RUN, POOLED, margin, replicates

TESTS = ("t", "wilcoxon", "sign")
COLUMNS = [
    *("dataset", "prior", "method", "versus", "metric", "n", "n_lost"),
    *("effect", "ci_low", "ci_high", "cohens_d", "wins", "losses"),
    *(f"p_{test}{corrected}" for test in TESTS for corrected in ("", "_holm")),
]


def paired_tests(fits: pd.DataFrame, references: Sequence[str], metric: str) -> pd.DataFrame:
    """Tests each reference against each other method. `effect` is the reference's mean lead.

    There is a row for each data set and prior, and pooled rows, labelled "all". Pooling first
    averages within a seed (or a measured data set), so a fit that several priors share never
    counts as several samples. Holm's correction treats the pooled rows and the rest as two
    families.
    """
    methods = list(dict.fromkeys(fits["method"]))
    rows = []
    for position, reference in enumerate(references):
        for other in (name for name in methods if name not in references[: position + 1]):
            pairs = pair_up(fits, reference, other, metric)
            for (dataset, prior), differences, lost in _samples(pairs):
                rows.append(
                    {"dataset": dataset, "prior": prior, "method": reference, "versus": other}
                    | {"metric": metric, "n_lost": lost, **compare(differences)}
                )
    table = pd.DataFrame(rows, columns=COLUMNS)
    pooled = (table["dataset"] == POOLED) | (table["prior"] == POOLED)
    for test in TESTS:
        table[f"p_{test}_holm"] = table.groupby(pooled)[f"p_{test}"].transform(_holm)
    return table


def pair_up(fits: pd.DataFrame, first: str, second: str, metric: str) -> pd.DataFrame:
    """A row for each distinct pair of fits, with their `difference`, and `lost` if one failed.

    A fit that ignores the prior pairs with every prior, and one without a seed with every seed.
    """
    columns = ["dataset", "prior", "seed", "simulated", "uses_prior", "status", metric]
    fits = fits[~fits["status"].isin(NOT_RUN)]
    left, right = (fits.loc[fits["method"] == name, columns] for name in (first, second))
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
    return pairs.assign(
        prior=pairs["prior_x"].where(pairs["uses_prior_x"], pairs["prior_y"]),
        difference=(pairs[f"{metric}_x"] - pairs[f"{metric}_y"]).mask(lost),
        lost=lost,
    )[["dataset", "prior", "seed", "simulated", "difference", "lost"]]


def compare(differences: np.ndarray) -> dict[str, Any]:
    """Effect, interval and two-sided p-values. What the sample cannot support is left out."""
    differences = differences[~np.isnan(differences)].round(12)
    n = len(differences)
    wins = (differences > 0).sum()
    losses = (differences < 0).sum()
    row: dict[str, Any] = {"n": n, "wins": wins, "losses": losses}
    if n:
        row["effect"] = mean = differences.mean()
    if n < 2:
        return row
    sd = differences.std(ddof=1) if np.ptp(differences) else 0.0
    row |= {"ci_low": mean - margin(sd, n), "ci_high": mean + margin(sd, n)}
    if sd:
        row |= {"cohens_d": mean / sd, "p_t": 2 * stats.t.sf(abs(mean) / sd * np.sqrt(n), n - 1)}
    if wins + losses:
        row["p_wilcoxon"] = stats.wilcoxon(differences[differences != 0]).pvalue
        row["p_sign"] = stats.binomtest(int(wins), int(wins + losses)).pvalue
    return row


def _samples(pairs: pd.DataFrame) -> Iterator[tuple[tuple[Any, Any], np.ndarray, int]]:
    def pooled(group: pd.DataFrame, unit: pd.Series) -> tuple[np.ndarray, int]:
        means = group["difference"].groupby(unit, dropna=False).mean()
        return means.to_numpy(dtype=float), int(group["lost"].sum())

    for cell, group in pairs.groupby(["dataset", "prior"], sort=False):
        yield cell, group["difference"].to_numpy(dtype=float), int(group["lost"].sum())
    if pairs["dataset"].nunique() > 1:
        for prior, group in pairs.groupby("prior", sort=False):
            yield (POOLED, prior), *pooled(group, replicates(group))
    if pairs["prior"].nunique() > 1:
        yield (POOLED, POOLED), *pooled(pairs, replicates(pairs))


def _holm(p_values: pd.Series) -> pd.Series:
    known = p_values.dropna().astype(float)
    corrected = multipletests(known, method="holm")[1] if len(known) else []
    return pd.Series(corrected, index=known.index, dtype=float).reindex(p_values.index)
