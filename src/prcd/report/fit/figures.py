"""The figures of one fit, as SVG whose text the browser draws, in any script."""

import math
import warnings
from collections.abc import Sequence
from io import BytesIO

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from prcd.report.graph.picture import MOST_NODES, short

_STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "prcd",
    "text.parse_math": False,
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
}
_MOST_PANELS = 13
"""A year of months, and lag 0."""


@mpl.rc_context(_STYLE)  # type: ignore[arg-type]
def heat_map(
    weights: np.ndarray, graph: np.ndarray, names: Sequence[str], lags: list[int]
) -> bytes:
    """A panel a lag. Margins are computed, since a layout engine is slow with many labels."""
    degrees = graph.sum(axis=(0, 1)) + graph.sum(axis=(0, 2))
    kept = np.sort(np.argsort(-degrees)[:MOST_NODES])
    cells = np.ix_(np.array(lags[:_MOST_PANELS]), kept, kept)
    weights = weights[cells]
    graph = graph[cells]
    labels = [short(names[j]) for j in kept]
    d = len(kept)

    # Lengths are in inches, and the font's size is in points.
    columns = 1 if d > 36 else min(len(weights), 2 if d > 10 else 3)
    rows = math.ceil(len(weights) / columns)
    side = min(9.0, max(2.3, 0.19 * d))
    font = min(9.0, 62 * side / d)
    margin = 0.45 + font * 0.0088 * max(map(len, labels))
    width = margin + columns * (side + 0.2) + 0.8
    height = rows * (side + margin + 0.3)

    figure = Figure((width, height))
    limit = max(np.abs(weights).max(), 1e-9)
    for number, layer in enumerate(weights):
        row, column = divmod(number, columns)
        left = margin + column * (side + 0.2)
        bottom = height - (row + 1) * (side + margin + 0.3)
        box = (left / width, (bottom + margin) / height, side / width, side / height)
        axes = figure.add_axes(box, title=f"lag {lags[number]}", xlabel="effect")
        image = axes.imshow(layer, "RdBu", vmin=-limit, vmax=limit, interpolation="none")
        axes.plot(*np.nonzero(graph[number].T), "k.", markersize=min(4, 25 * side / d))
        axes.set_xticks(range(d), labels, rotation=90, fontsize=font)
        if column == 0:
            axes.set_yticks(range(d), labels, fontsize=font)
            axes.set_ylabel("cause")
        else:
            axes.set_yticks([])
        axes.tick_params(length=0)
        axes.spines[:].set(visible=True, color="#bbbbbb")
    bar = (1 - 0.75 / width, 1 - 2.3 / height, 0.12 / width, 2 / height)
    figure.colorbar(image, figure.add_axes(bar))
    return _svg(figure)


@mpl.rc_context(_STYLE)  # type: ignore[arg-type]
def convergence(history: pd.DataFrame) -> bytes:
    figure = Figure((9, 2.3))
    figure.subplots_adjust(0.07, 0.2, 0.99, 0.87, wspace=0.3)
    curves = {
        "data loss": history["fit"],
        "cycles left, as log10 h": np.log10(history["h"].abs().clip(lower=1e-16)),
        "mean trust τ": history["tau"],
    }
    for axes, (title, values) in zip(figure.subplots(1, 3), curves.items(), strict=True):
        axes.plot(history["round"], values, ".-", color="#0072B2")
        axes.set(title=title, xlabel="round")
        axes.ticklabel_format(useOffset=False)
    return _svg(figure)


def _svg(figure: Figure) -> bytes:
    buffer = BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        figure.savefig(buffer, format="svg", metadata={"Date": None})
    return buffer.getvalue()
