"""Makes one table of files that have no variable in common."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from prcd.data.notes import Notes
from prcd.data.reading.layout import Part
from prcd.data.tables.times import (
    DAY_SECONDS,
    OTHER_STEP,
    ROUND_STEPS,
    distinct_times,
    is_even,
    usual_step,
)
from prcd.data.tables.wall_clock import WallClock
from prcd.errors import InputError, listing

_SHORTEST_DAY = 0.9 * DAY_SECONDS  # A day may have 23 hours, and its stamp may jitter.
_PERIODS = {"M": ROUND_STEPS["1month"], "3M": ROUND_STEPS["1quarter"], "Y": ROUND_STEPS["1year"]}


@dataclass(frozen=True)
class File:
    """The series of one table, before they are put on a grid."""

    parts: list[Part]
    source: str
    """Where it stands, for messages."""
    name: str
    """A short name, for a series or a variable that has no other."""
    time_name: str | None = None
    dated: bool = False
    events: tuple[str, ...] = ()
    """The variables that only say when something happened."""
    repeat: str = ""
    """A sentence on the first time that it repeats, where none should."""

    @property
    def names(self) -> list[str]:
        return list(self.parts[0].frame.columns)

    @property
    def frames(self) -> list[pd.DataFrame]:
        return [part.frame for part in self.parts]

    def with_frames(self, frames: list[pd.DataFrame]) -> "File":
        pairs = zip(self.parts, frames, strict=True)
        return replace(self, parts=[part._replace(frame=frame) for part, frame in pairs])

    @cached_property
    def local_times(self) -> np.ndarray:
        """The distinct times of its longest series, as its clock showed them."""
        part = max(self.parts, key=lambda one: len(one.frame))
        return distinct_times(part.clock.shown(part.frame.index.to_numpy(float)))

    @property
    def usual_step(self) -> float:
        steps = np.diff(self.local_times)
        return usual_step(steps) if len(steps) else np.inf

    @property
    def has_whole_days(self) -> bool:
        return self.dated and not (self.local_times % DAY_SECONDS).any()

    @cached_property
    def step(self) -> float | None:
        """The step that its rows keep to, if there is one."""
        if is_even(self.local_times):
            return self.usual_step
        if not self.has_whole_days or len(self.local_times) < 2:
            return None
        # Days or weeks of which many are absent.
        return float(np.gcd.reduce(np.diff(self.local_times).astype("int64")))


def with_distinct_variables(files: list[File], notes: Notes) -> list[File]:
    """Files that each have one variable, under the same name, have different ones."""
    if len(files) == 1 or len(files[0].names) != 1 or not are_alike(files):
        return files
    notes.step("Named the one variable of each file after that file.")
    are_distinct = len({file.name for file in files}) == len(files)
    renamed = []
    for file in files:
        name = file.name if are_distinct else file.source
        frames = [frame.set_axis([name], axis=1) for frame in file.frames]
        renamed.append(replace(file.with_frames(frames), events=(name,) if file.events else ()))
    return renamed


def are_alike(files: list[File]) -> bool:
    """Files with the same variables are separate series."""
    return all(set(file.names) == set(files[0].names) for file in files)


def by_local_days(file: File, zone: str | None, notes: Notes) -> File:
    """The file with its times as its clocks showed them, so that each day starts at midnight."""
    clock = file.parts[0].clock
    if not zone and clock.zone and not any(clock.offsets):
        notes.step(f"The days of {file.name} end at midnight UTC. --timezone names another zone.")
    parts = [
        Part(part.key, part.frame.set_axis(part.clock.shown(part.frame.index.to_numpy())))
        for part in file.parts
    ]
    return replace(file, parts=parts)


def join(files: list[File], step: float | None, zone: str | None, notes: Notes) -> File:
    """`step` is the one to which the files will be resampled. A series that a file lacks has no
    values there, and a file of one series is common to all."""
    if files[0].dated and (step or min(file.usual_step for file in files)) >= _SHORTEST_DAY:
        files = [by_local_days(file, zone, notes) for file in files]
        if not step and any(file.has_whole_days for file in files):
            files = [_at_start_of("D", file) for file in files]
        if not step and (period := _period_stamped_otherwise(files)):
            files = [_at_start_of(period, file) for file in files]
    panels = [file for file in files if file.parts[0].key is not None]
    _check_ids(panels)
    keys = dict.fromkeys(part.key for file in panels for part in file.parts) or {None: None}
    names = [name for file in files for name in file.names]
    by_key = [{part.key: part for part in file.parts} for file in files]
    parts = []
    for key in keys:
        found = [of_file.get(key, of_file.get(None)) for of_file in by_key]
        own = _on_one_clock([part for part in found if part], zone, notes)
        frame = _side_by_side([part.frame for part in own]).reindex(columns=names)
        parts.append(Part(key, frame, own[0].clock))
    notes.step(f"Joined the variables of the {len(files)} files by their times.")
    events = tuple(name for file in files for name in file.events)
    return replace(files[0], parts=parts, events=events)


def check_joinable(files: list[File]) -> None:
    owners: dict[str, File] = {}
    for file in files:
        shared = [name for name in file.names if name in owners]
        if shared:
            other = owners[shared[0]]
            odd = set(file.names) ^ set(other.names)
            odd = odd or {name for one in files for name in one.names} - set(shared)
            raise InputError(
                f"{file.source}: Its variables differ from those of the other files: "
                f"{listing(sorted(odd))}. For separate series, leave those out with --drop. To "
                f"join the files by their times, rename or drop what {other.source} has too: "
                f"{listing(shared)}."
            )
        owners |= dict.fromkeys(file.names, file)
    for file in files:
        if file.time_name is None or file.dated != any(one.dated for one in files):
            raise InputError(
                f"{file.source}: Its variables differ from those of the other files, and it has no "
                "column of such times as theirs, by which to join them."
            )
        if len({part.key for part in file.parts}) < len(file.parts):
            raise InputError(
                f"{file.source}: Its time starts again within a series, so it cannot be joined "
                "with other files. Give it one column of dates and times."
            )


def _check_ids(panels: list[File]) -> None:
    for file in panels[1:]:
        own = [part.key for part in file.parts]
        first = [part.key for part in panels[0].parts]
        if set(own).isdisjoint(first):
            raise InputError(
                f"{file.source}: Its series are {listing(own, 3)}, and those of {panels[0].source} "
                f"are {listing(first, 3)}. To join them, name the series alike in both files."
            )


def _at_start_of(period: str, file: File) -> File:
    """A row of each day joins a date, whatever its hour, and so does a row of each month."""
    moved = [frame.set_axis(_starts(frame.index.to_numpy(), period)) for frame in file.frames]
    return file.with_frames(moved) if all(frame.index.is_unique for frame in moved) else file


def _starts(seconds: np.ndarray, period: str) -> np.ndarray:
    moments = np.floor(seconds).astype("int64").astype("datetime64[s]")
    return moments.astype(f"datetime64[{period}]").astype("datetime64[s]").astype(float)


def _period_stamped_otherwise(files: list[File]) -> str | None:
    """The month, quarter or year that each row stands for, if the files date it differently."""
    step = min(file.usual_step for file in files)
    times = np.unique(np.concatenate([file.local_times for file in files]))
    for period, length in _PERIODS.items():
        if abs(step / length - 1) < 0.1 and len(np.unique(_starts(times, period))) < len(times):
            return period
    return None


def _on_one_clock(parts: list[Part], zone: str | None, notes: Notes) -> list[Part]:
    """Stamps with offsets meet by the instant. Plain ones are on the clock that knows the most."""
    first = max(parts, key=lambda part: (part.clock.zone is not None, len(part.clock.changes)))
    moved = []
    for part in parts:
        frame = part.frame
        if part is not first and part.clock.zone is None and first.clock != WallClock():
            frame = frame.set_axis(_times_beside(part, first))
            if first.clock.zone and not zone:
                notes.stress(
                    f"Took the times of {listing(frame, 3)}, which state no zone, to be on the "
                    f"clock of {listing(first.frame, 3)}. --timezone names their zone."
                )
        moved.append(Part(part.key, frame, first.clock))
    return moved


def _times_beside(part: Part, other: Part) -> np.ndarray:
    times = part.frame.index.to_numpy(float)
    shown = part.clock.shown(times)
    passed = other.clock.passed(shown)
    if not part.clock.changes and np.allclose(other.clock.shown(passed), shown, rtol=0, atol=1):
        return passed
    # It has changes of its own, or goes on through a skipped hour. So its times pass evenly.
    meeting = np.abs(passed - other.frame.index[0]).argmin()
    return times + round(passed[meeting] - times[meeting])


def _side_by_side(frames: list[pd.DataFrame]) -> pd.DataFrame:
    """A repeated time keeps all its rows."""
    if all(frame.index.is_unique for frame in frames):
        return pd.concat(frames, axis=1, sort=True).sort_index()
    numbered = [frame.set_index(frame.groupby(level=0).cumcount(), append=True) for frame in frames]
    return pd.concat(numbered, axis=1, sort=True).sort_index().droplevel(1)


def slowest(files: list[File]) -> File | None:
    """The file with the longest step, of those that keep to one."""
    return max((file for file in files if file.step), key=lambda file: file.step or 0, default=None)


def on_other_steps(files: list[File], held: Collection[str]) -> tuple[File, File] | None:
    """A file, and one that has several rows in some of its steps. A value that holds until it
    changes fits any step."""
    files = [file for file in files if not set(file.names) <= set(held)]
    slow = slowest(files)
    if slow is None or slow.step is None:
        return None
    for file in files:
        least = file.step or np.diff(file.local_times).min(initial=np.inf)
        if least < slow.step / OTHER_STEP:
            return slow, file
    return None
