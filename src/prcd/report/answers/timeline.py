"""A chart along the user's own times: what happened, beside what would have."""

import numpy as np
import pandas as pd

from prcd.report.fit.charts import Chart, Layer, chart

_SIZE, _MOST_POINTS = (540, 190), 400


def moment(label: object) -> str:
    return str(label).removesuffix(" 00:00:00")


def timeline(title: str, labels: pd.Index, lines: pd.DataFrame) -> Chart | None:
    """`lines` may have the columns `actual`, `value`, `low` and `high`. A long stretch is drawn by
    the means of blocks of rows."""
    size = 1 + (len(lines) - 1) // _MOST_POINTS
    lines = lines.reindex(columns=["actual", "value", "low", "high"])
    means = lines.groupby(np.arange(len(lines)) // size).mean()
    x, band = means.index.to_numpy(), means.dropna(subset=["low", "high"])
    outline = np.r_[band.index, band.index[::-1]], np.r_[band["low"], band["high"].to_numpy()[::-1]]
    layers = [Layer("band", *outline), Layer("faint", x, means["actual"].to_numpy())]
    layers.append(Layer("fitted", x, means["value"].to_numpy()))
    if not len(drawn := means.to_numpy()[np.isfinite(means.to_numpy())]):
        return None
    note = f"means of {size} rows" if size > 1 else ""
    if (found := chart(title, note, layers, _SIZE, drawn)) is None:
        return None
    shown = x[np.isfinite(means.to_numpy()).any(axis=1)] * size
    ends = labels[shown[0]], labels[min(shown[-1] + size, len(labels)) - 1]
    ticks = [(place, moment(end)) for (place, _), end in zip(found.x_ticks, ends, strict=False)]
    return found._replace(x_ticks=ticks)
