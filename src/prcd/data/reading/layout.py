"""From a table and the roles of its columns to separate, evenly spaced series."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pandas as pd

from prcd.data.limits import check_size
from prcd.data.reading.options import Notes
from prcd.data.reading.roles import Roles
from prcd.data.reading.text import folded, tidy_name
from prcd.data.reading.times import usual_step
from prcd.errors import InputError

_GAP = 1.5  # steps; below it, months and clock jitter still count as even
_MOST_UNEVEN = 0.4
_LONGEST_FILL = 10


def arrange(
    table: pd.DataFrame, roles: Roles, ignore_gaps: bool, notes: Notes
) -> list[pd.DataFrame]:
    for key in filter(None, (roles.id, roles.variable)):
        if table[key].isna().any():
            raise InputError(f"Line {table.index[table[key].isna()][0]} has no {key!r}.")
    if roles.variable:
        labels = _one_spelling(table[roles.variable].map(_label).astype(object), notes)
        table = table.assign(**{roles.variable: labels})
        check_size(len(table) // labels.nunique(), labels.nunique())
        notes.step(f"Took each {roles.variable!r} as a variable, valued by {roles.values[0]!r}.")
    frames = [_wide(rows, table, roles, notes) for rows in _series(table, roles, notes)]
    if roles.time is None or ignore_gaps:
        return frames
    return _split_at_gaps(frames, str(roles.time_name), notes)


def _label(value: object) -> str:
    return f"{value:.15g}" if isinstance(value, float) else tidy_name(str(value))


def _one_spelling(labels: pd.Series, notes: Notes) -> pd.Series:
    """A rare spelling of a variable's name is a slip; two common ones are two variables."""
    counts = labels.value_counts()
    usual: dict[str, str] = {}
    slips = {}
    for label, count in counts.items():
        first = usual.setdefault(folded(label), label)
        if count < counts[first] / 2:
            slips[label] = first
            notes.warn(f"Took {label!r} as another spelling of {first!r}.")
    return labels.replace(slips)


def _series(table: pd.DataFrame, roles: Roles, notes: Notes) -> Iterator[pd.DataFrame]:
    if roles.id:
        notes.step(f"Took each {roles.id!r} as a separate series.")
        yield from (rows for _, rows in table.groupby(roles.id, sort=True, observed=True))
        return
    if roles.time is not None and not roles.variable:
        time = roles.time.to_numpy()
        runs = list(pairwise([*np.flatnonzero(time == time[0]), len(time)]))
        if len(runs) > 1 and all(b - a > 2 and (np.diff(time[a:b]) > 0).all() for a, b in runs):
            notes.step(f"Started a separate series wherever {roles.time_name!r} starts again.")
            yield from (table.iloc[a:b] for a, b in runs)
            return
    yield table


def _wide(rows: pd.DataFrame, table: pd.DataFrame, roles: Roles, notes: Notes) -> pd.DataFrame:
    """One series, indexed by time and in its order."""
    by = [roles.variable] if roles.variable else []
    if roles.time is not None:
        time = roles.time[rows.index]
    else:
        time = rows.groupby(by).cumcount() if by else pd.Series(range(len(rows)), rows.index)
    cells = pd.concat([rows[[*by, *roles.values]], time.rename("")], axis=1)
    if (copies := cells.duplicated()).any():
        notes.warn("Left out rows that repeat an earlier row, time and values alike.")
        cells = cells[~copies]
    if (clashes := cells.duplicated([*by, ""])).any():
        line = cells.index[clashes][0]
        first = cells.index[(cells[[*by, ""]] == cells.loc[line, [*by, ""]]).all(axis=1)][0]
        raise InputError(
            f"Duplicate timestamp: lines {first} and {line} have the same {roles.time_name!r}, "
            f"{_label(rows.loc[line, roles.time_name])}, and different values. Remove one, name "
            "the column that tells series apart with --id, or keep file order with --time none."
        )
    if by:
        wide = cells.pivot(index="", columns=by[0], values=roles.values[0])
        return wide.reindex(columns=table[by[0]].unique())
    if not cells[""].is_monotonic_increasing:
        notes.step(f"Sorted the rows by {roles.time_name!r}.")
    return cells.set_index("").sort_index()


def _split_at_gaps(frames: list[pd.DataFrame], name: str, notes: Notes) -> list[pd.DataFrame]:
    steps = [np.diff(frame.index.to_numpy(dtype=float)) for frame in frames]
    if not sum(map(len, steps)):
        return frames
    usual = usual_step(np.concatenate(steps))
    lengths, notes.row_step = np.concatenate(steps) / usual, usual
    if np.mean((lengths > _GAP) | (lengths < 1 / _GAP)) > _MOST_UNEVEN:
        raise InputError(
            f"The steps of {name!r} are uneven, so a lag has no fixed length. Resample the data, "
            "or take the rows as evenly spaced with --ignore-gaps."
        )
    if not (n_gaps := int((lengths > _GAP).sum())):
        return frames
    parts = []
    for frame, step in zip(frames, steps, strict=True):
        advance = np.where(step / usual > _GAP, np.maximum(np.round(step / usual), 2), 1).astype(
            int
        )
        frame = frame.set_axis(np.concatenate([[0], np.cumsum(advance)]))
        cuts = np.flatnonzero(advance > _LONGEST_FILL) + 1
        for start, end in pairwise([0, *cuts, len(frame)]):
            parts.append(frame.reindex(range(frame.index[start], frame.index[end - 1] + 1)))
    notes.step(
        f"Found gaps in {name!r} ({n_gaps}). Short ones count as missing rows, and long ones start "
        "a separate series."
    )
    return parts
