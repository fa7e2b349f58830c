"""A chart along the user's own times: what happened, beside what would have."""

import numpy as np
import pandas as pd

from prcd.report.fit.charts import Chart, Layer, band, chart, with_end_labels
from prcd.words import moment

_CHART_SIZE = (540, 190)
_MOST_TIMES_DRAWN = 400
"""That is about one for each pixel."""


def timeline(title: str, labels: pd.Index, lines: pd.DataFrame) -> Chart | None:
    """`lines` may have the columns `actual`, `value`, `low` and `high`. A long stretch is drawn by
    the means of blocks of rows."""
    size = 1 + (len(lines) - 1) // _MOST_TIMES_DRAWN
    lines = lines.reindex(columns=["actual", "value", "low", "high"])
    means = lines.groupby(np.arange(len(lines)) // size).mean()
    is_drawn = np.isfinite(means.to_numpy())
    if not is_drawn.any():
        return None
    x = means.index.to_numpy()
    bounded = means.dropna(subset=["low", "high"])
    layers = [
        band(bounded.index.to_numpy(), bounded["low"].to_numpy(), bounded["high"].to_numpy()),
        Layer("faint", x, means["actual"].to_numpy()),
        Layer("fitted", x, means["value"].to_numpy()),
    ]
    note = f"means of {size} rows" if size > 1 else ""
    drawn = chart(title, note, layers, _CHART_SIZE, limits=means.to_numpy()[is_drawn])
    if drawn is None:
        return None
    first_rows = size * x[is_drawn.any(axis=1)]
    last_row = min(first_rows[-1] + size, len(labels)) - 1
    return with_end_labels(drawn, moment(labels[first_rows[0]]), moment(labels[last_row]))
