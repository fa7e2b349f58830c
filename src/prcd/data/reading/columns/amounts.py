"""Amounts, such as sales or errors, of which an export leaves out the zeros."""

import re
import shlex
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from prcd.data.notes import Notes
from prcd.data.series import Series
from prcd.data.tables.clock import Pieces
from prcd.data.tables.column_names import words_of
from prcd.data.tables.times import DAY_SECONDS, OTHER_STEP, distinct_times, is_even, usual_step
from prcd.errors import listing
from prcd.findings import warning
from prcd.words import counted

UNKNOWN = np.inf
"""It stands for an outage until the zeros are filled in. A sum that holds one is unknown too."""

TROUBLE = re.compile(r"\b(errors?|[45]xx|failures?|exceptions?|timeouts?|restarts?|retries)\b")
NO_AMOUNT = re.compile(
    r"\b(rate|per|avg|mean|average|price|level|ratio|pct|share|index|cell|stock)\b|[%/]"
)
_TRADE = re.compile(
    r"\b((ad)?spend|spending|spent|costs?|budget|expenses?|ads?|adverts?|advertising|marketing"
    r"|campaigns?|media|tv|radio|grps?|impressions|impr|clicks|conversions|leads|sign ?ups|installs"
    r"|e?mails?|sent|sales|sold|orders|purchases|revenue|takings|turnover|(sub)?total|amount|qty"
    r"|quantity|units|count|refunds?|returns|donations?|payments?|bookings|tickets|incidents)\b"
)
_METER = re.compile(
    r"\b([kmg]?wh|meter|energy|electric\w*|consum\w*|usage|load|gas|water|flow|rain\w*|precip\w*)\b"
)
_FEW_ABSENT = 0.1  # Up to this share, absent values look like a logger's dropouts.
_MOST_ABSENT = 0.5  # From this share on, they hardly do, whatever their pattern.
_FEWEST_PAUSES = 3
_PATTERNED = 0.4  # The correlation of being absent with being so a row or a week before.
_WEEK = 7
_END_PAUSES = 2  # An end without rows may be so many times as long as the longest pause within.


class Amount(NamedTuple):
    name: str
    source: Sequence[str] = ()
    """If it may cover less time than the whole table: the variables whose rows show how much."""
    is_event: bool = False


def is_named_as_amount(name: str) -> bool:
    words = words_of(name)
    return not NO_AMOUNT.search(words) and bool(_TRADE.search(words) or TROUBLE.search(words))


def is_meter(name: str, frames: list[pd.DataFrame], step: float) -> bool:
    """Whether it is read at even times within each `step`, so that an absent reading was lost."""
    if comes_in_bouts(name, frames):
        return False
    steps = np.diff(_times_of(name, frames))
    usual = usual_step(steps)
    if usual * OTHER_STEP > step:
        return False
    if _METER.search(words_of(name)):
        return True
    absent = 1 - usual / steps.mean()
    is_logged = usual * OTHER_STEP < DAY_SECONDS and absent <= _FEW_ABSENT
    return is_logged and not is_named_as_amount(name)


def comes_in_bouts(name: str, frames: list[pd.DataFrame]) -> bool:
    """Whether it has a reading only when there is something to add, as a phone's steps do."""
    times = _times_of(name, frames)
    return len(times) < 3 or not is_even(times)


def _times_of(name: str, frames: list[pd.DataFrame]) -> np.ndarray:
    """Those of its readings, in the series that has the most."""
    return distinct_times(max((frame[name].dropna().index for frame in frames), key=len).to_numpy())


