"""A user's rows on their even grid, with their own labels, for a question to a fitted model."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from prcd.data.notes import Notes
from prcd.data.series import Series
from prcd.data.tables.frames import as_frames, joined
from prcd.data.tables.time_index import in_time_order
from prcd.errors import InputError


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

    def window(self, start: Any, end: Any) -> np.ndarray:
        """Whether each row lies from `start` to `end`. Both count, and either may be None. A date
        without a time of day stands for its whole day."""
        labels, rows = self.labels[self.given], np.flatnonzero(self.given)
        order = pd.Series(
            rows, pd.to_datetime(self.times[rows], unit="s") if self._text else labels
        )
        inside = np.ones(len(rows), dtype=bool)
        for role, label in (("start", start), ("end", end)):
            if label is None:
                continue
            try:
                place, bound = _comparable(order, label, role)
                inside &= (within := place >= bound if role == "start" else place <= bound)
                outside = not within.any() or (role == "start" and _far_before(place, bound))
            except (TypeError, ValueError, KeyError):
                outside = True
            if outside:
                raise InputError(
                    f"The {role} {str(label)!r} is not within the data, which runs from "
                    f"{order.idxmin() if self._text else labels[0]} to {labels[-1]}."
                )
        if not inside.any():
            raise InputError(f"No row lies from the start {str(start)!r} to the end {str(end)!r}.")
        # A skipped row lies inside if the rows on both sides of it do.
        return np.interp(np.arange(len(self.given)), rows, inside) == 1

    @property
    def _text(self) -> bool:
        return self.dated and self.labels.dtype.kind == "O"


def _comparable(order: pd.Series, label: Any, role: str) -> tuple[Any, Any]:
    """The rows' places in time, and that of the label."""
    index = order.index
    if isinstance(index, pd.DatetimeIndex):
        label = str(label) if isinstance(label, pd.Period) else label
        moment = pd.Timestamp(label)
        if isinstance(label, str) and role == "end" and moment.tz is None:
            moment = pd.Period(label).end_time
        if moment.tz is None:
            return index.tz_localize(None), moment
        return index, moment if index.tz else moment.tz_convert(None)
    if isinstance(index, pd.TimedeltaIndex):
        return index, pd.Timedelta(label)
    if index.dtype.kind in "iuf" and (index.is_monotonic_increasing or index.has_duplicates):
        return index, float(label)
    return order.to_numpy(), np.min(order.loc[label])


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
    parts, keys, dated, *_ = joined(orders)
    rows = np.nan_to_num(np.concatenate([part[0] for part in parts]), nan=-1).astype(int)
    return History(
        pd.concat(tables, ignore_index=True).reindex(rows).reset_index(drop=True),
        indexes[0].append(indexes[1:])[rows],
        rows >= 0,
        np.concatenate([np.arange(len(part)) for part in parts]),
        np.concatenate([part.index.to_numpy(float) for part in parts]),
        dated,
        pd.Index(keys, tupleize_cols=False).repeat([len(part) for part in parts]),
    )


def history_of(series: Series, notes: Notes) -> History:
    """The history that a file's reader made, with its labels in words again."""
    cells = pd.concat(series.frames(), ignore_index=True)
    for name, ranks in series.levels.items():
        cells[name] = cells[name].map({rank: label for label, rank in ranks.items()})
    times = np.concatenate(series.times) if series.times else series.positions * 1.0
    written = pd.Series(times).map(notes.local_times).fillna(pd.Series(times)).to_numpy()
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
    )
