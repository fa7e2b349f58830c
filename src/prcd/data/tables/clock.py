"""Puts rows on the even grid that their times imply. No value is made up, and an earlier row never
holds a later reading."""

from itertools import pairwise

import numpy as np
import pandas as pd

from prcd.data.limits import check_size
from prcd.data.notes import Notes
from prcd.data.tables.times import ROUND_STEPS, usual_step, working_time
from prcd.errors import InputError
from prcd.findings import warning

_GAP = 1.5  # steps; below it, months and clock jitter still count as even
# The share of uneven steps that is refused, and how far a step may be from a whole number of slots.
_MOST_UNEVEN, _WHOLE = 0.4, 0.25
# A gap of more slots than the first starts a new series, unless at most that share of rows is
# absent.
_LONGEST_FILL, _FEW_ABSENT, _FEW_OFF_GRID = 10, 0.1, 0.1
_SPARSE = 0.3
# How closely times must gather at one phase of a grid, from 0 to 1; and the share that may clash.
_ON_GRID, _MOST_CLASHES = 0.35, 0.02
_EARLY = 0.15  # of a step, by which a reading may come before its slot


class UnevenTimeError(InputError):
    """The times imply no grid."""

    def __init__(self, message: str, step: float) -> None:
        super().__init__(message)
        self.step = step
        """The usual time between two readings of one variable."""


Pieces = list[list[pd.DataFrame]]
"""For each series, its stretches between long gaps. Each is evenly spaced, and indexed by time."""


def on_grid(
    frames: list[pd.DataFrame], name: str, dated: bool, notes: Notes, gaps_are_zeros: bool = False
) -> Pieces:
    """Puts the rows on an even grid. Each frame is one series, indexed by its distinct times in
    order. Where they are `dated`, the times are seconds since 1970."""
    if not len(steps := _steps(frames)):
        return [[frame] for frame in frames]
    given = [frame.index.to_numpy() for frame in frames]
    own = usual_step(steps) if gaps_are_zeros else _variables_step(frames, usual_step(steps))
    notes.row_step = own if dated else None
    staggered = own >= _GAP * usual_step(steps)
    if not staggered and (np.abs(steps / usual_step(steps) - 1) < _WHOLE).all():
        return [[frame] if len(frame) else [] for frame in frames]
    if dated and not staggered:
        ends = np.cumsum([len(frame) for frame in frames])[:-1]
        times = np.split(working_time(np.concatenate([frame.index for frame in frames])), ends)
        frames = [frame.set_axis(time) for frame, time in zip(frames, times, strict=True)]
        steps = _steps(frames)
    usual = usual_step(steps)
    lengths = steps / usual
    off_grid = np.abs(lengths - np.maximum(lengths.round(), 1)) >= _WHOLE
    even = not off_grid.any()
    if (staggered or not even) and (
        snapped := _snapped(frames, own if staggered else usual, staggered)
    ):
        what = "Variables that report at different moments" if staggered else "Jittered times"
        notes.step(f"{what} were put on one grid of {name!r}.")
        times = [frame.index.to_numpy() * snapped[1] for frame in snapped[0]]
        return split_at_gaps(snapped[0], times, name, notes, gaps_are_zeros)
    if not even and np.mean((lengths > _GAP) | (lengths < 1 / _GAP)) > _MOST_UNEVEN:
        raise UnevenTimeError(
            f"The steps of {name!r} are uneven, so a lag has no fixed length.",
            _shared_step(frames, own),
        )
    if off_grid.mean() > _FEW_OFF_GRID:
        text = (
            "The steps of {time!r} are uneven, so a lag has only a rough length. The rows were "
            "taken as evenly spaced."
        )
        notes.warn(warning("unclear-time", text, time=name))
    slots, mean_step = [], _mean_step(steps, usual)
    for frame in frames:
        advance = np.maximum((np.diff(frame.index) / mean_step).round(), 1)
        slots.append(frame.set_axis(np.cumsum(np.append(0, advance)).astype(int)))
    return split_at_gaps(slots, given, name, notes, gaps_are_zeros)