def with_zeros(pieces: Pieces, amounts: Sequence[Amount], notes: Notes) -> Pieces:
    """An amount is 0 where it has no row or an empty cell. The pieces are on their grid."""
    frames = [piece for own in pieces for piece in own]
    if not amounts or not frames:
        return pieces
    table = pd.concat(frames)
    is_given = table.notna()
    times = table.index.to_numpy(float)
    recorded = times[is_given.any(axis=1)]
    # A sheet may have its dates filled in ahead.
    is_within = (times >= recorded.min(initial=np.inf)) & (times <= recorded.max(initial=-np.inf))
    counts = {}
    for amount in amounts:
        values = table[amount.name].to_numpy(float, copy=True)
        is_zero = np.isnan(values) & is_within
        if amount.source:
            given = np.unique(times[is_given[list(amount.source)].any(axis=1)])
            is_zero[is_within] &= _is_covered(amount, times[is_within], given, notes)
        values[is_zero] = 0.0
        table[amount.name] = np.where(values == UNKNOWN, np.nan, values)
        if is_zero.any() and not amount.is_event:
            counts[amount.name] = int(is_zero.sum())
    if counts:
        notes.stress(
            f"Took {counted(sum(counts.values()), 'absent value')} of {listing(counts)} as 0. If "
            f"they are unknown, give --sums {as_typed(list(counts))} instead."
        )
    ends = np.cumsum([len(frame) for frame in frames])
    parts = (table.iloc[end - len(frame) : end] for frame, end in zip(frames, ends, strict=True))
    return [[next(parts) for _ in own] for own in pieces]


def _is_covered(amount: Amount, times: np.ndarray, given: np.ndarray, notes: Notes) -> np.ndarray:
    """Whether its source, which has rows at the `given` times, speaks of each time. It may begin or
    end in a pause, but a much longer time without rows was more likely not exported."""
    is_covered = np.ones(len(times), dtype=bool)
    if len(given) < 2:
        return is_covered
    step = usual_step(np.diff(np.unique(times)))
    reach = _END_PAUSES * (np.diff(given).max() - step)
    text = "{variables} was left unknown in the {steps} {end} row, which its file may not cover."
    if not amount.is_event:
        text += " If it was 0 there, add a row with 0 at the far end of that time."
    ends = {"before its first": given[0] - times, "after its last": times - given[-1]}
    for end, beyond in ends.items():
        if beyond.max() > reach:
            is_covered &= beyond <= 0
            steps = counted(len(np.unique(beyond[beyond > 0])), "step")
            notes.warn(warning("absent-amount", text, [amount.name], steps=steps, end=end))
    return is_covered


def hint_at_amounts(
    series: Series, passed: Collection[str], are_joined: bool, notes: Notes
) -> None:
    """A sensor's dropouts have the same pattern as a paused campaign, so the name must agree."""
    names = [str(name) for name in series.names]
    named = [j for j, name in enumerate(names) if name not in passed and is_named_as_amount(name)]
    if not named:
        return
    values = series.values
    values = values[~np.isnan(values).all(axis=1)]
    found = [names[j] for j in named if _lacks_its_zeros(values[:, j], are_joined)]
    if found:
        text = (
            "{variables} is never 0, and often absent while other variables go on. It was taken as "
            "unknown there. If an absent amount means none, give --amounts {typed}."
        )
        notes.warn(warning("absent-amount", text, found, typed=as_typed(found)))


def _lacks_its_zeros(column: np.ndarray, are_joined: bool) -> bool:
    """Where it has a file of its own, rows that are left out need no pattern."""
    rows = np.flatnonzero(~np.isnan(column))
    steps = np.diff(rows)
    if np.count_nonzero(steps > 1) < _FEWEST_PAUSES or column[rows].min() <= 0:
        return False
    is_absent = pd.Series(np.isnan(column[rows[0] : rows[-1]]), dtype=float)
    is_slower = steps.min() > 1 and np.ptp(steps) < steps.min() / 2  # Such as months among days.
    if is_slower or is_absent.mean() <= _FEW_ABSENT:
        return False
    if are_joined or is_absent.mean() >= _MOST_ABSENT:
        return True
    with np.errstate(all="ignore"):
        lags = [lag for lag in (1, _WEEK) if len(is_absent) > 4 * lag]
        return any(is_absent.autocorr(lag) > _PATTERNED for lag in lags)


def as_typed(names: Sequence[str]) -> str:
    """The names as the value of an option."""
    cells = ['"' + name.replace('"', '""') + '"' if "," in name else name for name in names]
    return shlex.quote(",".join(cells))
