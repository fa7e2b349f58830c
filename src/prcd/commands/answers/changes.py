"""The change that `prcd what-if` is asked about, from its options to the changed cells."""

from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from prcd.answers.history.possible import evident_limits
from prcd.data.notes import Notes
from prcd.data.reading.numbers import to_number
from prcd.data.tables.condition import Condition
from prcd.data.tables.history import History
from prcd.errors import InputError, unknown
from prcd.words import counted

_VERBS = {"set": "set to {}", "add": "changed by {}", "scale": "multiplied by {}"}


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

    def condition(self, cells: pd.DataFrame) -> Condition | None:
        return None if self.where is None else Condition.parse(self.where, list(cells))

    def applied(
        self, cells: pd.DataFrame, history: History, labelled: Collection[str], notes: Notes
    ) -> Applied:
        """The plain changes. `labelled` are the variables whose numbers are labels."""
        rows = history.window(self.start, self.end)
        if condition := self.condition(cells):
            rows &= condition.rows(cells)
            if not rows.any():
                raise InputError(f"There is no row{self._span} in which {condition}.")
        cells = cells.copy()
        stated = pd.DataFrame()
        words = []
        for verb, text in ((verb, text) for verb, texts in self.plain.items() for text in texts):
            name, equals, value = (part.strip() for part in text.rpartition("="))
            if not (name and equals and value):
                raise InputError(f'--{verb} takes NAME=VALUE, such as "price=9.5"; not {text!r}.')
            if name not in cells:
                raise unknown(f"variable for --{verb}", name, cells)
            column = cells[name]
            if column.dtype.kind != "f" or name in labelled:
                if verb != "set":
                    raise InputError(
                        f"{name!r} holds labels, so it can only be changed with --set."
                    )
                cells[name] = column.astype(object).mask(rows, value)
            elif (number := to_number(value, ".")) is None or not np.isfinite(number):
                raise InputError(f"--{verb} {text!r}: {value!r} is not a number, such as 9.5.")
            elif verb == "set":
                cells[name] = column.mask(rows, number)
            else:
                moved = column + number if verb == "add" else column * number
                cells[name] = _within_limits(column.mask(rows, moved), column, notes)
            stated[name] = rows
            words.append(f"{name} had been {_VERBS[verb].format(value)}")
        span = self._span or ("" if condition else " throughout")
        return Applied(cells, stated, ", and ".join(words) + span)

    @property
    def _span(self) -> str:
        span = f" from {self.start}" if self.start else ""
        return span + (f" until {self.end}" if self.end else "")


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
