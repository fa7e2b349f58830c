"""Charts along the rows: the target beside its components, and each series as the fit took it."""

from typing import Any

import numpy as np

from prcd.answers import components
from prcd.answers.components import Component, course_of_time, decompose
from prcd.report.fit.account import FitAccount
from prcd.report.fit.charts import Chart, Layer, chart
from prcd.report.graph.picture import Picture, short

_SERIES_SIZE, _SERIES_BUCKETS = (520, 105), 130
_COMPONENT_SIZE, _COMPONENT_BUCKETS = (590, 150), 260
_MOST_SPIKES = 25
_TITLES = {
    "cycles": "Cycles and the calendar",
    "trends": "The trend",
    "shifts": "Steps that no variable explains",
    components.LEVELS: "The level of each series",
    components.OWN_PAST: "Its own past",
    components.OTHERS: "All other variables, together",
    components.LEFT: "What is left unexplained",
}


def component_plot(account: FitAccount) -> dict[str, Any] | None:
    """A target of labels is shown by the first label that has an equation."""
    data, names = account.data, account.model.names_
    if not account.target:
        return None
    if not len(columns := np.flatnonzero(data.owners == names.index(account.target.name))):
        return None
    values, mean, parts = decompose(data, account.model, columns[0])
    name, fitted = short(str(data.given.names[columns[0]])), values - parts[-1].values
    drawn = [values - mean, fitted - mean, *(part.values for part in parts)]
    limits = np.array([np.nanmin(drawn), np.nanmax(drawn)])

    def titled(part: Component) -> str:
        causes = " and ".join(short(str(names[j])) for j in part.causes)
        if causes:
            return f"From {causes}" + (", which act together" if len(part.causes) > 1 else "")
        return _TITLES.get(part.kind, part.kind.capitalize())

    def one(title: str, shift: float, *lines: tuple[Any, np.ndarray]) -> Chart | None:
        layers = [Layer(kind, *_outline(y, _COMPONENT_BUCKETS)) for kind, y in lines]
        return chart(title, "row", layers, _COMPONENT_SIZE, limits + shift)

    title = f"{name} (grey), and the sum of the fitted parts (blue)"
    charts = [one(title, mean, ("faint", values), ("fitted", fitted))]
    for part in parts:
        kind = "faint" if part.kind == components.LEFT else "fitted"
        charts.append(one(titled(part), 0.0, (kind, part.values)))
    return {
        "name": name,
        "charts": list(filter(None, charts)),
        "shows_own_past": any(part.kind == components.OWN_PAST for part in parts),
    }


def series_charts(account: FitAccount, picture: Picture) -> list[Chart]:
    """A chart for each variable of the picture, with what time explains and what was left out."""
    data, shown = account.data, {node.number for node in picture.nodes}
    given, cleaned = data.given.values, data.cleaned.values
    charts = []
    for column in (j for j, owner in enumerate(data.owners) if owner in shown):
        x, course = given[:, column], course_of_time(data, account.model, column)
        layers = [Layer("faint", *_outline(x, _SERIES_BUCKETS))]
        if course.std() > components.NOTABLE * np.nanstd(x):
            layers.append(Layer("fitted", *_outline(course, _SERIES_BUCKETS)))
        title, out = short(str(data.given.names[column])), np.isnan(cleaned[:, column])
        if count := (out := out & ~np.isnan(x)).sum():
            title += f", with {count:,} of {len(x):,} values left out"
        lone = out & ~np.roll(out, 1) & ~np.roll(out, -1)
        lone &= lone.sum() <= _MOST_SPIKES
        layers += [
            Layer("spikes", np.flatnonzero(lone), x[lone]),
            Layer("stretches", *_bar(out & ~lone, np.nanmax(x))),
            Layer("gaps", *_bar(np.isnan(x), np.nanmin(x))),
        ]
        charts.append(chart(title, "row", layers, _SERIES_SIZE))
    return list(filter(None, charts))


def _bar(marked: np.ndarray, height: float) -> tuple[np.ndarray, np.ndarray]:
    """A level line that is drawn only along the marked rows."""
    return _outline(np.where(marked, height, np.nan), _SERIES_BUCKETS)


def _outline(values: np.ndarray, buckets: int) -> tuple[np.ndarray, np.ndarray]:
    """A long series by its lowest and highest value in each stretch, so that no peak is lost."""
    if len(values) <= 2 * buckets:
        return np.arange(len(values)), values
    starts = np.arange(buckets) * len(values) // buckets
    ends = np.column_stack([end.reduceat(values, starts) for end in (np.fmin, np.fmax)])
    # A stretch that falls is drawn from high to low, or a smooth decline would look jagged.
    falls = values[starts] > values[np.append(starts[1:], len(values)) - 1]
    ends[falls] = ends[falls, ::-1]
    return np.linspace(0, len(values) - 1, ends.size), ends.ravel()
