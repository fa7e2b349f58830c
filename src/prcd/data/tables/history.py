"""A user's rows on their even grid, with their own labels, for a question to a fitted model."""

from dataclasses import dataclass, field
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from prcd.data.notes import Notes
from prcd.data.series import Series
from prcd.data.tables.frames import as_frames, joined
from prcd.data.tables.time_index import in_time_order
from prcd.data.tables.times import is_day_first
from prcd.data.typed.dates import Span, typed_span
from prcd.data.typed.numbers import plain_number
from prcd.data.typed.style import Style
from prcd.errors import InputError
from prcd.words import moment


@dataclass(frozen=True)
class History:
    """The stretches of all series, end to end. A time that the data skips is an empty row."""

    cells: pd.DataFrame
    labels: pd.Index
    """Each row's time, as the user gave it."""
    given: np.ndarray
    """Whether each row is one of the user's."""
    position: np.ndarray
    """The number of each row within its stretch."""
    times: np.ndarray
    """As numbers, which are seconds since 1970 if they are `dated`."""
    dated: bool
    series: pd.Index
    style: Style = field(default_factory=Style)
    """How the data writes its dates and numbers, which is how typed ones are read."""
    local: np.ndarray | None = None
    """Where the stamps state offsets, the times as the local clock showed them."""

    def window(self, start: Any, end: Any) -> np.ndarray:
        """Whether each row lies from `start` to `end`. Both count, and either may be None. A text
        stands for all that it names, such as a whole day or quarter."""
        rows = np.flatnonzero(self.given)
        order = pd.Series(rows, self._places[rows])
        inside = np.ones(len(rows), dtype=bool)
        for role, label in (("start", start), ("end", end)):
            if label is None:
                continue
            try:
                place, bound = self._comparable(order, inside, label, role)
                within = place >= bound if role == "start" else place <= bound
                outside = not within.any() or (role == "start" and _far_before(place, bound))
            except InputError as error:
                raise InputError(f"The {role} {error}") from None
            except (TypeError, ValueError, KeyError):
                bound = None
                outside = True
            if outside:
                raise _not_within(order.index, label, role, bound)
            inside &= within
        if not inside.any():
            raise InputError(f"No row lies from the start {str(start)!r} to the end {str(end)!r}.")
        # A skipped row lies inside if the rows on both sides of it do.
        return np.interp(np.arange(len(self.given)), rows, inside) == 1

    def ends(self, rows: np.ndarray) -> tuple[str, str]:
        """The first and the last time of these rows, in words."""
        labels = self.labels[rows & self.given]
        times = self.times[rows & self.given]
        return moment(labels[times.argmin()]), moment(labels[times.argmax()])

    @property
    def _places(self) -> pd.Index:
        """The labels, with dates for those that are dates in another type."""
        if isinstance(self.labels, pd.PeriodIndex):
            return self.labels.to_timestamp()
        is_text = self.dated and self.labels.dtype.kind == "O"
        local = self.times if self.local is None else self.local
        return pd.to_datetime(local, unit="s") if is_text else self.labels

    def _comparable(
        self, order: pd.Series, inside: np.ndarray, label: Any, role: str
    ) -> tuple[Any, Any]:
        """The rows' places in time, and that of the label."""
        index = order.index
        if isinstance(index, pd.DatetimeIndex):
            local = index.tz_localize(None)
            span = self._span_of(label, local, inside)
            bound = span.first if role == "start" else span.last
            if isinstance(self.labels, pd.PeriodIndex):
                bound = pd.Period(bound, self.labels.freq).start_time
            if bound.tz and (self.local is not None or index.tz):
                return pd.to_datetime(self.times[order], unit="s", utc=True).round("us"), bound
            if bound.utcoffset():
                raise InputError(
                    f"{str(label)!r} states an offset, and the data's times do not. Write it on "
                    f"the data's clock: '{span.first.tz_localize(None)}' if that is the same, or "
                    f"'{span.first.tz_convert(None)}' if it is UTC."
                )
            return local, bound.tz_localize(None)
        if isinstance(index, pd.TimedeltaIndex):
            return index, pd.Timedelta(label)
        if index.dtype.kind in "iuf" and (index.is_monotonic_increasing or index.has_duplicates):
            number = plain_number(label, self.style) if isinstance(label, str) else float(label)
            return index, number
        return order.to_numpy(), np.min(order.loc[label])

    def _span_of(self, label: Any, local: pd.DatetimeIndex, inside: np.ndarray) -> Span:
        """`inside` marks the rows from the start on, where the label is the end."""
        if isinstance(label, pd.Period):
            return Span(label.start_time, label.end_time)
        if isinstance(label, str) or type(label) is date:
            data = Span(local[inside].min(), local.max())
            return typed_span(str(label), self.style, data, is_next=not inside.all())
        return Span(pd.Timestamp(label), pd.Timestamp(label))


