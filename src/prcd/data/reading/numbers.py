"""Reads numbers as they are written, with a point or a comma."""

import re
from collections.abc import Hashable, Iterable
from contextlib import suppress
from functools import partial
from typing import NoReturn
from unicodedata import normalize

import numpy as np
import pandas as pd

from prcd.data.notes import Notes
from prcd.data.reading.columns.flags import Columns, without_flags
from prcd.data.reading.columns.gaps import gaps_in, is_label, is_missing, note_nothing
from prcd.data.reading.columns.quantities import (
    bare_numbers,
    has_unit,
    is_quantity,
    read_quantities,
)
from prcd.data.reading.options import Mark, ReadOptions
from prcd.data.reading.unfold import times_in
from prcd.data.tables.labels import MOST_LABELS, TRUTH_VALUES, is_ordered
from prcd.data.tables.times import holds_dates
from prcd.errors import InputError, brief

_SAMPLE = 2000
_FEW_CELLS = 100
_LONGEST_ADVICE = 150
_MOSTLY = 0.8
_DECORATION = re.compile(r"""^[='"]+|[$€£¥₹"]""")
SIGN = re.compile("[%$€£¥₹]")
_GROUPING = re.compile(r"(?<=\d)[\s'’](?=\d{3}(?!\d))")
_PLAIN = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf|infinity)", re.IGNORECASE)
_OTHER_MARK: dict[Mark, Mark] = {".": ",", ",": "."}
# What settles a decimal mark: 1.5, 0.123, 1234.567 or 1,234.5, but not 1.234.
_SETTLES = {
    mark: re.compile(
        rf"(?m)^[^\w\n]*(?:\d*\{mark}(?:\d\d?|\d{{4,}}|\d+[eE][+-]?\d+)|(?:0?|\d{{4,}})\{mark}\d+"
        rf"|\d+(?:[\{other}\s']\d{{3}})+\{mark}\d+|\d{{1,3}}(?:\{other}\d{{3}}){{2,}})[^\w\n.,]*$"
    )
    for mark, other in _OTHER_MARK.items()
}
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = {mark: re.compile(rf"[+-]?\d{{1,3}}(\{mark}\d{{2,3}})*\{mark}\d{{3}}") for mark in ".,"}


def is_number(cell: str) -> bool:
    return bool(_PLAIN.fullmatch(cell)) or any(to_number(cell, mark) is not None for mark in ".,")


def to_number(cell: str, decimal: str) -> float | None:
    """The cell's value, or None if it is not a number with that decimal mark."""
    text = _GROUPING.sub("", _DECORATION.sub("", normalize("NFKC", cell)).replace("−", "-")).strip()
    scale = 1.0
    if text.startswith("(") and text.endswith(")"):
        text, scale = text[1:-1], -1.0
    if text.endswith("-"):
        text, scale = text[:-1], -1.0
    if text.endswith("%"):
        text, scale = text[:-1].strip(), scale / 100
    other = "," if decimal == "." else "."
    whole, mark, fraction = text.partition(decimal)
    if other in text:
        if not _GROUPED[other].fullmatch(whole):
            return None
        whole = whole.replace(other, "")
    text = whole + "." * len(mark) + fraction
    return float(text) * scale if _PLAIN.fullmatch(text) else TRUTH_VALUES.get(cell.casefold())


def settled_mark(cells: Iterable[str]) -> Mark | None:
    """The decimal mark that these cells prove, if they prove exactly one."""
    text = "\n".join(cells)
    marks = [mark for mark, pattern in _SETTLES.items() if mark in text and pattern.search(text)]
    return marks[0] if len(marks) == 1 else None


class _NotNumbersError(Exception):
    def __init__(self, cells: pd.Series) -> None:
        self.cells = cells


