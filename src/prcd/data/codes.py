"""Values that mark an outage instead of measuring anything."""

import re
from collections.abc import Collection, Hashable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from prcd.data.series import Series
from prcd.data.tables.column_names import SETTING, words_of
from prcd.findings import Finding, warning

_KNOWN = re.compile(r"-?9{2,}(\.9+)?|-(200|888+|777+|32768)|32767|65535|-?[\d.]+e\+[23]\d")
_FEWEST_VALUES, _SAMPLE = 10, 5000
_FEWEST_REPEATS = 3
_LONG_RUN = 12
_RARE, _MOST_OUT = 0.05, 0.3
# A run stands out if it has so many rows, and is so many times as long as all but a few others.
_VERY_LONG_RUN = 100
_FAR_LONGER = 10
_FEW_RUNS = 3
_MOSTLY_MOVING = 0.75  # The share of a sensor's other readings that differ from the last.


class Outage(NamedTuple):
    variable: int
    rows: np.ndarray
    symptom: str


def find_outages(
    table: pd.DataFrame, labels: Collection[Hashable], amounts: Collection[Hashable] = ()
) -> list[Outage]:
    """The columns that `labels` names hold the codes of labels, and are passed over. The zeros of
    `amounts` are true ones."""
    columns = {
        j: np.ascontiguousarray(column, dtype=float)
        for j, (name, column) in enumerate(table.items())
        if name not in labels
    }
    found = [outage for j, column in columns.items() for outage in _codes(column, j)]
    names = table.columns
    found += _zeros({j: x for j, x in columns.items() if names[j] not in amounts}, len(table))
    for variable, rows, _ in found:
        columns[variable] = columns[variable].copy()
        columns[variable][rows] = np.nan
    for j, column in columns.items():
        stuck = _stuck_rows(column, names[j])
        if len(stuck):
            found.append(Outage(j, stuck, "long runs of one value"))
    return found


def outage_warnings(series: Series) -> Iterator[Finding]:
    """Warns of likely outages in data that is fitted as it was given."""
    outages = find_outages(pd.DataFrame(series.values, columns=series.names), series.coded)
    for symptom in dict.fromkeys(outage.symptom for outage in outages):
        names = [series.names[one.variable] for one in outages if one.symptom == symptom]
        yield warning(
            "outage",
            "In {variables}, {symptom} may mark an outage. The values were fitted as they are. If "
            "they are outages, set them to NaN, as prcd.read_data does.",
            names,
            symptom=symptom,
        )


def _has_many_values(column: np.ndarray) -> bool:
    """Whether it takes so many values that an exact repeat means something."""
    sample = column[:: 1 + len(column) // _SAMPLE]
    return len(np.unique(sample[~np.isnan(sample)])) >= _FEWEST_VALUES


def _codes(column: np.ndarray, variable: int) -> Iterator[Outage]:
    """A lowest or highest value that lies far from all others, and is a usual code or recurs."""
    for sign, extreme in ((-1, np.fmin), (1, np.fmax)):
        code = extreme.reduce(column)
        rows, known = np.flatnonzero(column == code), _KNOWN.fullmatch(f"{code:g}")
        if not code or not (len(rows) >= _FEWEST_REPEATS or (known and abs(code) > 99)):
            continue
        rest = np.delete(column, rows)
        if not len(rest := rest[~np.isnan(rest)]):
            return
        nearest = sign * (sign * rest).max()
        gap, fine = abs(code - nearest), _has_many_values(rest)
        by_name = known and gap > abs(code) / 2 and (fine or (code < 0 and np.ptp(rest) > 0))
        if by_name or (fine and gap > 2 * np.ptp(rest) and len(rows) < _MOST_OUT * len(column)):
            yield Outage(variable, rows, f"the value {code:g}")
            column = np.where(column == code, np.nan, column)


def _zeros(measured: dict[int, np.ndarray], n_rows: int) -> list[Outage]:
    """Finds rows of nothing but zeros, if zero is an unusual value for most variables. Rain and
    sunshine are often zero at every station, but they also come close to it."""
    rows = np.arange(n_rows)
    for column in measured.values():
        rows = rows[column[rows] == 0]
    if len(measured) < 2 or not 0 < len(rows) < _MOST_OUT * n_rows:
        return []
    foreign = 0
    for column in measured.values():
        rest = np.delete(column, rows)
        if _has_many_values(rest := rest[~np.isnan(rest)]) and (rest == 0).mean() < _RARE:
            both_signs = rest.min() < 0 < rest.max() and len(rows) >= _FEWEST_REPEATS
            foreign += bool(both_signs or np.abs(rest).min() > rest.std() / 2)
    if 2 * foreign <= len(measured):
        return []
    return [Outage(j, rows, "rows of zeros") for j in measured]


def _stuck_rows(column: np.ndarray, name: Hashable) -> np.ndarray:
    """Where a sensor is stuck, in a variable that otherwise hardly repeats. Zero and the ends of
    its range may truly last. Empty cells, as in the rows of other variables, end no run."""
    is_given = ~np.isnan(column)
    values = column if is_given.all() else column[is_given]
    same = np.pad(values[1:] == values[:-1], 1)
    if np.count_nonzero(same[:-1] & same[1:]) < _LONG_RUN - 2 or not _has_many_values(values):
        return np.empty(0, dtype=int)
    starts, ends = np.flatnonzero(np.diff(same)).reshape(-1, 2).T
    repeats = ends - starts
    may_stick = ~np.isin(values[starts], [0, values.min(), values.max()])
    moving = np.count_nonzero(np.diff(values))
    is_stuck = may_stick & (repeats >= _LONG_RUN - 1)
    by_chance = repeats[may_stick & ~is_stuck].sum()
    if repeats[is_stuck].sum() >= _MOST_OUT * len(values) or by_chance >= _RARE * moving:
        # A coarse sensor repeats by chance, and a valve rests every night, but not for long.
        usual = np.sort(np.append(repeats, np.zeros(_FEW_RUNS + 1)))[-_FEW_RUNS - 1]
        is_stuck &= repeats >= max(_VERY_LONG_RUN, _FAR_LONGER * usual)
        is_sensor = moving > _MOSTLY_MOVING * (len(values) - repeats[is_stuck].sum())
        is_stuck &= is_sensor and not SETTING.search(words_of(name))
    rows = np.flatnonzero(is_given)
    runs = [rows[a + 1 : b + 1] for a, b in zip(starts[is_stuck], ends[is_stuck], strict=True)]
    return np.concatenate([rows[:0], *runs])
