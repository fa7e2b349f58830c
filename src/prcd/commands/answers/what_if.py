"""`prcd what-if`."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from prcd.answers.history.aligned import named_cells
from prcd.answers.history.transform import Transform
from prcd.answers.history.what_if import changed_cells, what_if
from prcd.commands.answers.models import logged_names, whole_series
from prcd.commands.console import say, show_table, show_warnings
from prcd.commands.outputs import write_together
from prcd.data.notes import Notes
from prcd.data.reading.numbers import to_number
from prcd.data.reading.options import ReadOptions
from prcd.data.tables.history import History, history_of
from prcd.effects.beside_graph.cross_check import cross_check
from prcd.errors import InputError, unknown
from prcd.evaluate.tables import to_csv
from prcd.methods.fitted.result import FitResult
from prcd.report.answers.what_if import (
    checked_statements,
    readable_totals,
    total_statements,
    what_if_page,
)

FILES = ("what_if.csv", "totals.csv", "what_if.html")

_VERBS = {"set": "set to {}", "add": "changed by {}", "scale": "multiplied by {}"}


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


def run(
    result: FitResult,
    data: list[Path],
    options: ReadOptions,
    change: Change,
    target: str | None,
    out: Path,
    notes: Notes,
) -> None:
    if target not in (None, *result.known_names):
        raise unknown("variable for --target", target, result.known_names)
    series = whole_series(data, options, notes)
    history = history_of(series, notes)
    stated = None
    if change.file:  # a value that was set on purpose is no outage
        other = whole_series([change.file], replace(options, keep_codes=True), notes)
        changed = changed_cells(result, history, history_of(other, notes))
        question = f"What if the data had been as in {change.file.name}?"
    else:
        changed, stated, question = _applied(result, history, change)
    transform = Transform(
        np.isin(result.column_names, logged_names(result, series, options)), options.spans
    )
    answer = what_if(result, history, changed, notes, stated, transform)
    statements = total_statements(answer, target)
    is_transformed = bool(transform.logged.any() or options.spans or options.detrend)
    if target and (check := cross_check(result, series, answer, target, is_transformed)):
        statements = checked_statements(answer, target, check)
    page = what_if_page(answer, question, statements, target, notes)
    write_together(
        out, dict(zip(FILES, [to_csv(answer.table), to_csv(answer.totals), page], strict=True))
    )
    show_warnings(notes.findings)
    say("\n".join(["", question, *statements, *notes.steps]))
    if len(totals := readable_totals(answer)) > 1:
        show_table(totals.head(10))
    say(f"Wrote {out / 'what_if.html'}, with what_if.csv and totals.csv beside it.")


def _applied(
    result: FitResult, history: History, change: Change
) -> tuple[pd.DataFrame, pd.DataFrame, str]:
    """The changed cells, which of them the changes speak of, and the question in words."""
    cells = named_cells(result, history).copy()
    rows = history.window(change.start, change.end)
    stated = pd.DataFrame()
    words = []
    for verb, text in ((verb, text) for verb, texts in change.plain.items() for text in texts):
        name, equals, value = (part.strip() for part in text.rpartition("="))
        if not (name and equals and value):
            raise InputError(f'--{verb} takes NAME=VALUE, such as "price=9.5"; not {text!r}.')
        if name not in cells:
            raise unknown(f"variable for --{verb}", name, cells)
        if cells[name].dtype.kind != "f" or name in result.coding.labels:
            if verb != "set":
                raise InputError(f"{name!r} holds labels, so it can only be changed with --set.")
            new = cells[name].astype(object).mask(rows, value)
        elif (number := to_number(value, ".")) is None or not np.isfinite(number):
            raise InputError(f"--{verb} {text!r}: {value!r} is not a number, such as 9.5.")
        else:
            column = cells[name]
            new = column.mask(
                rows, {"set": number, "add": column + number, "scale": column * number}[verb]
            )
        cells[name] = new
        stated[name] = rows
        words.append(f"{name} had been {_VERBS[verb].format(value)}")
    span = f" from {change.start}" if change.start else ""
    span += f" until {change.end}" if change.end else ""
    return cells, stated, f"What if {', and '.join(words)}{span or ' throughout'}?"
