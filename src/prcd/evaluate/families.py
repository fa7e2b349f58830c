"""Means by family of data sets, and which method they favour where."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from prcd.evaluate.metrics import METRICS, metric_title
from prcd.evaluate.paired import compare, pair_up
from prcd.evaluate.summary import NO_PRIOR, NOT_RUN, POOLED, replicates, rivals_by_prior

WORTHWHILE = 0.02
"""The smallest lead for which another method is advised."""


def with_families(fits: pd.DataFrame) -> pd.DataFrame:
    """The fits that were tried, with a column `family`. A data set without one is its own."""
    stated = fits.get("data_family", fits["dataset"])
    return fits.assign(family=stated.fillna(fits["dataset"]))[~fits["status"].isin(NOT_RUN)]


def family_means(fits: pd.DataFrame, metrics: Sequence[str]) -> pd.DataFrame:
    """For each prior, family and method: the mean over the seeds, and then over the data sets. The
    family "all" is the mean over the families. A method that lacks a data set has no mean, since
    the rest might flatter it. A pooled metric is pooled over the whole family instead."""
    tables = []
    for prior, rivals in rivals_by_prior(with_families(fits)):
        columns = {metric: _by_family(rivals, metric).stack() for metric in metrics}
        table = pd.DataFrame(columns).rename_axis(["family", "method"]).reset_index()
        tables.append(table.assign(prior=prior)[["prior", *table.columns]])
    return pd.concat(tables, ignore_index=True)


def _by_family(fits: pd.DataFrame, metric: str) -> pd.DataFrame:
    def wide(values: pd.Series, level: str, how: str) -> pd.DataFrame:
        table = values.groupby([fits[level], fits["method"]]).agg(how).unstack()
        return table.reindex(fits[level].unique(), columns=fits["method"].unique())

    values, weight = fits[metric].astype(float), METRICS[metric].pooled_by
    if weight:
        totals = wide(fits[weight].astype(float), "family", "sum")
        means = wide(values * fits[weight], "family", "sum") / totals.where(totals > 0)
    else:
        sets = wide(values, "dataset", "mean")
        family = fits.groupby("dataset")["family"].first()
        means = sets.groupby(family, sort=False).agg(lambda column: column.mean(skipna=False))
    return pd.concat([means, means.mean(skipna=bool(weight)).to_frame(POOLED).T]).astype(float)


def advice(fits: pd.DataFrame, metric: str) -> Iterator[str]:
    """For each prior: the method with the best mean, and the families that call for another."""
    sign, title = METRICS[metric].sign, metric_title(metric)
    for prior, rivals in rivals_by_prior(with_families(fits)):
        means = _by_family(rivals, metric)
        if means.loc[POOLED].isna().all():
            continue
        usual = str((sign * means.loc[POOLED]).idxmax())
        exceptions: dict[str, list[str]] = {}
        for family, row in means.drop(POOLED).iterrows():
            best, own = str((sign * row).idxmax()), rivals[rivals["family"] == family]
            if sign * (row[best] - row[usual]) >= WORTHWHILE and _is_sure(own, best, usual, metric):
                text = f"{family} ({row[best]:.2f} against {row[usual]:.2f})"
                exceptions.setdefault(best, []).append(text)
        setting = "without a prior" if prior == NO_PRIOR else f"with the prior “{prior}”"
        others = [f"Use {name} for {', '.join(where)}." for name, where in exceptions.items()]
        yield " ".join(
            [f"For {title} {setting}, use {usual} (mean {means.loc[POOLED, usual]:.3f})."]
            + (others or ["No family calls for another method."])
        )


def _is_sure(fits: pd.DataFrame, best: str, usual: str, metric: str) -> bool:
    """A lead on simulated data must hold over the seeds. Measured data has no repeats to ask."""
    if not fits["simulated"].all():
        return True
    pairs = pair_up(fits, best, usual, metric)
    leads = METRICS[metric].sign * pairs["difference"].groupby(replicates(pairs)).mean()
    return compare(leads.to_numpy(float)).get("ci_low", np.inf) > 0