def _not_within(places: pd.Index, label: Any, role: str, bound: Any) -> InputError:
    is_dated = isinstance(places, pd.DatetimeIndex)
    first, last = (places.sort_values() if is_dated else places)[[0, -1]]
    text = (
        f"The {role} {str(label)!r} is not within the data, which runs from {moment(first)} to "
        f"{moment(last)}."
    )
    if isinstance(label, str) and isinstance(bound, pd.Timestamp):
        text += f" Its day was read as {moment(bound.normalize())}."
    return InputError(text)


def _far_before(places: Any, bound: Any) -> bool:
    """Whether the bound lies more than a step before the first row."""
    first, second = places.min(), places[places > places.min()][:1]
    return bool(bound < first and (not len(second) or first - bound >= second[0] - first))


def as_history(X: Any, timed: bool, notes: Notes) -> History:
    """Takes what `fit` takes, but leaves the cells as they are."""
    if isinstance(X, Series):
        return history_of(X, notes)
    tables = as_frames(X)
    firsts = np.cumsum([0, *map(len, tables)])
    orders = [
        in_time_order(pd.DataFrame(first + np.arange(len(table)), table.index), timed, notes)
        for first, table in zip(firsts, tables, strict=False)
    ]
    indexes = [
        table.index if one.level is None else table.index.get_level_values(one.level)
        for table, one in zip(tables, orders, strict=True)
    ]
    ordered = joined(orders)
    parts, keys, dated, *_ = ordered
    rows = np.nan_to_num(np.concatenate([part[0] for part in parts]), nan=-1).astype(int)
    labels = indexes[0].append(indexes[1:])[rows]
    times = np.concatenate([part.index.to_numpy(float) for part in parts])
    pairs = zip(ordered.clocks, parts, strict=True)
    local = np.concatenate([clock.shown(part.index.to_numpy(float)) for clock, part in pairs])
    of_labels = Notes()
    if dated and labels.dtype.kind == "O":
        of_labels.day_first = is_day_first(pd.Series(labels), pd.Series(times))
    return History(
        pd.concat(tables, ignore_index=True).reindex(rows).reset_index(drop=True),
        labels,
        rows >= 0,
        np.concatenate([np.arange(len(part)) for part in parts]),
        times,
        dated,
        pd.Index(keys, tupleize_cols=False).repeat([len(part) for part in parts]),
        Style.of(of_labels),
        local if any(clock.zone for clock in ordered.clocks) else None,
    )


def history_of(series: Series, notes: Notes) -> History:
    """The history that a file's reader made, with its labels in words again."""
    cells = pd.concat(series.frames(), ignore_index=True)
    for name, ranks in series.levels.items():
        cells[name] = cells[name].map({rank: label for label, rank in ranks.items()})
    times = np.concatenate(series.times) if series.times else series.positions * 1.0
    written = series.local_times
    labels = pd.Index(written if (written % 1).any() else written.astype(int))
    keys = pd.Index(series.keys or range(len(series.segments)), tupleize_cols=False)
    return History(
        cells,
        pd.to_datetime(written, unit="s").round("us") if series.dated else labels,
        cells.notna().any(axis=1).to_numpy(),
        series.positions,
        times,
        series.dated,
        keys.repeat([len(part) for part in series.segments]),
        Style.of(notes),
        written if series.clock().zone else None,
    )
