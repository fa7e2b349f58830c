"""`prcd effect`."""

import csv
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from prcd import __version__
from prcd.commands.answers.models import Sampling, fitted_model
from prcd.commands.console import progress, say, show_warnings
from prcd.commands.inputs import Inputs
from prcd.commands.outputs import write_together
from prcd.data.notes import Notes
from prcd.data.reading.columns.policy import StatedPolicy
from prcd.effects.estimate import (
    ABOUT_THE_GRAPH_ALONE,
    UNUSED_PRIOR,
    answered,
    checked_controls,
    posed,
)
from prcd.effects.knowledge import Graph
from prcd.effects.question import Question
from prcd.effects.result import Effect
from prcd.errors import InputError, listing
from prcd.report.effect.page import effect_files, units_note

_NO_CONTROLS = "none"


class Asked(NamedTuple):
    cause: str
    target: str
    controls: list[str] | None
    """Each is a list of names with commas between them."""
    horizon: int | None
    where: str | None = None


def stated_policy(
    cause: str | None,
    starts: str | None,
    first: str | None,
    last: str | None,
    treated: list[str] | None,
    reading: dict[str, Any],
) -> StatedPolicy | None:
    """It is None where the cause has a column of its own."""
    if sum(given is not None for given in (cause, starts, first)) != 1:
        raise InputError("Name the cause in one way: with --cause, --starts or --from.")
    if first is None and (last or treated):
        raise InputError("--to and --treated go with --from.")
    if cause is not None:
        return None
    for name in ("difference", "seasonal", "detrend"):
        if reading.get(name):
            raise InputError(
                f"--{name} would hide a policy's lasting effect. Leave it out: trends and seasons "
                "are allowed for."
            )
    return StatedPolicy(starts, first, last, [name for name in _cells(treated or [], ()) if name])


def run(inputs: Inputs, asked: Asked, sampling: Sampling, out: Path) -> None:
    notes = inputs.notes
    try:
        effect = _estimated(inputs, asked, sampling)
    except InputError:
        inputs.tell()  # which may say why a column is not there
        show_warnings(notes.findings)
        raise
    with progress("Writing the page"):
        write_together(out, effect_files(effect, notes, __version__))
    say(effect.sentence)
    show_warnings([*effect.findings, *notes.findings])
    units = [] if notes.logged else units_note(notes)  # An answer in percent shows its own scale.
    for text in (*notes.stressed, *units, *effect.notes, *_told_checks(effect)):
        say(text)
    if not effect._has_design and (used := _told_controls(effect)):
        say(used)
    say(f"Read {inputs.size}. Wrote {out / 'effect.html'}, with effect.csv and more beside it.")


def _estimated(inputs: Inputs, asked: Asked, sampling: Sampling) -> Effect:
    notes = inputs.notes
    question = posed(
        inputs.series, asked.cause, asked.target, asked.horizon, inputs.rules, asked.where, notes
    )
    _check_units(question, notes)
    if asked.controls is not None:
        named = checked_controls(question, _names(asked.controls, inputs.series.names))
        if inputs.prior and not question.sizes:
            notes.warn(UNUSED_PRIOR)
        return answered(question, named)
    of_reading = list(notes.findings)
    graph = Graph.of(fitted_model(inputs, sampling, Notes()))
    notes.findings = [
        finding
        for finding in notes.findings
        if finding in of_reading or finding.warning not in ABOUT_THE_GRAPH_ALONE
    ]
    return answered(question, graph)


def _check_units(question: Question, notes: Notes) -> None:
    """The user states a condition in the file's units, and only the fitted values are at hand."""
    where = question.where
    if where is None or where.name in map(str, question.data.coded):
        return
    has_other_transforms = len(notes.transforms) > bool(notes.logged)
    if where.name in notes.logged or has_other_transforms:
        raise InputError(
            f"--where would compare {where.name!r} after {', then '.join(notes.transforms)}, and "
            "not as it is in the file. Leave out one of the two."
        )


def _cells(lists: list[str], whole: Sequence[object]) -> list[str]:
    """Splits at the commas, unless a text is one of the names that are known `whole`."""
    rows = ([text] if text in whole else next(csv.reader([text]), []) for text in lists)
    return [cell.strip() for row in rows for cell in row]


def _names(lists: list[str], variables: Sequence[object]) -> list[str]:
    names = _cells(lists, variables)
    return [name for name in names if name and (name != _NO_CONTROLS or name in variables)]


def _told_checks(effect: Effect) -> list[str]:
    checks = effect.checks
    is_told = checks["passed"].eq(False) | checks["check"].eq("smallest detectable effect")
    in_warnings = {"feedback": "before the cause", "early-trend": "trend before the start"}
    is_told &= ~checks["check"].isin([in_warnings.get(one.kind) for one in effect.findings])
    return checks["verdict"][is_told].tolist()


def _told_controls(effect: Effect) -> str:
    titles = {
        "yes": "Held fixed",
        "with and without": "Tried with and without",
        "where it helps": "Held fixed where it helps",
        "no": "Left out",
    }
    names = effect.controls.groupby("used")["variable"].agg(listing)
    return " ".join(f"{title}: {names[use]}." for use, title in titles.items() if use in names)
