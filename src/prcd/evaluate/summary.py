"""Means with intervals, from the table that has a row a fit."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from prcd.evaluate.metrics import METRICS
from prcd.regression.errors import HIGH

CELL = ["dataset", "prior", "method"]
NO_PRIOR = "none"
POOLED = "all"
NOT_RUN = ("not_run", "missing")
"""The statuses of fits that were not tried: in the large tier, or without their data file."""
MEASURES = ("n_edges", "trust", "model_trust", "seconds", "peak_mb")
"""What is summarised beside the metrics."""
FEWEST_RANKED_METHODS = 3
FEWEST_RANKED_SETS = 2
"""Friedman's test needs so many."""


class Estimate(NamedTuple):
    value: float
    margin: float
    """Half the width of its 95% interval. A median has none."""
    n: int


_PUBLISHED = re.compile(r" \(published [^()]*\)$")


def published_label(label: str, version: str) -> str:
    """The label of a method whose fits come from a suite, and were not made in this run."""
    return f"{label} (published {version})"


def bare_label(label: str) -> str:
    """The label without that mark."""
    return _PUBLISHED.sub("", label)


def margin(sd: ArrayLike, n: ArrayLike) -> np.ndarray:
    """Half the width of Student's 95% interval for a mean; NaN below two values."""
    return stdtrit(np.subtract(n, 1), HIGH) * np.asarray(sd) / np.sqrt(np.maximum(n, 1))


def summarise(fits: pd.DataFrame, metrics: Sequence[str]) -> pd.DataFrame:
    """A row for each data set, prior, method and metric. Failed fits are counted, not averaged."""
    skipped = fits["status"].isin(NOT_RUN)
    long = fits.assign(failed=(fits["status"] != "ok") & ~skipped, skipped=skipped).melt(
        [*CELL, "failed", "skipped"], list(metrics), var_name="metric"
    )
    long["value"] = long["value"].astype(float).mask(long["failed"])
    table = long.groupby([*CELL, "metric"], sort=False).agg(
        n=("value", "count"),
        n_failed=("failed", "sum"),
        n_not_run=("skipped", "sum"),
        mean=("value", "mean"),
        sd=("value", "std"),
    )
    for metric in metrics:
        if metric in METRICS and (weight := METRICS[metric].pooled_by):
            pooled = _pooled(fits[fits["status"] == "ok"], metric, weight)
            table.update(pooled.assign(metric=metric).set_index("metric", append=True))
    half = margin(table["sd"].to_numpy(), table["n"].to_numpy())
    return table.assign(ci_low=table["mean"] - half, ci_high=table["mean"] + half).reset_index()


def _pooled(fits: pd.DataFrame, metric: str, weight: str) -> pd.DataFrame:
    """The share over all of a cell's fits together, with the spread of that ratio estimator."""
    fits = fits.dropna(subset=[metric])
    cells, counts = [fits[name] for name in CELL], fits[weight].astype(float)
    relative = counts / counts.groupby(cells).transform("mean")
    weighted = (relative * fits[metric]).groupby(cells)
    deviations = relative * (fits[metric] - weighted.transform("mean"))
    return pd.DataFrame({"mean": weighted.mean(), "sd": deviations.groupby(cells).std()})


def weights_of(fits: pd.DataFrame, metric: str) -> pd.Series:
    """How much each fit counts in a mean of the metric, or NaN if it has no score. A share of
    nothing, such as the precision of an empty graph, has the weight 0."""
    known = fits[metric].notna()
    pooled_by = METRICS[metric].pooled_by if metric in METRICS else None
    if not pooled_by:
        return pd.Series(1.0, fits.index).where(known)
    counts = fits[pooled_by].astype(float)
    has_a_truth = fits["n_true"].notna()
    return counts.where(known | ((counts == 0) & has_a_truth))


def unit_values(values: pd.Series, weights: pd.Series, units: pd.Series) -> pd.Series:
    """One value for each unit. Their mean is the weighted mean, and their spread gives its error by
    the delta method. With equal weights they are the units' own means."""
    totals = (values.astype(float).fillna(0) * weights).groupby(units, dropna=False).mean()
    sizes = weights.groupby(units, dropna=False).mean()
    if not sizes.sum():
        return sizes.iloc[:0]
    overall = totals.sum() / sizes.sum()
    return (overall + (totals - overall * sizes) / sizes.mean()).dropna()


def estimate(
    fits: pd.DataFrame, metric: str, units: pd.Series | None = None, *, by_median: bool = False
) -> Estimate:
    """The mean over the units, which are by default the fits. A median is over the `cases`."""
    if units is None:
        units = pd.Series(range(len(fits)), fits.index)
    samples = unit_values(fits[metric], weights_of(fits, metric), units)
    n = len(samples)
    if by_median:
        return Estimate(fits[metric].groupby(cases(fits)).median().median(), np.nan, n)
    return Estimate(samples.mean(), float(margin(samples.std(), n)), n)


def cases(fits: pd.DataFrame) -> pd.Series:
    """Names the data of each row. Further seeds on measured data are no new case."""
    simulated = fits["seed"].astype(str) + " " + fits["dataset"]
    return simulated.where(fits["simulated"], fits["dataset"])


def replicates(fits: pd.DataFrame) -> pd.Series:
    """The independent unit that each row belongs to, when data sets are pooled.

    Simulated sets with one seed share their graph, so they are one unit. A measured set is one
    unit however many seeds or priors it is fitted with.
    """
    return ("seed " + fits["seed"].astype(str)).where(fits["simulated"], fits["dataset"])


def overall_effects(tests: pd.DataFrame) -> pd.DataFrame:
    """For each pair of methods and each prior, the row that covers all the data sets."""
    by_prior = tests[tests["prior"] != POOLED]
    pooled = by_prior[by_prior["dataset"] == POOLED]
    return pooled if len(pooled) else by_prior


def rivals_by_prior(fits: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """For each prior: the fits that had it, with those of the methods that ignore any."""
    for prior in list(fits.loc[fits["uses_prior"], "prior"].unique()) or [NO_PRIOR]:
        yield prior, fits[(fits["prior"] == prior) | ~fits["uses_prior"]]