def parse_columns(table: pd.DataFrame, options: ReadOptions, notes: Notes) -> pd.DataFrame:
    """Columns that are mostly numbers become floats. The rest keep their words, also those that
    may turn out to be gaps.

    The table's index holds line numbers, for messages.
    """
    texts = {
        name: ["" if pd.isna(cell) is True else str(cell).strip() for cell in column.tolist()]
        for name, column in table.items()
        if column.dtype.kind in "OSU" and not _is_plainly_text(column)
    }
    plain = {name: _plain(cells, options.decimal) for name, cells in texts.items()}
    others = {x: texts[x] for x in texts if plain[x] is None and not holds_dates(table[x])}
    others |= without_flags(others, times_in(list(map(str, table))), notes)
    texts = {name: texts[name] for name in texts if plain[name] is not None} | others
    marks = _decimal_marks(texts, others, options, notes)
    # In a table of units, as a dashboard exports it, % is one more. Elsewhere 50% is 0.5.
    with_units = any(all(has_unit([cell]) for cell in cells[:5]) for cells in others.values())
    columns = {}
    unread = []
    for name, column in table.items():
        if name not in texts:
            column = _as_it_is(column, options)
        elif name not in others and marks[name] != ",":
            column = pd.Series(plain[name], table.index, name=name)
        else:
            cells = pd.Series(texts[name], table.index, object, name)
            try:
                column = _parse(cells, marks[name], options, with_units, notes)
            except _NotNumbersError as error:
                unread.append(error.cells)
        if column.dtype.kind in "iufb":
            column = _without_codes(column, options)
        elif is_ordered(table[name]):  # Parquet keeps the order of categories.
            column = table[name].where(column.notna())
        columns[name] = column
    if unread:
        _refuse_words(unread)
    return pd.DataFrame(columns, table.index, copy=False)


def _decimal_marks(
    texts: Columns, others: Columns, options: ReadOptions, notes: Notes
) -> dict[Hashable, Mark | None]:
    """The mark that each column proves, or else the one on which the rest agree. The `others` are
    the columns that are not plain numbers."""
    if options.decimal:
        notes.decimal_marks.add(options.decimal)
        return dict.fromkeys(texts, options.decimal)
    has_comma = any("," in cell for cells in others.values() for cell in cells)
    own: dict[Hashable, Mark | None] = {}
    for name, cells in texts.items():
        if name in others:
            own[name] = settled_mark(cells) or settled_mark(bare_numbers(cells[:_SAMPLE]))
        else:
            own[name] = settled_mark(cells if has_comma else cells[:_FEW_CELLS])
    proved = {mark for mark in own.values() if mark}
    notes.decimal_marks |= proved - {"."} if notes.from_workbook else proved
    shared = proved.pop() if len(proved) == 1 else None
    return {name: mark or shared for name, mark in own.items()}


def _as_it_is(column: pd.Series, options: ReadOptions) -> pd.Series:
    if column.dtype.kind == "m":
        return column.dt.total_seconds()
    return _words(column, options) if column.dtype.kind in "OSU" else column


def _without_codes(column: pd.Series, options: ReadOptions) -> pd.Series:
    codes = [code for cell in options.missing if (code := to_number(cell, ".")) is not None]
    codes += [-code for code in codes if np.isinf(code)]
    column = column.astype(float)
    return column.mask(column.isin(codes)) if codes else column


def _plain(cells: list[str], decimal: str | None) -> np.ndarray | None:
    """The numbers of a column that Python can read as it stands."""
    if decimal != "," and "_" not in "".join(cells):  # Python would read 1_000
        with suppress(ValueError):
            return np.array([float(cell or "nan") for cell in cells])
    return None


