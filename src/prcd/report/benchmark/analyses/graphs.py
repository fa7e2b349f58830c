"""The graphs themselves, for a case study without a truth."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from prcd.evaluate.summary import CELL
from prcd.report.benchmark.analyses.results import Analysis, Results

_STRONGEST = 10


def graphs(results: Results) -> Analysis:
    """Lists the strongest edges of the reference methods, at their first seed."""
    fits = results.done[results.done["method"].isin(results.settings["reference"])]
    edges = []
    for row in fits.drop_duplicates(CELL).to_dict("records"):
        names, weights, graph = _stored_graph(results, row["fit"])
        trust = results.stored.array(row["fit"], "trust")
        between = [edge for edge in np.argwhere(graph).tolist() if edge[1] != edge[2]]
        for lag, i, j in sorted(between, key=lambda e: -abs(weights[tuple(e)]))[:_STRONGEST]:
            edges.append(
                {name: row[name] for name in CELL}
                | {"cause": names[i], "effect": names[j], "lag": lag, "weight": weights[lag, i, j]}
                | {"trust": np.nan if trust is None else trust[i, j]}
            )
    note = f"Up to {_STRONGEST} of each fit's selected edges between variables, by weight."
    return Analysis("Strongest edges", note, pd.DataFrame(edges))


def _stored_graph(results: Results, fit: str) -> tuple[list[str], np.ndarray, np.ndarray]:
    weights, graph = (np.asarray(results.stored.array(fit, n)) for n in ("weights", "graph"))
    return [str(name) for name in results.stored.series(fit).names], weights, graph


def graphs_figure(results: Results, cell: dict[str, str]) -> Figure | None:
    fits = results.done.merge(pd.DataFrame([cell]))
    if fits.empty:
        return None
    names, weights, graph = _stored_graph(results, fits["fit"].iloc[0])
    figure = Figure((11, 6.5), layout="constrained")
    limit = max(np.abs(weights).max(), 1e-9)
    grid = figure.subplots(1, len(weights), sharey=True, squeeze=False)[0]
    for lag, axes in enumerate(grid):
        image = axes.imshow(weights[lag], "RdBu", vmin=-limit, vmax=limit, aspect="auto")
        axes.plot(*np.nonzero(graph[lag].T), "k.", markersize=3)
        axes.set_xticks(range(len(names)), names, rotation=90, fontsize=7)
        axes.set_yticks(range(len(names)), names, fontsize=7)
        axes.set(title=f"lag {lag}", xlabel="effect", ylabel="cause" if lag == 0 else "")
        axes.grid(False)
    figure.colorbar(image, ax=grid, shrink=0.6)
    return figure
