"""Comparisons that practitioners ask for: from which prior accuracy, and who ranks where."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from prcd.evaluate.metrics import METRICS
from prcd.evaluate.paired import compare, pair_up
from prcd.evaluate.summary import NO_PRIOR, rivals_by_prior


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
        means = rivals.pivot_table(metric, "dataset", "method", aggfunc="mean")
        whole = means.dropna(axis=1)
        n, k = whole.shape
        if n < 2 or k < 3:
            continue
        ranks = whole.rank(axis=1, ascending=METRICS[metric].lower_is_better).mean().sort_values()
        critical = stats.studentized_range.ppf(0.95, k, np.inf) * np.sqrt(k * (k + 1) / (12 * n))
        test = {"data sets": n, "p (Friedman)": stats.friedmanchisquare(*whole.to_numpy().T).pvalue}
        rows += [
            {"prior": prior, "method": name, "mean rank": ranks.get(name, np.nan)}
            | {"mean": means[name].mean(skipna=False), **test, "critical difference": critical}
            for name in (*ranks.index, *means.columns.difference(ranks.index))
        ]
    return pd.DataFrame(rows)


def contrasts(fits: pd.DataFrame, named: Mapping[str, Sequence[str]], metric: str) -> pd.DataFrame:
    """Each named difference between two methods, for each data set and prior."""
    rows = []
    for name, (first, second) in named.items():
        pairs = pair_up(fits, first, second, metric)
        for (dataset, prior), cell in pairs.groupby(["dataset", "prior"], sort=False):
            found = compare(cell["difference"].to_numpy(float))
            rows.append(
                {"contrast": name, "dataset": dataset, "prior": prior}
                | {key: found.get(key, np.nan) for key in ("n", "effect", "ci_low", "ci_high")}
            )
    return pd.DataFrame(rows)
