"""Analyses of how the methods stand to each other."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from prcd.data.dataset import off_diagonal
from prcd.evaluate import comparisons
from prcd.evaluate.metrics import metric_title
from prcd.report.benchmark.analyses.results import Analysis, Results
from prcd.report.benchmark.figures import curves
from prcd.report.colours import DARK_GREY


def crossover(results: Results) -> Analysis:
    table = comparisons.crossovers(results.scored, results.metric)
    note = (
        "The accuracy of a randomly corrupted prior from which a method stays ahead of the best "
        "prior-free one: on average, and “surely”, with its whole 95% interval. Values between "
        "the tried accuracies are interpolated."
    )
    return Analysis("How good the prior must be", note, table)


def crossover_figure(results: Results) -> Figure | None:
    table = crossover(results).table
    if table.empty:
        return None
    graded = results.scored[results.scored["prior_model"] == "random"]
    figure = curves(graded, "dataset", "prior_accuracy", results.metric, results.styles)
    rivals = table.groupby("dataset", sort=False)["its mean"].first()
    for axes, dataset in zip(figure.axes, graded["dataset"].unique(), strict=False):
        axes.axhline(rivals.get(dataset, np.nan), color=DARK_GREY, linestyle=":")
    return figure


def tuning(results: Results) -> Analysis:
    table = results.stored.tuning().sort_values("chosen", ascending=False, kind="stable")
    tries = "as many tries" if table["budget"].nunique() == 1 else "unequal numbers of tries"
    note = f"Each method's settings were chosen on seeds that are not reported, from {tries}."
    return Analysis("Tuned settings", note, table, shown=table.head(table["chosen"].sum()))


def contrasts(results: Results) -> Analysis:
    named = results.settings["contrasts"]
    table = comparisons.contrasts(results.fits, named, results.metric)
    if len(table):
        table["trust shift"] = [
            _trust_shift(results, named[row["contrast"]], row["dataset"], row["prior"])
            for row in table.to_dict("records")
        ]
    steps = [f"{name} is {first} minus {second}" for name, (first, second) in named.items()]
    meanings = "; ".join(steps)
    note = (
        f"Paired differences in {metric_title(results.metric)}, with raw 95% intervals: "
        f"{meanings}. The trust shift is the mean absolute difference between their trusts in "
        "an edge."
    )
    return Analysis("Contrasts", note, table, legend=note)


def _trust_shift(results: Results, methods: Sequence[str], dataset: str, prior: str) -> float:
    cell = results.kept.dropna(subset=["trust"])
    cell = cell[(cell["dataset"] == dataset) & (cell["prior"] == prior)]
    first_method, second_method = methods
    first = cell.loc[cell["method"] == first_method, ["seed", "fit"]]
    second = cell.loc[cell["method"] == second_method, ["seed", "fit"]]
    if first["seed"].notna().all() and second["seed"].notna().all():
        pairs = first.merge(second, on="seed")
    else:
        pairs = first.merge(second, how="cross")
    shifts = []
    for first_fit, second_fit in zip(pairs["fit_x"], pairs["fit_y"], strict=True):
        one = np.asarray(results.stored.array(first_fit, "trust"))
        other = np.asarray(results.stored.array(second_fit, "trust"))
        shifts.append(np.abs(one - other)[off_diagonal(len(one))].mean())
    return float(np.mean(shifts)) if shifts else np.nan
