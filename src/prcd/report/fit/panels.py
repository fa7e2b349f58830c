"""Charts of the edges that differ between the series."""

import numpy as np
import pandas as pd

from prcd.report.fit.charts import Chart, Layer, chart
from prcd.report.graph.picture import short

_MOST_EDGES, _MOST_SERIES = 6, 120


def differing_edges(table: pd.DataFrame) -> list[pd.DataFrame]:
    """The rows of each such edge in a table of `by_series`, from the lowest coefficient up."""
    keys = [name for name in table if name.startswith(("cause", "effect", "lag"))]
    groups = table[table["differs"] != ""].groupby(keys, sort=False)
    return [rows.sort_values("coefficient") for _, rows in groups]


def series_statement(table: pd.DataFrame) -> str:
    edges = [
        f"{rows['cause'].iloc[0]} → {rows['effect'].iloc[0]} (in {rows['differs'].iloc[0]})"
        for rows in differing_edges(table)
    ]
    if not edges:
        return "No firm edge clearly differs between the series." if len(table) else ""
    edges = list(dict.fromkeys(edges))
    more = ", and more" * (len(edges) > _MOST_EDGES)
    return f"These edges differ between the series: {', '.join(edges[:_MOST_EDGES])}{more}."


def series_size_charts(table: pd.DataFrame) -> list[Chart]:
    charts = []
    for rows in differing_edges(table)[:_MOST_EDGES]:
        rows = rows.iloc[np.unique(np.linspace(0, len(rows) - 1, _MOST_SERIES).astype(int))]
        x, ends = np.arange(len(rows)), rows[["low", "high"]].assign(gap=np.nan).to_numpy()
        layers = [Layer("fitted", x.repeat(3), ends.ravel())]
        layers.append(Layer("points", x, rows["coefficient"].to_numpy()))
        cause, effect, lag = (short(str(rows[name].iloc[0])) for name in ("cause", "effect", "lag"))
        if drawn := chart(f"{cause} → {effect} at lag {lag}", "series", layers, (520, 170)):
            names = (short(str(name)) for name in rows["series"].iloc[[0, -1]])
            ticks = [(place, name) for (place, _), name in zip(drawn.x_ticks, names, strict=False)]
            charts.append(drawn._replace(x_ticks=ticks))
    return charts
