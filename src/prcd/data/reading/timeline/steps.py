"""Makes one evenly spaced series, or a panel, of the files that were read."""

import numpy as np
import pandas as pd

from prcd.data.limits import check_size
from prcd.data.notes import Notes
from prcd.data.reading.columns.amounts import (
    Amount,
    as_typed,
    hint_at_amounts,
    is_named_as_amount,
    with_zeros,
)
from prcd.data.reading.columns.meanings import Meaning, as_meant, find_meanings
from prcd.data.reading.options import ReadOptions
from prcd.data.reading.screening import without_outages
from prcd.data.reading.timeline.joining import (
    File,
    are_alike,
    by_local_days,
    check_joinable,
    join,
    on_other_steps,
    slowest,
)
from prcd.data.reading.timeline.resample import Step, resample, suggested_step
from prcd.data.series import Series
from prcd.data.tables.clock import Pieces, UnevenTimeError, on_grid, split_at_gaps
from prcd.data.tables.column_names import matching
from prcd.data.tables.frames import joined, series_of
from prcd.data.tables.labels import encode_labels
from prcd.data.tables.local_time import IN_UTC
from prcd.data.tables.time_index import ordered_pieces
from prcd.data.tables.times import DAY_SECONDS
from prcd.errors import InputError
from prcd.findings import Finding, warning

_HOUR = 3600


def as_one_series(given: list[File], options: ReadOptions, notes: Notes) -> Series:
    """Files with the same variables are separate series. Files with none in common are joined."""
    are_joined = not are_alike(given)
    if are_joined:
        check_joinable(given)
    step = _step(given, options)
    length = step.length if step else None
    zone = options.timezone
    files = [join(given, length, zone, notes)] if are_joined else _apart(given, length, zone, notes)
    if not step:
        _refuse_repeats(given, are_joined)
    names = files[0].names
    frames = [frame for file in files for frame in file.frames]
    check_size(sum(map(len, frames)), len(names))
    words = {name for frame in frames for name, dtype in frame.dtypes.items() if dtype.kind != "f"}
    labelled = [name for name in names if name in words or name in options.categorical]
    frames, labels, levels = encode_labels(frames, labelled, options.categorical, notes)
    meanings = find_meanings(frames, labelled, files[0].events, length, options, notes)
    other_steps = None
    if are_joined and not step and not options.ignore_gaps:
        other_steps = _other_steps(given, _with_meaning(meanings, "held"))
    if other_steps:
        notes.warn(other_steps)
    amounts = _amounts(_with_meaning(meanings, "amounts"), given, options)
    if not options.keep_codes:  # before they are averaged with readings
        passed = [*labelled, *_with_meaning(meanings, "held", "totals")]
        frames = without_outages(frames, passed, [amount.name for amount in amounts], notes)

    rest = iter(frames)
    even = []
    for file in files:
        file = file.with_frames([next(rest) for _ in file.parts])
        if step:
            start = _start_of_steps(given, step) if are_joined else None
            slots = resample(file, step, start, labelled, meanings, amounts, notes)
            pieces = _between_gaps(slots, file, options, notes)
        else:
            pieces = _on_own_grid(file, options, len(amounts) == len(names), other_steps, notes)
            pieces = with_zeros(pieces, amounts, notes)
        keys = [part.key for part in file.parts]
        clocks = [part.clock for part in file.parts]
        even.append(ordered_pieces(pieces, keys, clocks, file.dated, file.time_name or ""))
    titles = [file.name for file in files]
    are_named = not are_joined and len(set(titles)) == len(titles)
    ordered = joined(even, titles if are_named else ())
    if not ordered.frames:
        raise InputError("It has no values.")
    series = as_meant(series_of(ordered, labels, levels), meanings)
    guessed_sums = set(_with_meaning(meanings, "sums")) - set(options.sums)
    hint_at_amounts(series, {*labelled, *meanings} - guessed_sums, are_joined, notes)
    return series


def _with_meaning(meanings: dict[str, Meaning], *wanted: Meaning) -> list[str]:
    return [name for name, meaning in meanings.items() if meaning in wanted]


def _amounts(names: list[str], files: list[File], options: ReadOptions) -> list[Amount]:
    stated = {*options.amounts, *(n for one in options.amounts for n in matching(one, names))}
    amounts = []
    for name in names:
        file = next(file for file in files if name in file.names)
        source = [] if are_alike(files) else file.names
        if options.resample and name not in stated and name not in file.events:
            source = [name]  # Nobody said that it was recorded all the time.
        amounts.append(Amount(name, source, name in file.events))
    return amounts


