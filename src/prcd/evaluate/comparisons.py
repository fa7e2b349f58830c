"""Comparisons that practitioners ask for: from which prior accuracy, and who ranks where."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from prcd.evaluate.metrics import METRICS
from prcd.evaluate.paired import compare, compare_pairs, pair_up
from prcd.evaluate.power import LEVEL
from prcd.evaluate.summary import (
    FEWEST_RANKED_METHODS,
    FEWEST_RANKED_SETS,
    NO_PRIOR,
    rivals_by_prior,
    weights_of,
)


def crossovers(fits: pd.DataFrame, metric: str) -> pd.DataFrame:
    """For each data set and method, the accuracy of a `random` prior from which the method stays
    ahead of the best prior-free one: on average, and with its whole 95% interval."""
    sign, rows = METRICS[metric].sign, []
    fits = fits.dropna(subset=[metric])
    for dataset, cell in fits.groupby("dataset", sort=False):
        free, graded = cell[cell["prior"] == NO_PRIOR], cell[cell["prior_model"] == "random"]
        if free.empty or graded.empty:
            continue
        means = free.groupby("method")[metric].mean()
        rival = (sign * means).idxmax()
        baseline = free[free["method"] == rival].assign(method="", uses_prior=False)
        accuracy = graded.groupby("prior")["prior_accuracy"].first()
        for method, own in graded.groupby("method", sort=False):
            pairs = pair_up(pd.concat([own, baseline]), str(method), "", metric)
            leads = (sign * pairs["difference"]).groupby(pairs["prior"].map(accuracy))
            tests = pd.DataFrame({level: compare(v.to_numpy(float)) for level, v in leads}).T
            tests = tests.reindex(columns=["effect", "ci_low"])
            rows.append(
                {"dataset": dataset, "method": method, "best prior-free": rival}
                | {"its mean": means[rival], "ahead from": _crossing(tests["effect"])}
                | {"surely from": _crossing(tests["ci_low"])}
            )
    return pd.DataFrame(rows)


def _crossing(leads: pd.Series) -> str:
    """The accuracy at which the lead last turns positive, interpolated between those that were
    tried."""
    behind = np.flatnonzero(~(leads.to_numpy(float) > 0))
    if not len(behind):
        return f"≤ {leads.index[0]:.2f}"
    if behind[-1] == len(leads) - 1:
        return f"not by {leads.index[-1]:.2f}"
    ends = leads.iloc[behind[-1] : behind[-1] + 2]
    return f"{np.interp(0, ends.fillna(0).to_numpy(float), ends.index):.2f}"


def rankings(fits: pd.DataFrame, metric: str) -> pd.DataFrame:
    """For each prior: mean ranks over the data sets, Friedman's test, and Nemenyi's critical
    difference at 5%. A method that lacks a data set is listed without a rank."""
    rows: list[dict[str, Any]] = []
    scored = fits.dropna(subset=[metric])
    for prior, rivals in rivals_by_prior(scored):
        values = _by_dataset(rivals, metric)
        whole = values.dropna(axis=1)
        n, k = whole.shape
        if n < FEWEST_RANKED_SETS or k < FEWEST_RANKED_METHODS:
            continue
        ranks = whole.rank(axis=1, ascending=METRICS[metric].lower_is_better)
        mean_ranks = ranks.mean().sort_values(kind="stable")
        all_tied = (ranks.nunique(axis=1) == 1).all()
        p_value = 1.0 if all_tied else stats.friedmanchisquare(*ranks.to_numpy().T).pvalue
        critical = critical_difference(k, n)
        for name in (*mean_ranks.index, *values.columns.difference(mean_ranks.index)):
            row = {
                "prior": prior,
                "method": name,
                "mean rank": mean_ranks.get(name, np.nan),
                "mean": values[name].mean(skipna=False),
                "data sets": n,
                "p (Friedman)": p_value,
                "critical difference": critical,
            }
            rows.append(row)
    return pd.DataFrame(rows)


def critical_difference(n_methods: int, n_datasets: int) -> float:
    """The least difference in mean rank that Nemenyi's test finds at 5% (Demšar 2006)."""
    critical_value = stats.studentized_range.ppf(1 - LEVEL, n_methods, np.inf) / np.sqrt(2)
    return critical_value * np.sqrt(n_methods * (n_methods + 1) / (6 * n_datasets))


def fewest_datasets(n_methods: int) -> int:
    """With fewer, not even the first rank and the last lie the critical difference apart."""
    return math.ceil((critical_difference(n_methods, 1) / (n_methods - 1)) ** 2)


def undivided(ranks: Sequence[float], critical: float, p_friedman: float) -> list[range]:
    """The longest runs of the sorted mean ranks within which no two are shown to differ. Nemenyi's
    test follows Friedman's, and finds nothing unless that does."""
    if p_friedman >= LEVEL:
        return [range(len(ranks))]
    runs: list[range] = []
    for start, rank in enumerate(ranks):
        stop = sum(other - rank < critical for other in ranks)
        if stop - start > 1 and (not runs or stop > runs[-1].stop):
            runs.append(range(start, stop))
    return runs


def _by_dataset(fits: pd.DataFrame, metric: str) -> pd.DataFrame:
    """A column for each method. It is rounded, so that the order of a sum breaks no tie."""
    cells = [fits["dataset"], fits["method"]]
    values = fits[metric].astype(float)
    if METRICS[metric].by_median:
        return values.groupby(cells).median().unstack().round(12)
    weights = weights_of(fits, metric)
    means = (values * weights).groupby(cells).sum() / weights.groupby(cells).sum()
    return means.unstack().round(12)


def contrasts(fits: pd.DataFrame, named: Mapping[str, Sequence[str]], metric: str) -> pd.DataFrame:
    """Each named difference between two methods, for each data set and prior."""
    rows = []
    for name, (first, second) in named.items():
        pairs = pair_up(fits, first, second, metric)
        for (dataset, prior), cell in pairs.groupby(["dataset", "prior"], sort=False):
            found = compare_pairs(cell, cell.index.to_series(), metric)
            rows.append(
                {"contrast": name, "dataset": dataset, "prior": prior}
                | {key: found.get(key, np.nan) for key in ("n", "effect", "ci_low", "ci_high")}
            )
    return pd.DataFrame(rows)