def split_at_gaps(
    frames: list[pd.DataFrame],
    times: list[np.ndarray],
    name: str,
    notes: Notes,
    gaps_are_zeros: bool = False,
) -> Pieces:
    """The frames are indexed by their slots on the grid, and `times` are those of their rows.
    Where all variables are amounts, the `gaps_are_zeros`, and none ends a series."""
    absent = _steps(frames) - 1
    few = absent.sum() <= _FEW_ABSENT * len(absent)
    longest = np.inf if few or gaps_are_zeros else _LONGEST_FILL
    filled = int(absent[absent < longest].sum())
    check_size(filled, frames[0].shape[1])
    parts = Pieces()
    for frame, time in zip(frames, times, strict=True):
        parts.append([])
        cuts = np.flatnonzero(np.diff(frame.index) > longest) + 1
        for start, end in pairwise([0, *cuts, len(frame)] if len(frame) else []):
            slots = np.arange(frame.index[start], frame.index[end - 1] + 1)
            piece = (
                frame[start:end].reindex(slots) if len(slots) > end - start else frame[start:end]
            )
            parts[-1].append(piece.set_axis(np.interp(slots, frame.index, time)))
    if filled and not gaps_are_zeros:
        notes.step(f"Took the rows that {name!r} skips ({filled:,}) as missing values.")
    if n_long := int((absent >= longest).sum()):
        notes.step(f"Started a separate series at each long gap in {name!r} ({n_long}).")
    return parts


def _steps(frames: list[pd.DataFrame]) -> np.ndarray:
    return np.concatenate([np.diff(frame.index.to_numpy()) for frame in frames])


def _mean_step(steps: np.ndarray, usual: float) -> float:
    """The mean of the steps that are near the usual one. Over a long gap, months must count at
    their mean length."""
    return float(steps[np.abs(steps / usual - 1) < _WHOLE].mean())


def _variables_step(frames: list[pd.DataFrame], row_step: float) -> float:
    """The usual step of the variable that reports most often."""
    most = (1 - _SPARSE) * sum(map(len, frames))
    if any(sum(frame[name].count() for frame in frames) > most for name in frames[0]):
        return row_step
    by_variable = (_steps([frame[[name]].dropna() for frame in frames]) for name in frames[0])
    return min((usual_step(steps) for steps in by_variable if len(steps) > 2), default=row_step)


def _shared_step(frames: list[pd.DataFrame], least: float) -> float:
    """A step in which at least half of the variables have a reading."""
    by_variable = (_steps([frame[[name]].dropna() for frame in frames]) for name in frames[0])
    steps = sorted(usual_step(steps) for steps in by_variable if len(steps) > 2)
    return max(steps[len(steps) // 2], least) if steps else least


def _snapped(
    frames: list[pd.DataFrame], step: float, staggered: bool
) -> tuple[list[pd.DataFrame], float] | None:
    """The frames on the grid of a round step near this one, and that step. It is None if the times
    keep to no such grid."""
    rounded = [float(f"{step:.{digits}g}") for digits in (1, 2, 3)]
    for tried in dict.fromkeys([*ROUND_STEPS.values(), *rounded]):
        if abs(tried / step - 1) > 0.1:
            continue
        snapped = []
        for frame in frames:
            pieces = [frame[[name]].dropna() for name in frame] if staggered else [frame]
            found = [_slots(piece, tried) for piece in pieces]
            if any(slots is None for slots in found):
                break
            snapped.append(pd.concat(found, axis=1).sort_index())
        else:
            return snapped, tried
    return None


def _slots(piece: pd.DataFrame, step: float) -> pd.DataFrame | None:
    turns = piece.index.to_numpy(dtype=float) / step
    centre = np.exp(2j * np.pi * (turns % 1)).mean() if len(turns) else 1.0
    phase = (np.angle(centre) / (2 * np.pi) + _EARLY) % 1 - _EARLY
    slots = pd.Index((turns - phase).round().astype(int))
    clashes = slots.duplicated(keep="last")
    by_chance = min(0.9, 2 / np.sqrt(max(len(slots), 1)))
    if abs(centre) < max(_ON_GRID, by_chance) or clashes.sum() > _MOST_CLASHES * len(slots):
        return None
    return piece.set_axis(slots)[~clashes]
