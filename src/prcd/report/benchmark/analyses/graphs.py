"""The graphs themselves, for a case study without a truth."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from prcd.evaluate.summary import CELL
from prcd.report.benchmark.analyses.results import Analysis, Results
from prcd.report.benchmark.figures import WIDE_FIGURE

_MOST_EDGES_LISTED = 10


class _Graph(NamedTuple):
    names: list[str]
    weights: np.ndarray
    selected: np.ndarray


def graphs(results: Results) -> Analysis:
    """Lists the strongest edges of the reference methods, at their first seed."""
    fits = results.kept[results.kept["method"].isin(results.settings["reference"])]
    rows = []
    for fit in fits.drop_duplicates(CELL).to_dict("records"):
        cell = {name: fit[name] for name in CELL}
        rows += [cell | edge for edge in _strongest_edges(results, fit["fit"])]
    note = f"Up to {_MOST_EDGES_LISTED} of each fit's selected edges between variables, by weight."
    return Analysis("Strongest edges", note, pd.DataFrame(rows))


def _strongest_edges(results: Results, fit: str) -> list[dict[str, Any]]:
    graph = _stored_graph(results, fit)
    trust = results.stored.array(fit, "trust")
    edges = [
        {
            "cause": graph.names[cause],
            "effect": graph.names[effect],
            "lag": lag,
            "weight": graph.weights[lag, cause, effect],
            "trust": np.nan if trust is None else trust[cause, effect],
        }
        for lag, cause, effect in np.argwhere(graph.selected).tolist()
        if cause != effect
    ]
    edges.sort(key=lambda edge: -abs(edge["weight"]))
    return edges[:_MOST_EDGES_LISTED]


def _stored_graph(results: Results, fit: str) -> _Graph:
    return _Graph(
        names=[str(name) for name in results.stored.series(fit).names],
        weights=np.asarray(results.stored.array(fit, "weights")),
        selected=np.asarray(results.stored.array(fit, "graph")),
    )


def graphs_figure(results: Results, cell: dict[str, str]) -> Figure | None:
    fits = results.kept.merge(pd.DataFrame([cell]))
    if fits.empty:
        return None
    graph = _stored_graph(results, fits["fit"].iloc[0])
    figure = Figure((WIDE_FIGURE, 6.5), layout="constrained")
    limit = max(np.abs(graph.weights).max(), 1e-9)
    ticks = range(len(graph.names))
    grid = figure.subplots(1, len(graph.weights), sharey=True, squeeze=False).ravel()
    for lag, axes in enumerate(grid):
        image = axes.imshow(graph.weights[lag], "RdBu", vmin=-limit, vmax=limit, aspect="auto")
        effects, causes = np.nonzero(graph.selected[lag].T)
        axes.plot(effects, causes, "k.", markersize=3)
        axes.set_xticks(ticks, graph.names, rotation=90, fontsize=7)
        axes.set_yticks(ticks, graph.names, fontsize=7)
        axes.set(title=f"lag {lag}", xlabel="effect", ylabel="cause" if lag == 0 else "")
        axes.grid(False)
    figure.colorbar(image, ax=grid, shrink=0.6)
    return figure
