"""One figure for each prior, method and metric, over all of an experiment's data sets."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from prcd.evaluate.metrics import METRICS
from prcd.evaluate.paired import paired_tests
from prcd.evaluate.summary import (
    NO_PRIOR,
    NOT_RUN,
    cases,
    estimate,
    overall_effects,
    replicates,
    rivals_by_prior,
    weights_of,
)

_COLUMNS = ["prior", "method", "metric", "value", "margin", "n", "complete"]
_OF_A_TEST = ["test", "p", "p_holm", "family_size", "n_needed", "verdict"]


def standings(fits: pd.DataFrame, metrics: Sequence[str]) -> pd.DataFrame:
    """A method that ignores the prior stands beside the others under each prior.

    A figure is `complete` if it covers every data set and seed on which any method has a score.
    Else it cannot be compared with the others, since what it lacks may be the hard cases.
    """
    fits = fits.assign(unit=units(fits), case=cases(fits))
    rows = []
    for prior, rivals in rivals_by_prior(fits):
        for metric in metrics:
            rows += [{"prior": prior, **row} for row in _of_each_method(rivals, metric)]
    return pd.DataFrame(rows, columns=_COLUMNS)


def units(fits: pd.DataFrame) -> pd.Series:
    """As in the paired tests: the seeds of one data set, or the `replicates` of several."""
    tried = fits[~fits["status"].isin(NOT_RUN)]
    return replicates(fits) if tried["dataset"].nunique() > 1 else fits["seed"].fillna(-1)


def with_tests(
    table: pd.DataFrame,
    fits: pd.DataFrame,
    references: Sequence[str],
    comparisons: Mapping[str, Any],
) -> pd.DataFrame:
    """The `standings`, with the paired test of the first reference against each row."""
    reference = references[0]
    parts = [
        paired_tests(fits, references, metric, **comparisons, each_dataset=False)
        for metric in table["metric"].unique()
    ]
    tests = overall_effects(pd.concat(parts, ignore_index=True))
    tests = tests[tests["method"] == reference].set_index(["prior", "versus", "metric"])
    with_prior = set(fits.loc[fits["uses_prior"], "method"])
    # Two methods that both ignore the prior meet once, whichever prior they stand under.
    has_prior = table["method"].isin(with_prior) | (reference in with_prior)
    keys = [table["prior"].where(has_prior, NO_PRIOR), table["method"], table["metric"]]
    found = tests[_OF_A_TEST].reindex(pd.MultiIndex.from_arrays(keys)).set_index(table.index)
    return table.assign(reference=reference).join(found.astype({"family_size": "Int64"}))


def is_scored(fits: pd.DataFrame, metric: str) -> pd.Series:
    return (fits["status"] == "ok") & weights_of(fits, metric).notna()


def _of_each_method(fits: pd.DataFrame, metric: str) -> Iterator[dict[str, Any]]:
    scored = is_scored(fits, metric)
    wanted = set(fits.loc[scored, "case"])
    for method, own in fits.groupby("method", sort=False):
        kept = own[scored[own.index]]
        unfinished = own.loc[own["status"] != "ok", "case"].isin(wanted).any()
        complete = set(kept["case"]) == wanted and not unfinished
        found = estimate(kept, metric, kept["unit"], by_median=METRICS[metric].by_median)
        yield {"method": method, "metric": metric, **found._asdict(), "complete": complete}
