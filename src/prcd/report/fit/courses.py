"""Charts along the rows: the target beside its components, and each series as the fit took it."""

from typing import Any

import numpy as np

from prcd.answers import components
from prcd.answers.components import Component, course_of_time, decompose
from prcd.report.fit.account import FitAccount
from prcd.report.fit.charts import Chart, Layer, chart, with_end_labels
from prcd.report.graph.picture import Picture, short

_SERIES_SIZE = (520, 105)
_COMPONENT_SIZE = (590, 150)
_SERIES_BUCKETS = 130
_COMPONENT_BUCKETS = 260
"""The stretches in which a long series is drawn, of a few pixels each."""
_MOST_SPIKES_DRAWN = 25
"""More dots would hide the series, so they are drawn as a bar."""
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
    if not account.target:
        return None
    data = account.data
    names = account.result.names
    columns = np.flatnonzero(data.owners == names.index(account.target.name))
    if not len(columns):
        return None
    values, mean, parts = decompose(data, account.result, columns[0])
    name = str(data.given.names[columns[0]])
    fitted = values - parts[-1].values
    drawn = [values - mean, fitted - mean, *(part.values for part in parts)]
    limits = np.array([np.nanmin(drawn), np.nanmax(drawn)])

    def one(title: str, shift: float, *lines: tuple[Any, np.ndarray]) -> Chart | None:
        layers = [Layer(kind, *_outline(y, _COMPONENT_BUCKETS)) for kind, y in lines]
        return along_the_rows(chart(title, "row", layers, _COMPONENT_SIZE, limits + shift), account)

    title = f"{name} (grey), and the sum of the fitted parts (blue)"
    charts = [one(title, mean, ("faint", values), ("fitted", fitted))]
    for part in parts:
        kind = "faint" if part.kind == components.LEFT else "fitted"
        charts.append(one(_title(part, names), 0.0, (kind, part.values)))
    return {
        "name": name,
        "charts": [drawn for drawn in charts if drawn],
        "shows_own_past": any(part.kind == components.OWN_PAST for part in parts),
    }


def along_the_rows(drawn: Chart | None, account: FitAccount) -> Chart | None:
    """Gives a scale of rows the data's own times, and for a panel the names of its series."""
    if drawn is None:
        return None
    rows = account.rows
    ends = np.round(drawn.x_ends).astype(int)
    texts = [account.clock.moment(time) for time in rows.time[ends]]
    label = "" if rows.dated else short(account.data.given.time_name or "row")
    if rows.n_series > 1:
        keys = account.data.given.keys or range(len(account.data.given.segments))
        names = [short(str(keys[stretch])) for stretch in rows.stretch[ends]]
        texts = [f"{name}, {text}" for name, text in zip(names, texts, strict=True)]
        label = f"{rows.n_series:,} series, end to end"
    return with_end_labels(drawn, *texts)._replace(x_label=label)


def _title(part: Component, names: list[Any]) -> str:
    if not part.causes:
        return _TITLES.get(part.kind, part.kind.replace("_", " ").capitalize())
    causes = " and ".join(str(names[j]) for j in part.causes)
    return f"From {causes}, which act together" if len(part.causes) > 1 else f"From {causes}"


def series_charts(account: FitAccount, picture: Picture) -> list[Chart]:
    """A chart for each variable of the picture, with what time explains and what was left out."""
    data = account.data
    given = data.given.values
    is_left_out = np.isnan(data.cleaned.values) & ~np.isnan(given)
    is_shown = np.isin(data.owners, [node.number for node in picture.nodes])
    charts = []
    for column in np.flatnonzero(is_shown).tolist():
        name = str(data.given.names[column])
        course = course_of_time(data, account.result, column)
        drawn = _series_chart(name, given[:, column], course, is_left_out[:, column])
        charts.append(along_the_rows(drawn, account))
    return [drawn for drawn in charts if drawn]


def _series_chart(
    name: str, values: np.ndarray, course: np.ndarray, is_left_out: np.ndarray
) -> Chart | None:
    layers = [Layer("faint", *_outline(values, _SERIES_BUCKETS))]
    if course.std() > components.NOTABLE * np.nanstd(values):
        layers.append(Layer("fitted", *_outline(course, _SERIES_BUCKETS)))
    is_spike = is_left_out & ~np.roll(is_left_out, 1) & ~np.roll(is_left_out, -1)
    if is_spike.sum() > _MOST_SPIKES_DRAWN:
        is_spike[:] = False
    layers += [
        Layer("spikes", np.flatnonzero(is_spike), values[is_spike]),
        Layer("stretches", *_bar(is_left_out & ~is_spike, np.nanmax(values))),
        Layer("gaps", *_bar(np.isnan(values), np.nanmin(values))),
    ]
    title = name
    if is_left_out.any():
        title += f", with {is_left_out.sum():,} of {len(values):,} values left out"
    return chart(title, "row", layers, _SERIES_SIZE)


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