def _is_plainly_text(column: pd.Series) -> bool:
    """Whether a long column shows no number in a sample, which spares reading each cell."""
    if len(column) <= _SAMPLE:
        return False
    sample = column.iloc[:: len(column) // _SAMPLE].dropna().astype(str).str.strip()
    known = [cell for cell in sample.unique() if not is_missing(cell)]
    return bool(known) and not any(is_number(cell) or is_quantity(cell) for cell in known)


def _words(column: pd.Series, options: ReadOptions) -> pd.Series:
    """Whether NA is a gap depends on the column's role, unless it stands among dates."""
    words = column.astype("string").str.strip()
    gaps = gaps_in(words, options.missing)
    if gaps and not holds_dates(words.mask(words.isin(gaps))):
        gaps = ["", *options.missing]
    return words.mask(words.isin(gaps)) if gaps else words


def _are_labels(name: str, known: set[str], gaps: set[str], options: ReadOptions) -> bool:
    """Whether cells that could all be read as numbers, switches or gaps are labels."""
    has_number = any(cell.casefold() not in TRUTH_VALUES for cell in known)
    labels = {word for word in gaps if is_label(word, options)}
    if name in (options.id, options.variable) or options.has_labels(name):
        return bool(labels) or not has_number
    # Beside True and False, None is Python's missing value.
    return not has_number and bool(labels - ({"None"} - set(options.not_missing)))


def _parse(
    cells: pd.Series, decimal: str | None, options: ReadOptions, with_units: bool, notes: Notes
) -> pd.Series:
    known = {cell for cell in cells.unique() if not is_missing(cell, options.missing)}
    gaps = set(cells.unique()) - known
    if _are_labels(str(cells.name), known, gaps, options):
        return _words(cells, options)
    numbers = {cell: _either_way(cell, decimal) for cell in known}
    unread = cells.isin([cell for cell, number in numbers.items() if number is None])
    if unread.any() or (with_units and any(cell.endswith("%") for cell in known)):
        read = partial(_either_way, decimal=decimal)
        if (quantities := read_quantities(cells, known, read, notes)) is not None:
            return quantities
        if sum(map(is_quantity, known)) > max(_MOSTLY * len(known), MOST_LABELS):
            words = cells.isin([cell for cell in known if not is_quantity(cell)])
            unread = words if words.any() else unread
    # "On" and "off" are numbers only until a third state shows that they are labels.
    only_words = all(n is None or cell.casefold() in TRUTH_VALUES for cell, n in numbers.items())
    only_words &= unread.sum() >= cells.isin([c for c in known if numbers[c] is None]).sum()
    if unread.sum() > cells.isin(known).sum() / 2 or (unread.any() and only_words):
        return _words(cells, options)
    if unread.any():
        raise _NotNumbersError(cells[unread])
    if decimal is None and any("," in cell for cell in known):
        unclear = cells[[bool(_EITHER.search(cell)) and not settled_mark([cell]) for cell in cells]]
        if len(unclear):
            _refuse(unclear, "may have a decimal or a thousands mark. Set --decimal to , or .")
    note_nothing(str(cells.name), gaps, options, notes)
    _note_signs(str(cells.name), known, notes)
    return cells.map(lambda cell: numbers.get(cell, np.nan)).astype(float)


def _note_signs(name: str, cells: set[str], notes: Notes) -> None:
    for sign in sorted(set(SIGN.findall("".join(cells)))):
        notes.units[name] = sign
        if sign == "%":
            notes.fractions.add(name)


def _either_way(cell: str, decimal: str | None) -> float | None:
    return to_number(cell, decimal or settled_mark([cell]) or ".")


def _refuse_words(unread: list[pd.Series]) -> NoReturn:
    """The advice covers every column, so that it is not refused in turn."""
    wrong = pd.concat(unread).unique()
    advice = " ".join(f"--missing={cell!r}" for cell in wrong)
    advice = f", or treat it as missing with {advice}" if len(advice) < _LONGEST_ADVICE else ""
    _refuse(unread[0], f"is not a number. Correct it{advice}")


def _refuse(cells: pd.Series, problem: str) -> NoReturn:
    text = f"Line {cells.index[0]}, column {cells.name!r}: {brief(cells.iloc[0], 60)!r} {problem}"
    raise InputError(text if text.endswith(".") else f"{text}.")