def _step(files: list[File], options: ReadOptions) -> Step | None:
    if options.timezone not in (None, IN_UTC) and not any(file.dated for file in files):
        raise InputError("--timezone needs a column of dates, and there is none.")
    if options.resample is None:
        return None
    if any(file.time_name is None for file in files):
        raise InputError("It has no time column, so it cannot be resampled.")
    return Step.of(options.resample, all(file.dated for file in files))


def _apart(files: list[File], step: float | None, zone: str | None, notes: Notes) -> list[File]:
    if len(files) > 1:
        notes.step(f"Took each of the {len(files)} files as a separate series.")
    if step and step >= DAY_SECONDS:
        return [by_local_days(file, zone, notes) for file in files]
    return files


def _start_of_steps(files: list[File], step: Step) -> float | None:
    """A file that is on the step already, such as one of weeks, keeps its rows' times."""
    starts = (file.local_times[0] for file in files if file.step == step.length)
    return next(starts, None)


def _refuse_repeats(files: list[File], are_joined: bool) -> None:
    for file in files:
        if file.events:
            raise InputError(
                f"{_where(file, files)}It lists events. Count them in steps, such as with "
                f"--resample {_suited_step(file, files if are_joined else [])}."
            )
        if not file.repeat:
            continue
        advice = _resampling(file, files if are_joined else [])
        if not are_joined:
            advice += " Or remove one, or keep the file's order with --time none."
        if _may_repeat_an_hour(file):
            advice += " If the clocks changed then, give --timezone."
        raise InputError(f"{_where(file, files)}{file.repeat} {advice}")


def _may_repeat_an_hour(file: File) -> bool:
    if not file.dated or file.parts[0].clock.zone:
        return False
    return file.step is not None and file.step <= _HOUR


def _other_steps(files: list[File], held: list[str]) -> Finding | None:
    found = on_other_steps(files, held)
    if found is None:
        return None
    slow, fast = found
    text = "{fast} has rows more often than {slow}. {advice}"
    advice = _resampling(fast, [slow])
    return warning("unclear-time", text, fast=fast.name, slow=slow.name, advice=advice)


def _where(file: File, files: list[File]) -> str:
    return f"{file.source}: " if len(files) > 1 else ""


def _resampling(file: File, others: list[File]) -> str:
    amounts = [name for name in file.names if is_named_as_amount(name)][:3]
    example = as_typed(amounts) if amounts else "NAME"
    advice = (
        f"Give --resample {_suited_step(file, others)}, which averages the rows of each step, and "
        f"name the columns to add up instead with --amounts {example}."
    )
    if len(file.parts) > 1 and any(len(one.parts) == 1 for one in others):
        advice += f" To make one series of its {len(file.parts):,}, add --id none."
    return advice


def _suited_step(file: File, others: list[File]) -> str:
    """The step of the files that it joins, or else one in which it has about one row."""
    slow = slowest([one for one in others if not one.events and not one.repeat])
    if slow and slow.step:
        return suggested_step(slow.step, file.dated)
    if not file.events:
        return suggested_step(file.usual_step if np.isfinite(file.usual_step) else 1, file.dated)
    span = sum(np.ptp(frame.index) for frame in file.frames) * len(file.names)
    return suggested_step(span / sum(map(len, file.frames)) or 1.0, file.dated)


def _between_gaps(
    frames: list[pd.DataFrame], file: File, options: ReadOptions, notes: Notes
) -> Pieces:
    """The frames have a row for every step. The empty ones are gaps."""
    slots = []
    times = []
    for frame in frames:
        kept = frame.reset_index(drop=True).dropna(how="all")
        times.append(frame.index.to_numpy()[kept.index])
        slots.append(kept.reset_index(drop=True) if options.ignore_gaps else kept)
    return split_at_gaps(slots, times, str(file.time_name), notes)


def _on_own_grid(
    file: File,
    options: ReadOptions,
    gaps_are_zeros: bool,
    other_steps: Finding | None,
    notes: Notes,
) -> Pieces:
    if file.time_name is None or options.ignore_gaps:
        return [[frame] for frame in file.frames]
    try:
        return on_grid(file.frames, file.time_name, file.dated, notes, gaps_are_zeros)
    except UnevenTimeError as error:
        if other_steps:
            raise InputError(other_steps.sentence) from None
        advice = f"Put the rows on a grid with --resample {suggested_step(error.step, file.dated)}"
        if min(frame.notna().to_numpy().mean() for frame in file.frames) > 0.5:
            advice += ", or take them as evenly spaced with --ignore-gaps"
        raise InputError(f"{error} {advice}.") from None
