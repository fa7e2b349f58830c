"""The options that say how to read a data file, declared once for the commands that read one."""

import csv
import inspect
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

import typer

_Names = list[str] | None
_OPTIONS: dict[str, dict[str, tuple[Any, str]]] = {
    "Preparing the data": {
        "columns": (_Names, "Use only these variables (comma-separated)."),
        "drop": (_Names, "Leave these columns out (comma-separated)."),
        "categorical": (_Names, "These columns' numbers are codes of labels (comma-separated)."),
        "resample": (str | None, "Put irregular readings or events on this step, such as 5min."),
        "keep_codes": (bool, "Keep values that look like outages, such as -999."),
        "keep_derived": (bool, "Keep columns that seem to be computed from others."),
        "totals": (_Names, "Running totals or meters, of which to fit the increments."),
        "amounts": (_Names, "Sales, errors and such: absent is 0, and --resample adds them up."),
        "sums": (_Names, "A meter's use and such: added up too, but absent is unknown."),
        "held": (_Names, "Columns that are stored only when they change."),
        "levels": (_Names, "Columns that are none of those four. * is all."),
        "log_ratios": (_Names, "Shares of a whole, to fit as log ratios to the rest of it."),
        "log": (bool, "Take logarithms first."),
        "log_columns": (_Names, "Take logarithms of these columns alone (comma-separated)."),
        "difference": (int | None, "Take differences this many times."),
        "seasonal": (int | None, "Take differences over this many steps, such as 12."),
        "detrend": (bool, "Remove a straight line from each variable."),
    },
    "Reading the file (detected unless given)": {
        "time": (str | None, "The time column, or none to keep the file's order."),
        "id": (str | None, "The column that tells separate series apart, or none."),
        "variable": (str | None, "In a long table, the column of variable names."),
        "value": (str | None, "In a long table, the column of values."),
        "missing": (_Names, "Another spelling of a missing value."),
        "not_missing": (_Names, "A word, such as NA, that is a label and no missing value."),
        "header_row": (int | None, "The header's line number, or 0 for none."),
        "sheet": (str | None, "The sheet of a workbook."),
        "separator": (str | None, "One character, or tab or space."),
        "decimal": (str | None, "The decimal mark: . or ,"),
        "encoding": (str | None, "Such as cp1251 or shift_jis."),
        "date_format": (str | None, "Such as %d/%m/%Y."),
        "timezone": (str | None, "The zone of the clock and the days, such as Australia/Sydney."),
        "ignore_gaps": (bool, "Take the rows as evenly spaced."),
        "transpose": (bool | None, "Whether time runs across the columns."),
    },
}


def _flag(name: str, kind: Any) -> str:
    flag = name.replace("_", "-")
    return f"--{flag}/--no-{flag}" if kind == bool | None else f"--{flag}"


def with_reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Replaces the command's parameter `reading` with the options, and passes them as a dict."""
    added = [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=False if kind is bool else None,
            annotation=Annotated[
                kind, typer.Option(_flag(name, kind), help=text, rich_help_panel=panel)
            ],
        )
        for panel, options in _OPTIONS.items()
        for name, (kind, text) in options.items()
    ]

    @wraps(command)
    def wrapper(**arguments: Any) -> None:
        given = {p.name: value for p in added if (value := arguments.pop(p.name)) is not None}
        for name in (
            name for name in given if "missing" not in name and isinstance(given[name], list)
        ):
            given[name] = [cell.strip() for row in csv.reader(given[name]) for cell in row]
        command(reading=given, **arguments)

    signature = inspect.signature(command)
    own = [parameter for name, parameter in signature.parameters.items() if name != "reading"]
    wrapper.__signature__ = signature.replace(parameters=[*own, *added])  # type: ignore[attr-defined]
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in (*own, *added)}
    return wrapper
