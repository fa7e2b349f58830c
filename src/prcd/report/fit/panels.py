"""Charts of the edges that differ between the series."""

import numpy as np
import pandas as pd

from prcd.data.percentages import Scale
from prcd.data.series import Series
from prcd.report.fit.charts import Chart, Layer, chart, with_end_labels
from prcd.report.graph.picture import short

_MOST_EDGES_TOLD = 6
_MOST_SERIES_DRAWN = 120
"""More would have less than four pixels each."""
_CHART_SIZE = (520, 170)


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
    told = ", ".join(edges[:_MOST_EDGES_TOLD])
    more = ", and more" if len(edges) > _MOST_EDGES_TOLD else ""
    return f"These edges differ between the series: {told}{more}."


def series_size_charts(table: pd.DataFrame, data: Series) -> list[Chart]:
    charts = [_size_chart(rows, data) for rows in differing_edges(table)[:_MOST_EDGES_TOLD]]
    return [drawn for drawn in charts if drawn]


def _size_chart(rows: pd.DataFrame, data: Series) -> Chart | None:
    rows = rows.iloc[np.unique(np.linspace(0, len(rows) - 1, _MOST_SERIES_DRAWN).astype(int))]
    first = rows.iloc[0]
    scale = Scale.of(data, first["cause"], first["effect"])
    x = np.arange(len(rows))
    intervals = rows[["low", "high"]].assign(gap=np.nan).to_numpy()
    layers = [
        Layer("fitted", x.repeat(3), scale.told(intervals.ravel())),
        Layer("points", x, scale.told(rows["coefficient"].to_numpy())),
    ]
    title = f"{first['cause']} → {first['effect']} at lag {first['lag']}"
    drawn = chart(scale.axis(title) + scale.per_step, "series", layers, _CHART_SIZE)
    if drawn is None:
        return None
    return with_end_labels(drawn, short(str(first["series"])), short(str(rows["series"].iloc[-1])))
