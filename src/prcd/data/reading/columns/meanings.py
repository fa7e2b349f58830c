"""What a column's numbers mean: a level, an amount, a running total, or a value that holds until it
changes. The meaning decides how the column is resampled, and what of it is fitted."""

import re
from collections.abc import Collection
from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd

from prcd.data.checks.totals import increments, is_running_total
from prcd.data.notes import Notes
from prcd.data.reading.columns.amounts import NO_AMOUNT, TROUBLE, as_typed, comes_in_bouts, is_meter
from prcd.data.reading.options import ReadOptions
from prcd.data.reading.transforms import log_patterns, named_by
from prcd.data.series import Series
from prcd.data.tables.column_names import SETTING, matching, words_of
from prcd.errors import InputError
from prcd.findings import warning

Meaning = Literal["levels", "amounts", "sums", "totals", "held"]
MEANINGS: tuple[Meaning, ...] = ("totals", "amounts", "sums", "held", "levels")
"""Each is also the option that gives it to a column. Resampling adds up both amounts and sums. An
absent amount is 0, while a sum, such as a meter's, is then unknown."""

_AMOUNT = re.compile(
    r"\b(count|steps|sales|sold|amount|qty|quantity|calories|burned|distance|rain(fall)?|precip\w*"
    r"|revenue|orders|visits|clicks|impressions|purchases|spend|spent|dose|kwh|consumed|flights)\b"
)
_MOST_STORED, _FEWEST_CHANGES, _MOST_ROWS = 0.4, 3, 20_000
_TOLD = {
    "totals": "Took {variables} as running totals, and fitted their increments.",
    "amounts": "Took {variables} as a count that is stored only above 0, and its empty cells as 0.",
    "held": "Took {variables} as stored only when it changes, and held each value until the next.",
}
_UNDO = "--levels {undo} takes the values as they are."


def find_meanings(
    frames: list[pd.DataFrame],
    labelled: Collection[str],
    events: Collection[str],
    step: float | None,
    options: ReadOptions,
    notes: Notes,
) -> dict[str, Meaning]:
    """The meaning of each column that is stated or guessed. `step` is that of any resampling."""
    names = list(frames[0])
    stated = _stated(names, labelled, options)
    for name, meaning in stated.items():
        if meaning == "amounts" and step and is_meter(name, frames, step):
            stated[name] = "sums"
    for name in events:
        stated[name] = "amounts"
    times = np.concatenate([frame.index for frame in frames])[:_MOST_ROWS]
    table = pd.concat([frame.reset_index(drop=True) for frame in frames])[:_MOST_ROWS]
    values, first = table.to_numpy(float), table.index.to_numpy() == 0
    guessed: dict[str, Meaning] = {}
    summed: dict[str, Meaning] = {}  # Resampling tells of these.
    # Whoever asks for logs or differences has said how the columns are to be fitted.
    transformed = names if options.spans else named_by(log_patterns(options), names)
    for j, name in ((j, name) for j, name in enumerate(names) if name not in stated):
        words = words_of(name)
        may_be_total = name not in labelled and name not in transformed
        may_be_amount = name not in labelled and not NO_AMOUNT.search(words)
        if may_be_total and is_running_total(values[:, j], first, name):
            guessed[name] = "totals"
        elif may_be_amount and _is_sparse_count(values[:, j], words):
            guessed[name] = "amounts"
        elif may_be_amount and step and _AMOUNT.search(words):
            summed[name] = "amounts" if comes_in_bouts(name, frames) else "sums"
        elif _is_stored_on_change(values, times, j, words):
            guessed[name] = "held"
    _tell(guessed, notes)
    meanings = guessed | summed | stated
    notes.meanings |= {name: one for name, one in meanings.items() if one != "levels"}
    return meanings


def _stated(
    names: list[str], labelled: Collection[str], options: ReadOptions
) -> dict[str, Meaning]:
    """A name overrules a pattern, and no pattern makes labels add up."""
    named: dict[str, Meaning] = {}
    matched: dict[str, Meaning] = {}
    for meaning in MEANINGS:
        for pattern in getattr(options, meaning):
            if pattern in names and named.setdefault(pattern, meaning) != meaning:
                raise InputError(f"{pattern!r} is in both --{named[pattern]} and --{meaning}.")
            for name in matching(pattern, names):
                if name not in labelled or meaning in ("held", "levels"):
                    matched.setdefault(name, meaning)
    return matched | named


def _tell(guessed: dict[str, Meaning], notes: Notes) -> None:
    for kind, text in _TOLD.items():
        found = [name for name in guessed if guessed[name] == kind]
        if found:
            undo = as_typed(found) if len(found) < 5 else "'*'"
            notes.warn(warning("column-meaning", f"{text} {_UNDO}", found, undo=undo))


def _is_sparse_count(column: np.ndarray, words: str) -> bool:
    """Whether it counts some trouble, and is mostly empty and never 0."""
    counts = column[~np.isnan(column)]
    is_sparse = 0 < len(counts) <= _MOST_STORED * len(column)
    is_count = (counts >= 1).all() and not (counts % 1).any()
    return bool(is_sparse and is_count and TROUBLE.search(words))


def _is_stored_on_change(values: np.ndarray, times: np.ndarray, j: int, words: str) -> bool:
    """Whether the column has few, irregular entries, each of which differs from the last. Samples
    of a moving variable look the same, so its name, its values or the other columns must agree."""
    rows = np.flatnonzero(~np.isnan(column := values[:, j]))
    if not _FEWEST_CHANGES <= len(rows) <= _MOST_STORED * len(column):
        return False
    densest, gaps = (~np.isnan(values)).sum(axis=0).max(), np.diff(rows)
    if len(rows) > _MOST_STORED * densest or (np.diff(column[rows]) == 0).mean() > 0.1:
        return False
    if SETTING.search(words):
        return True
    if (
        any(steps.std() < 0.3 * steps.mean() for steps in (gaps, np.diff(times[rows])))
        or rows[0] > values.shape[1]
        or len(rows) < 4 * _FEWEST_CHANGES
    ):
        return False
    if len(np.unique(column[rows])) < len(rows) / 5:
        return True
    held = pd.Series(column).ffill()
    age = np.arange(len(column)) - pd.Series(np.where(np.isnan(column), np.nan, held.index)).ffill()
    others = pd.DataFrame(np.delete(values, j, axis=1))
    with np.errstate(divide="ignore", invalid="ignore"):
        fresh, old = (
            others[part].corrwith(held[part]).abs()
            for part in (age <= age.median(), age > age.median())
        )
    return bool(((old > fresh.max() * 0.9) & (old > 3 / np.sqrt(len(rows)))).any())


def as_meant(series: Series, meanings: dict[str, Meaning]) -> Series:
    """Totals become increments, and held values are carried forward, within each series."""
    if not {"totals", "held"} & set(meanings.values()):
        return series
    values, first = series.values, series.positions == 0
    keys = np.repeat(
        pd.factorize(pd.Index(series.keys))[0], [len(part) for part in series.segments]
    )
    for j, name in enumerate(series.names):
        if meanings.get(str(name)) == "totals":
            values[:, j] = increments(values[:, j], first)
        elif meanings.get(str(name)) == "held":
            values[:, j] = pd.Series(values[:, j]).groupby(keys).ffill()
    return replace(series, segments=tuple(np.split(values, np.flatnonzero(first)[1:])))
