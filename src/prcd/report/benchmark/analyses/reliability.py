"""Whether a method's probabilities come true as often as they say."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.optimize import minimize_scalar
from scipy.special import expit, log_expit, logit

from prcd.data.dataset import off_diagonal
from prcd.evaluate.families import with_families
from prcd.evaluate.metrics import probability_bins
from prcd.report.benchmark.analyses.results import Analysis, Results
from prcd.report.benchmark.figures import add_legend, panels
from prcd.report.colours import DARK_GREY

_FEWEST_PAIRS_DRAWN = 10
"""The share that is true among fewer pairs is mostly noise."""
_LEAST_PROBABILITY = 1e-9
"""It keeps the log odds finite."""


def reliability(results: Results) -> Analysis:
    table = _by_bin(results)
    note = (
        "All pairs of all fits, in ten equal bins of their stated probability, beside the share "
        "that is true. A data set counts by its number of pairs."
    )
    if len(table):
        likely = table[table["bin"] >= probability_bins(np.array(0.5))]
        for (prior, method), rows in likely.groupby(["prior", "method"]):
            stated, true = np.average(rows[["stated", "true"]], axis=0, weights=rows["pairs"])
            note += (
                f" For {method} with the prior “{prior}”, the {rows['pairs'].sum()} pairs above "
                f"0.5 are stated at {stated:.2f}, and {true:.2f} of them are true."
            )
    return Analysis("Reliability of the probabilities", note, table, shown=table.head(0))


def _by_bin(results: Results) -> pd.DataFrame:
    """For each prior, method and bin: its pairs, their mean probability, and the share that is
    true."""
    parts = []
    for fit in results.kept.dropna(subset=["brier"]).to_dict("records"):
        truth = np.asarray(results.stored.truth(fit["fit"]))
        between = off_diagonal(len(truth))
        stated = np.asarray(results.stored.array(fit["fit"], "scores"))[between]
        pairs = pd.DataFrame({"pairs": 1, "stated": stated, "true": truth[between]})
        sums = pairs.groupby(probability_bins(stated)).sum().rename_axis("bin").reset_index()
        parts.append(sums.assign(prior=fit["prior"], method=fit["method"]))
    if not parts:
        return pd.DataFrame()
    table = pd.concat(parts).groupby(["prior", "method", "bin"], sort=False).sum()
    table[["stated", "true"]] = table[["stated", "true"]].div(table["pairs"], axis=0)
    return table.reset_index().sort_values("bin", kind="stable")


def offsets(results: Results) -> Analysis:
    """How far one number that is fitted to some families carries over to another."""
    fits = with_families(results.kept.dropna(subset=["brier"]))
    rows = []
    for (prior, method), own in fits.groupby(["prior", "method"], sort=False):
        pairs = pd.concat(_pairs(results, fit) for fit in own.to_dict("records"))
        if len(pairs["family"].unique()) > 1:
            rows.append({"prior": prior, "method": method} | _across_families(pairs))
    note = (
        "The offset is the shift of all log odds that fits the truth best, with each family "
        "counting alike. “lowest” and “highest” are its range when one family is left out. The "
        "other columns are of the pairs above 0.5, each under the offset of the other families."
    )
    return Analysis("Offsets of the probabilities", note, pd.DataFrame(rows))


def _across_families(pairs: pd.DataFrame) -> dict[str, Any]:
    family = pairs["family"]
    of_others = {name: _best_offset(pairs[family != name]) for name in family.unique()}
    stated = expit(pairs["log_odds"] + family.map(of_others)).to_numpy()
    likely = pairs.assign(stated=stated)[stated > 0.5]
    return {
        "offset": _best_offset(pairs),
        "lowest": min(of_others.values()),
        "highest": max(of_others.values()),
        "pairs": len(likely),
        "stated": likely["stated"].mean(),
        "true": likely["true"].mean(),
    }


def _pairs(results: Results, fit: dict[Any, Any]) -> pd.DataFrame:
    truth = np.asarray(results.stored.truth(fit["fit"]))
    between = off_diagonal(len(truth))
    stated = np.asarray(results.stored.array(fit["fit"], "scores"))[between]
    return pd.DataFrame(
        {
            "log_odds": logit(stated.clip(_LEAST_PROBABILITY, 1 - _LEAST_PROBABILITY)),
            "true": truth[between],
            "weight": 1 / max(truth.sum(), 1),
            "family": fit["family"],
            "fit": fit["fit"],
        }
    )


def _best_offset(pairs: pd.DataFrame) -> float:
    """By maximum likelihood, in which each fit's true edges together have one weight."""
    fits_in_family = pairs.groupby("family")["fit"].transform("nunique")
    weight = (pairs["weight"] / fits_in_family).to_numpy()
    sign = np.where(pairs["true"], 1, -1)
    log_odds = pairs["log_odds"].to_numpy()
    return minimize_scalar(lambda offset: -weight @ log_expit(sign * (log_odds + offset))).x


def reliability_figure(results: Results) -> Figure | None:
    table = _by_bin(results)
    if table.empty:
        return None
    priors = [prior for prior in results.done["prior"].unique() if prior in set(table["prior"])]
    figure, grid = panels([f"prior: {prior}" for prior in priors], 2.8, 2.9)
    for axes, prior in zip(grid, priors, strict=False):
        axes.plot([0, 1], [0, 1], color=DARK_GREY, linestyle=":", linewidth=1)
        shown = table[(table["prior"] == prior) & (table["pairs"] >= _FEWEST_PAIRS_DRAWN)]
        for method, rows in shown.groupby("method"):
            style = results.styles[str(method)]
            axes.plot(rows["stated"], rows["true"], markersize=4, clip_on=False, **style)
        axes.set(xlabel="stated probability", aspect="equal", xlim=(0, 1), ylim=(0, 1))
    grid[0].set_ylabel("share that is true")
    add_legend(figure, list(table["method"].unique()), results.styles)
    return figure
