"""Puts irregular readings and events on a grid that the user names."""

import re
from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pandas.tseries.frequencies import to_offset

from prcd.data.limits import check_size
from prcd.data.notes import Notes
from prcd.data.reading.columns.amounts import Amount, is_named_as_amount, with_zeros
from prcd.data.reading.timeline.joining import File
from prcd.data.tables.times import ROUND_STEPS, is_even
from prcd.errors import InputError, listing

_UNITS = {
    "ms|millisecond": "ms",
    "s|sec|second": "s",
    "min|minute": "min",
    "h|hr|hour": "h",
    "d|day": "D",
    "w|week": "W",
    "me|month": "MS",
    "q|qe|quarter": "QS",
    "y|ye|year": "YS",
}
_TOLD = {
    ("levels",): "Each step has the mean of its readings, or none, for {}. --amounts adds them up "
    "instead.",
    ("amounts", "sums"): "Each step has the sum of its readings for {}. --levels takes their mean "
    "instead.",
    ("held",): "Each step has the last state so far, for {}.",
}
_MOST = 0.8  # A step with this share of the usual readings, as a day of 23 hours, is whole.
_EPOCH = pd.Timestamp(0).as_unit("s")
_ORIGIN = pd.Timestamp("2000-01-03")


def suggested_step(step: float, dated: bool) -> str:
    """A round step near this one, spelled as `--resample` takes it."""
    if not dated:
        return f"{float(f'{step:.2g}'):g}"
    return min(ROUND_STEPS, key=lambda name: abs(np.log(ROUND_STEPS[name] / step)))


class Step(NamedTuple):
    """The step that the user named."""

    rule: str
    offset: pd.offsets.BaseOffset
    scale: float
    """The seconds that stand for one unit of the time."""

    @classmethod
    def of(cls, rule: str, dated: bool) -> "Step":
        return cls(rule, *_offset(rule, dated))

    @property
    def length(self) -> float:
        """In the time's own units. Months count at their mean length."""
        year = (_ORIGIN + 13 * self.offset) - (_ORIGIN + self.offset)
        return year.total_seconds() / 12 / self.scale


def resample(
    file: File,
    step: Step,
    start: float | None,
    labelled: Collection[Hashable],
    meanings: Mapping[str, str],
    amounts: Sequence[Amount],
    notes: Notes,
) -> list[pd.DataFrame]:
    """Each series with a row for every step, indexed by time. A step holds only what happened up to
    its end, so no future enters it. Steps of some days are laid so that one begins at `start`."""
    notes.row_step = step.length if file.dated else None
    spans = sum(np.ptp(frame.index) for frame in file.frames)
    check_size(int(spans / step.length), len(file.names))
    table = pd.concat(file.frames)
    kinds = {name: _kind(table[name], name in labelled, meanings.get(name)) for name in table}
    states = [name for name in kinds if kinds[name] == "held"]
    last = [name for name in kinds if kinds[name] in ("held", "totals")]
    result = []
    for part in file.parts:
        times = part.frame.index.to_numpy()
        # Steps within a day begin at the local midnight of the first.
        ahead = part.clock.ahead_at(times[0])
        bins = _bins(part.frame.set_axis(times + ahead), step, start)
        slots = bins.mean()
        slots[last] = bins.last()[last]
        for name, kind in kinds.items():
            if kind == "amounts":
                slots[name] = bins[name].sum(min_count=1)
            elif kind == "sums":
                slots[name] = _summed(bins[name], part.frame[name], notes)
        result.append(slots.set_axis((slots.index - _EPOCH).total_seconds() / step.scale - ahead))
    counted = " Each kind of event was counted." if file.events else ""
    notes.step(f"Resampled to steps of {step.rule}.{counted}")
    for told, text in _TOLD.items():
        if names := [name for name in kinds if kinds[name] in told and name not in file.events]:
            # A size per unit is many times larger for a sum than for a mean.
            may_be_amount = "levels" in told and any(map(is_named_as_amount, names))
            tell = notes.stress if may_be_amount else notes.step
            tell(text.format(listing(names)))
    result = [slots for (slots,) in with_zeros([[slots] for slots in result], amounts, notes)]
    return [slots.fillna(slots[states].ffill()) for slots in result]


def _kind(column: pd.Series, is_labelled: bool, meaning: str | None) -> str:
    """Labels and switches are held, as a mean of them is none of their values."""
    if meaning not in (None, "levels"):
        return str(meaning)
    return "held" if is_labelled or column.dropna().isin([0, 1]).all() else "levels"


def _bins(frame: pd.DataFrame, step: Step, start: float | None) -> Any:
    try:
        frame = frame.set_axis(pd.to_datetime(frame.index * step.scale, unit="s"))
        if start is not None and isinstance(step.offset, pd.offsets.Day):
            origin = pd.Timestamp(start, unit="s").normalize()
            return frame.resample(f"{24 * step.offset.n}h", origin=origin)
        return frame.resample(step.offset)
    except (ValueError, OverflowError):
        message = f"Its times are too far from the present to resample by {step.rule}."
        raise InputError(message) from None


def _summed(bins: Any, column: pd.Series, notes: Notes) -> pd.Series:
    """Where readings come at even steps, it is known how many are absent."""
    sums = bins.sum(min_count=1)
    times = column.dropna().index.to_numpy()
    if len(times) < 3 or not is_even(times):
        return sums
    counts = bins.count()
    usual = counts[counts > 0].median()
    is_short = counts < _MOST * usual
    if is_short[counts > 0].iloc[1:-1].any():
        notes.stress(
            f"Absent readings of {column.name!r} were taken as unknown, not as 0. In a step that "
            "lacks many, each counts as the mean of the others."
        )
    return sums.mask(is_short, bins.mean() * usual)


def _offset(rule: str, dated: bool) -> tuple[pd.offsets.BaseOffset, float]:
    """The step as pandas knows it, and the seconds that stand for one unit of the time."""
    parts = re.fullmatch(r"\s*(\d*\.?\d*(?:e[+-]?\d+)?)\s*([a-z]*)\s*", rule, re.IGNORECASE)
    try:
        size, unit = float(parts[1] or 1), parts[2]  # type: ignore[index]
        known = (
            code for words, code in _UNITS.items() if re.fullmatch(f"({words})s?", unit.lower())
        )
        code = "MS" if unit in ("M", "MS") else next(known, None)
        if size > 0 and dated and code:
            return to_offset(f"{size:g}{code}"), 1.0
        if size > 0 and not dated and not unit:
            return to_offset("1s"), 1 / size
        # A time in numbers is in seconds, as a rule.
        if size > 0 and code in ("ms", "s", "min", "h"):
            return to_offset(f"{size:g}{code}"), 1.0
    except (TypeError, ValueError):
        pass
    examples = "30s, 5min, 1h, 1D, 1W or 1month" if dated else "a number in the time's own units"
    raise InputError(f"--resample takes a step such as {examples}; not {rule!r}.")
