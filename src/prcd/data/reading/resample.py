"""Puts irregular readings and events on a grid that the user names."""

import re
from collections.abc import Collection, Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from pandas.tseries.frequencies import to_offset

from prcd.data.limits import check_size
from prcd.data.notes import Notes
from prcd.data.tables.times import ROUND_STEPS, even_share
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
_EVEN = 0.8
_EPOCH = pd.Timestamp(0).as_unit("s")
_ORIGIN = pd.Timestamp("2000-01-03")


def suggested_step(step: float, dated: bool) -> str:
    """A round step near this one, spelled as `--resample` takes it."""
    if not dated:
        return f"{float(f'{step:.2g}'):g}"
    return min(ROUND_STEPS, key=lambda name: abs(np.log(ROUND_STEPS[name] / step)))


def resample(
    frames: list[pd.DataFrame],
    rule: str,
    dated: bool,
    labelled: Collection[Hashable],
    events: bool,
    meanings: Mapping[str, str],
    notes: Notes,
) -> tuple[list[pd.DataFrame], list[np.ndarray]]:
    """The frames on the grid, indexed by slot, and the times of their rows. A slot holds only what
    happened up to its end, so no future enters it."""
    offset, scale = _offset(rule, dated)
    length = ((_ORIGIN + 13 * offset) - (_ORIGIN + offset)).total_seconds() / 12
    notes.row_step = length if dated else None
    names = list(frames[0])
    spans = sum(np.ptp(frame.index) for frame in frames)
    check_size(int(spans * scale / length), len(names))
    binary = pd.concat(frames).apply(lambda column: column.dropna().isin([0, 1]).all())
    states = [name for name in names if not events and (name in labelled or binary[name])]
    amounts, totals = (
        [n for n in names if meanings.get(n) == kind] for kind in ("amounts", "totals")
    )
    states = [n for n in names if meanings.get(n) == "held" or (n in states and n not in amounts)]
    result, times = [], []
    for frame in frames:
        try:
            bins = frame.set_axis(pd.to_datetime(frame.index * scale, unit="s")).resample(offset)
        except (ValueError, OverflowError):
            message = f"Its times are too far from the present to resample by {rule}."
            raise InputError(message) from None
        slots = bins.sum() if events else bins.mean()
        slots[states], slots[totals] = bins.last()[states].ffill(), bins.last()[totals]
        for name in amounts:
            slots[name] = _summed(bins[name], frame[name].dropna().index.to_numpy())
        result.append(slots.reset_index(drop=True).dropna(how="all"))
        times.append((slots.index - _EPOCH).total_seconds()[result[-1].index] / scale)
    counted = " Each kind of event was counted." if events else ""
    notes.step(f"Resampled to steps of {rule}.{counted}")
    if not events and (
        measured := [name for name in names if name not in {*states, *amounts, *totals}]
    ):
        notes.step(
            f"Each step has the mean of its readings, or none, for {listing(measured)}. "
            "--amounts adds them up instead."
        )
    if amounts:
        notes.step(
            f"Each step has the sum of its readings for {listing(amounts)}. "
            "--levels takes their mean instead."
        )
    if states:
        notes.step(f"Each step has the last state so far, for {listing(states)}.")
    return result, times


def _summed(bins: Any, times: np.ndarray) -> pd.Series:
    """Where readings come at even steps, an absent one is unknown. Where they come in bouts, a
    step without any had none."""
    counts = bins.count()
    if len(times) > 2 and even_share(times) > _EVEN:
        usual = counts[counts > 0].median()
        return bins.sum(min_count=1).mask(counts < _EVEN * usual, bins.mean() * usual)
    return bins.sum().where(counts.cummax().gt(0) & counts[::-1].cummax().gt(0))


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
