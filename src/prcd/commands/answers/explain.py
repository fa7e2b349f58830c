"""`prcd explain`."""

from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from prcd.answers.history.origins import explain
from prcd.commands.answers.models import (
    Sampling,
    fitted_model,
    logged_names,
    options_for,
    whole_series,
)
from prcd.commands.console import say, show_table, show_warnings
from prcd.commands.inputs import Knowledge
from prcd.commands.outputs import write_together
from prcd.data.notes import Notes
from prcd.data.reading.options import ReadOptions
from prcd.data.reading.transforms import transform
from prcd.data.tables.history import History, history_of
from prcd.errors import InputError
from prcd.evaluate.tables import to_csv
from prcd.methods.fitted.result import FitResult
from prcd.report.answers.incident import (
    incident_page,
    incident_statements,
    incident_warnings,
    readable_origins,
)
from prcd.words import moment

FILES = ("origins.csv", "incident.html")

_FEWEST_NORMAL_ROWS = 30


class Asked(NamedTuple):
    start: str | None
    end: str | None
    target: str | None


def check_before_fit(data: Path, reading: dict[str, Any], asked: Asked) -> None:
    """Tries the times on the data, so that a slip does not cost a fit."""
    _as_read(data, reading, Notes()).window(asked.start, asked.end)


def model_of_earlier_rows(
    data: Path,
    known: Knowledge,
    reading: dict[str, Any],
    asked: Asked,
    sampling: Sampling,
    notes: Notes,
) -> FitResult:
    """Fits the rows before the start, or the first third of the times if that is to be sought."""
    history = _as_read(data, reading, notes)
    times = np.unique(history.times[history.window(asked.start, asked.end)])
    first = times[len(times) // 3 if asked.start is None else 0]
    n_rows = np.count_nonzero(history.times < first)
    if n_rows < _FEWEST_NORMAL_ROWS:
        raise InputError(
            f"Only {n_rows} rows can be taken as normal times, and {_FEWEST_NORMAL_ROWS} are "
            "needed. Give normal data with --normal, or a fitted model with --model."
        )
    label = history.labels[np.argmax(history.times == first)]
    notes.stress(f"Took the rows before {moment(label)} as normal times.")
    return fitted_model(known.read([data], reading, before=first), sampling, notes)


def run(
    result: FitResult, data: Path, options: ReadOptions, asked: Asked, out: Path, notes: Notes
) -> None:
    # A constant that the fit left out is judged here, and `explain` names those that are not.
    notes.findings = [one for one in notes.findings if one.warning != "column-left-out"]
    history = _prepared(result, data, options, notes)
    incident = explain(result, history, *asked, notes)
    statements = incident_statements(incident, asked.start is None, asked.target, notes)
    if (asked.start or asked.end) and not incident.origins["unusual"].any():
        first, last = history.ends(history.window(asked.start, asked.end))
        statements.append(f"The rows from {first} to {last} were examined.")
    page = incident_page(incident, data.name, statements, asked.target, notes)
    write_together(out, dict(zip(FILES, [to_csv(incident.origins), page], strict=True)))
    say("\n".join([*statements, *notes.stressed]))
    show_table(readable_origins(incident.origins).head(10))
    show_warnings(incident_warnings(notes))
    say(f"Wrote {out / 'incident.html'}, with origins.csv beside it.")


def _as_read(data: Path, reading: dict[str, Any], notes: Notes) -> History:
    options = replace(options_for(None, reading), keep_codes=True)
    return history_of(whole_series([data], options, notes), notes)


def _prepared(result: FitResult, data: Path, options: ReadOptions, notes: Notes) -> History:
    """What would be an outage in normal data may be the incident itself, so every value is kept."""
    series = whole_series([data], replace(options, keep_codes=True), notes)
    logged = logged_names(result, series, options)
    return history_of(transform(series, options, notes, logged), notes)
