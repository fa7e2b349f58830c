"""A plan or a changed copy, which may have too few numbers to show how it writes them."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Literal

import pandas as pd

from prcd.data.notes import Notes
from prcd.data.reading.numbers import SIGN, parse_columns
from prcd.data.reading.options import ReadOptions
from prcd.data.reading.sheets.tables import tables_of
from prcd.data.typed.style import Style
from prcd.errors import InputError


def decimal_of(path: Path, options: ReadOptions, data: Style) -> Literal[".", ","] | None:
    """The mark that was stated, or that the file's own numbers prove, or else the data's."""
    notes = Notes()
    with suppress(InputError):  # The reading that follows says what is wrong.
        for table in tables_of(path, options, notes):
            if isinstance(table.cells, pd.DataFrame):
                parse_columns(table.cells, replace(options, decimal=table.decimal), notes)
    if notes.from_workbook:
        return None
    return Style.of(notes).decimal if notes.decimal_marks else data.decimal


def check_same_units(own: Style, data: Style) -> None:
    """Each file is read in a unit of its own choice, so their numbers may not compare."""
    for name, unit in own.units.items():
        usual = data.units.get(name, "")
        is_same = unit == usual and (name in own.fractions) == (name in data.fractions)
        is_currency = unit != "%" and SIGN.fullmatch(unit)
        if not is_same and (usual or not is_currency):
            raise InputError(
                f"Its column {name!r} is in {unit or 'plain numbers'}, and the data's is in "
                f"{usual or 'plain numbers'}. Write the values as the data has them."
            )
