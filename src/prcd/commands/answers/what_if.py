"""`prcd what-if`."""

from pathlib import Path

import numpy as np

from prcd.answers.history.aligned import named_cells
from prcd.answers.history.what_if import WhatIf, changed_cells, check_same_rows, what_if
from prcd.commands.answers.changes import Applied, Change, changed_history
from prcd.commands.answers.models import transform_of, whole_series
from prcd.commands.console import say, show_table, show_warnings
from prcd.commands.outputs import staged
from prcd.data.notes import Notes
from prcd.data.reading.options import ReadOptions
from prcd.data.reading.transforms import named_by
from prcd.data.tables.condition import Condition
from prcd.data.tables.history import history_of
from prcd.effects.beside_graph.cross_check import cross_check
from prcd.effects.clock import Clock
from prcd.errors import InputError, listing, unknown
from prcd.evaluate.tables import to_csv
from prcd.methods.fitted.result import FitResult
from prcd.progress import tracked
from prcd.regression.rows import Rows
from prcd.report.answers.what_if import readable_totals, told, what_if_page

__all__ = ["FILES", "Change", "check_before_fit", "run"]

FILES = ("what_if.csv", "totals.csv", "what_if.html")

_MOST_LINES_IN_FULL = 100_000
"""Up to this, what_if.csv has every row and variable. It takes about a second to write."""
_LINES_WRITTEN_AT_ONCE = 50_000


def check_before_fit(
    data: list[Path], options: ReadOptions, change: Change, target: str | None
) -> None:
    """Tries the change on the data, so that a slip does not cost a fit."""
    notes = Notes()
    series = whole_series(data, options, notes)
    history = history_of(series, notes)
    cells = history.cells.rename(columns=str)
    if target not in (None, *cells):
        raise unknown("variable for --target", target, cells)
    applied = change.applied(cells, history, [str(name) for name in series.labels], notes)
    _check_shares(applied, change.condition(cells, history.style), options)
    if change.file:
        check_same_rows(history, changed_history(change.file, options, history.style, notes))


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
    cells = named_cells(result, history)
    condition = change.condition(cells, history.style)
    if change.file:
        other = changed_history(change.file, options, history.style, notes)
        changed = changed_cells(result, history, other)
        if condition:
            changed.loc[~condition.rows(cells)] = cells
        applied = Applied(changed, None, f"the data had been as in {change.file.name}")
    else:
        applied = change.applied(cells, history, result.coding.labels, notes)
    _check_shares(applied, condition, options)
    question = f"What if {applied.words}" + (f" where {condition}?" if condition else "?")
    transform = transform_of(result, series, options)
    answer = what_if(result, history, applied.cells, notes, applied.stated, transform, condition)
    is_transformed = bool(transform.logged.any() or options.spans or options.detrend)
    check = cross_check(result, series, answer, target, is_transformed) if target else None
    said = told(answer, target, check, Clock.of(Rows.of(series), series.time_name))

    rows, columns = _written_cells(answer, notes)
    page = what_if_page(answer, question, said, target, notes)
    with staged(out, {"totals.csv": to_csv(answer.totals), "what_if.html": page}) as folder:
        _write_table(folder / "what_if.csv", answer, rows, columns)
    say("\n".join([question, *said.statements, *notes.steps]))
    if len(totals := readable_totals(answer)) > 1:
        show_table(totals.head(10))
    show_warnings(notes.findings)
    say(f"Wrote {out / 'what_if.html'}, with what_if.csv and totals.csv beside it.")


def _check_shares(applied: Applied, condition: Condition | None, options: ReadOptions) -> None:
    """The user types a share, and the cells hold its log ratio."""
    shares = named_by(options.log_ratios, list(applied.cells))
    if condition and condition.name in shares:
        raise InputError(f"{condition.name!r} was fitted as a log ratio, so it cannot pick rows.")
    if applied.stated is not None and (changed := sorted(shares.intersection(applied.stated))):
        raise InputError(
            f"{listing(changed)} was fitted as a log ratio, which depends on the other shares too. "
            "Change the shares in a copy of the data, and give that with --changed."
        )


def _written_cells(answer: WhatIf, notes: Notes) -> tuple[np.ndarray, np.ndarray]:
    """The rows and the columns of what_if.csv."""
    given = answer.history.given
    if given.sum() * len(answer.columns) <= _MOST_LINES_IN_FULL:
        return np.flatnonzero(given), np.arange(len(answer.columns))
    notes.step("The table is long, so what_if.csv has only the rows and variables that may move.")
    return np.flatnonzero(answer.rows_that_may_move), np.flatnonzero(answer.may_move.any(axis=0))


def _write_table(path: Path, answer: WhatIf, rows: np.ndarray, columns: np.ndarray) -> None:
    """In blocks, since the text of a long table takes many times its memory."""
    blocks = np.array_split(rows, 1 + len(rows) * len(columns) // _LINES_WRITTEN_AT_ONCE)
    # Each block would choose a format of its own, which has no hours if it has only midnights.
    times = answer.history.labels[rows].astype(str)
    written = 0
    with path.open("w", encoding="utf-8", newline="") as file:
        for block in tracked(blocks, "Writing what_if.csv"):
            table = answer.table(block, columns)
            if table["time"].dtype.kind == "M":
                table["time"] = times[written : written + len(block)].repeat(len(columns))
            text = to_csv(table)
            file.write(text.partition("\n")[2] if written else text)
            written += len(block)
