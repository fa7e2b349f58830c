"""What a column's numbers mean: a level, an amount, a running total, or a value that holds until it
changes. The meaning decides how the column is resampled, and what of it is fitted."""

import re
import shlex
from collections.abc import Collection
from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd

from prcd.data.checks.totals import increments, is_running_total
from prcd.data.notes import Notes
from prcd.data.reading.options import ReadOptions
from prcd.data.reading.transforms import log_patterns, named_by
from prcd.data.series import Series
from prcd.data.tables.column_names import matching, words_of
from prcd.errors import InputError
from prcd.findings import warning

Meaning = Literal["levels", "amounts", "totals", "held"]
MEANINGS: tuple[Meaning, ...] = ("totals", "amounts", "held", "levels")
"""Each is also the option that gives it to a column."""

_AMOUNT = re.compile(
    r"\b(count|steps|sales|sold|amount|qty|quantity|calories|burned|distance|rain(fall)?|precip\w*"
    r"|revenue|orders|visits|clicks|impressions|purchases|spend|spent|dose|kwh|consumed|flights)\b"
)
_NO_AMOUNT = re.compile(
    r"\b(rate|per|avg|mean|average|price|level|ratio|pct|share|index|cell|stock)\b|[%/]"
)
_SETTING = re.compile(
    r"\b(set ?point|sp|setting|set|target|mode|state|status|recipe|limit|price)\b"
)
_TROUBLE = re.compile(r"\b(errors?|[45]xx|failures?|exceptions?|timeouts?|restarts?|retries)\b")
_MOST_STORED, _FEWEST_CHANGES, _MOST_ROWS = 0.4, 3, 20_000
_TOLD = {
    "totals": "Took {variables} as running totals, and fitted their increments.",
    "amounts": "Took {variables} as a count that is stored only above 0, and its empty cells as 0.",
    "held": "Took {variables} as stored only when it changes, and held each value until the next.",
}
_UNDO = "--levels {undo} takes the values as they are."


def find_meanings(
    frames: list[pd.DataFrame], labelled: Collection[str], options: ReadOptions, notes: Notes
) -> dict[str, Meaning]:
    """The meaning of each column that is not a plain level."""
    names, stated = list(frames[0]), dict[str, Meaning]()
    for meaning in MEANINGS:
        patterns = getattr(options, meaning)
        for name in {*patterns} & {*names} | {n for p in patterns for n in matching(p, names)}:
            if stated.setdefault(name, meaning) != meaning and name in patterns:
                raise InputError(f"{name!r} is in both --{stated[name]} and --{meaning}.")
    table = pd.concat([frame.reset_index(drop=True) for frame in frames])[:_MOST_ROWS]
    values, first = table.to_numpy(float), table.index.to_numpy() == 0
    guessed = dict[str, Meaning]()
    # Whoever asks for logs or differences has said how the columns are to be fitted.
    transformed = names if options.spans else named_by(log_patterns(options), names)
    for j, name in ((j, name) for j, name in enumerate(names) if name not in stated):
        words = words_of(name)
        may_be_total = name not in labelled and name not in transformed
        if may_be_total and is_running_total(values[:, j], first, name):
            guessed[name] = "totals"
        elif name not in labelled and _is_amount(values[:, j], words, bool(options.resample)):
            guessed[name] = "amounts"
        elif _is_stored_on_change(values, j, words):
            guessed[name] = "held"
    for kind, text in _TOLD.items():
        found = [name for name in guessed if guessed[name] == kind]
        if found and not (kind == "amounts" and options.resample):  # which tells of its own sums
            undo = shlex.quote(",".join(found)) if len(found) < 5 else "'*'"
            notes.warn(warning("column-meaning", f"{text} {_UNDO}", found, undo=undo))
    meanings: dict[str, Meaning] = {
        n: one for n, one in (guessed | stated).items() if one != "levels"
    }
    notes.meanings |= meanings
    return meanings


def _is_amount(column: np.ndarray, words: str, is_resampled: bool) -> bool:
    """Unless it is to be summed, that matters only for a count of some trouble that is mostly
    empty, and never 0."""
    if _NO_AMOUNT.search(words):
        return False
    if is_resampled:
        return bool(_AMOUNT.search(words))
    counts = column[~np.isnan(column)]
    is_sparse = 0 < len(counts) <= _MOST_STORED * len(column)
    is_count = (counts >= 1).all() and not (counts % 1).any()
    return bool(is_sparse and is_count and _TROUBLE.search(words))


def with_zeros(frame: pd.DataFrame, meanings: dict[str, Meaning]) -> pd.DataFrame:
    """An amount that is empty in a row with other values is 0."""
    amounts = [name for name in frame if meanings.get(str(name)) == "amounts"]
    if not amounts:
        return frame
    is_recorded = frame.notna().any(axis=1).to_numpy()
    frame = frame.copy()
    frame.loc[is_recorded, amounts] = frame.loc[is_recorded, amounts].fillna(0.0)
    return frame


def _is_stored_on_change(values: np.ndarray, j: int, words: str) -> bool:
    """Whether the column has few, irregular entries, each of which differs from the last. Samples
    of a moving variable look the same, so its name, its values or the other columns must agree."""
    rows = np.flatnonzero(~np.isnan(column := values[:, j]))
    if not _FEWEST_CHANGES <= len(rows) <= _MOST_STORED * len(column):
        return False
    densest, gaps = (~np.isnan(values)).sum(axis=0).max(), np.diff(rows)
    if len(rows) > _MOST_STORED * densest or (np.diff(column[rows]) == 0).mean() > 0.1:
        return False
    if _SETTING.search(words):
        return True
    if (
        gaps.std() < 0.3 * gaps.mean()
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
    if not set(meanings.values()) - {"amounts"}:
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
