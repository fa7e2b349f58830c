"""Whether a method's probabilities come true as often as they say."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from prcd.data.dataset import off_diagonal
from prcd.evaluate.metrics import probability_bins
from prcd.report.benchmark.analyses.results import Analysis, Results
from prcd.report.benchmark.figures import add_legend, panels

_FEWEST_PAIRS = 10


def reliability(results: Results) -> Analysis:
    parts = []
    for row in results.done.dropna(subset=["brier"]).to_dict("records"):
        truth = np.asarray(results.stored.truth(row["fit"]))
        pairs = off_diagonal(len(truth))
        stated = np.asarray(results.stored.array(row["fit"], "scores"))[pairs]
        found = pd.DataFrame({"pairs": 1, "stated": stated, "true": truth[pairs]})
        sums = found.groupby(probability_bins(stated)).sum().rename_axis("bin").reset_index()
        parts.append(sums.assign(prior=row["prior"], method=row["method"]))
    table = pd.DataFrame()
    if parts:
        table = pd.concat(parts).groupby(["prior", "method", "bin"], sort=False).sum()
        table[["stated", "true"]] = table[["stated", "true"]].div(table["pairs"], axis=0)
        table = table.reset_index().sort_values("bin", kind="stable")
    note = (
        "All pairs of all fits, in ten equal bins of their stated probability, beside the share "
        "that is true. A data set counts by its number of pairs."
    )
    if parts:
        likely = table[table["bin"] >= probability_bins(np.array(0.5))]
        for (prior, method), rows in likely.groupby(["prior", "method"]):
            stated, true = np.average(rows[["stated", "true"]], axis=0, weights=rows["pairs"])
            note += (
                f" For {method} with the prior “{prior}”, the {rows['pairs'].sum()} pairs above "
                f"0.5 are stated at {stated:.2f}, and {true:.2f} of them are true."
            )
    return Analysis("Reliability of the probabilities", note, table, shown=table[:0])


def reliability_figure(results: Results) -> Figure | None:
    if (table := reliability(results).table).empty:
        return None
    priors = [prior for prior in results.done["prior"].unique() if prior in set(table["prior"])]
    figure, grid = panels([f"prior: {prior}" for prior in priors], 2.8, 2.9)
    for axes, prior in zip(grid, priors, strict=False):
        axes.plot([0, 1], [0, 1], color="#444444", linestyle=":", linewidth=1)
        shown = table[(table["prior"] == prior) & (table["pairs"] >= _FEWEST_PAIRS)]
        for method, rows in shown.groupby("method"):
            axes.plot(rows["stated"], rows["true"], markersize=4, **results.styles[str(method)])
        axes.set(xlabel="stated probability", aspect="equal")
    grid[0].set_ylabel("share that is true")
    add_legend(figure, list(table["method"].unique()), results.styles)
    return figure
