"""The change that `prcd what-if` is asked about, from its options to the changed cells."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from prcd.answers.history.possible import evident_limits
from prcd.commands.answers.models import whole_series
from prcd.commands.answers.moves import typed_move
from prcd.data.notes import Notes
from prcd.data.reading.options import ReadOptions
from prcd.data.reading.reader import naming
from prcd.data.tables.condition import Condition
from prcd.data.tables.history import History, history_of
from prcd.data.typed.files import check_same_units, decimal_of
from prcd.data.typed.style import Style
from prcd.errors import InputError, unknown
from prcd.words import counted


class Applied(NamedTuple):
    cells: pd.DataFrame
    stated: pd.DataFrame | None
    """Which of them the changes speak of."""
    words: str
    """The change, as it follows "What if"."""


class Change(NamedTuple):
    """Either a changed file, or plain changes as NAME=VALUE with the times at which they hold."""

    file: Path | None
    plain: dict[str, list[str]]
    start: str | None
    end: str | None
    where: str | None = None

    def check(self) -> None:
        if bool(self.file) == any(self.plain.values()) or (self.file and (self.start or self.end)):
            raise InputError(
                "Give either a changed copy of the data with --changed, or changes such as --set "
                '"price=9.5", --add or --scale, which --from and --to limit in time.'
            )

    def condition(self, cells: pd.DataFrame, style: Style) -> Condition | None:
        return None if self.where is None else Condition.parse(self.where, cells, style)

    def applied(
        self, cells: pd.DataFrame, history: History, labelled: Collection[str], notes: Notes
    ) -> Applied:
        """The plain changes. `labelled` are the variables whose numbers are labels."""
        rows = history.window(self.start, self.end)
        first, last = history.ends(rows)
        span = (f" from {first}" if self.start else "") + (f" until {last}" if self.end else "")
        if condition := self.condition(cells, history.style):
            rows &= condition.rows(cells)
            if not rows.any():
                raise InputError(f"There is no row{span} in which {condition}.")
        changed = cells.copy()
        stated = pd.DataFrame()
        words = []
        for verb, text in ((verb, text) for verb, texts in self.plain.items() for text in texts):
            name, equals, value = (part.strip() for part in text.rpartition("="))
            if not (name and equals and value):
                raise InputError(f'--{verb} takes NAME=VALUE, such as "price=9.5"; not {text!r}.')
            if name not in cells:
                raise unknown(f"variable for --{verb}", name, cells)
            column = changed[name]
            if column.dtype.kind != "f" or name in labelled:
                if verb != "set":
                    raise InputError(
                        f"{name!r} holds labels, so it can only be changed with --set."
                    )
                changed[name] = column.astype(object).mask(rows, value)
                words.append(f"{name} had been set to {value}")
            else:
                move = typed_move(verb, value, cells[name], history.style)
                if verb == "set":
                    changed[name] = column.mask(rows, move.added)
                else:
                    moved = column.mask(rows, move.factor * column + move.added)
                    changed[name] = _within_limits(moved, column, notes)
                words.append(f"{name} had been {move.words}")
            stated[name] = rows
        span = span or ("" if condition else " throughout")
        return Applied(changed, stated, ", and ".join(words) + span)


def changed_history(file: Path, options: ReadOptions, style: Style, notes: Notes) -> History:
    """A changed copy of the data. A value that was set on purpose is no outage."""
    options = replace(options, keep_codes=True, decimal=decimal_of(file, options, style))
    own_notes = Notes()
    history = history_of(whole_series([file], options, own_notes), own_notes)
    for finding in own_notes.findings:
        notes.warn(finding)
    with naming(file):
        check_same_units(history.style, style)
    return history


def _within_limits(new: pd.Series, old: pd.Series, notes: Notes) -> pd.Series:
    """A valve that is shut cannot be shut further."""
    lowest, highest = evident_limits(str(old.name), old.to_numpy())
    for limit, is_beyond in ((lowest, new < lowest), (highest, new > highest)):
        if is_beyond.any():
            notes.step(
                f"The change of {old.name!r} stops at {limit:g} in "
                f"{counted(is_beyond.sum(), 'row')}, since that seems to be its limit."
            )
    return new.clip(lowest, highest)
