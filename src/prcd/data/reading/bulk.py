"""Reads a large, plain text file at the speed of pandas.

Its first and last lines take the usual way, which finds the header and the footer. pandas reads
the lines between. At any surprise there this gives up, and the usual way says what is wrong.
"""

import io
import warnings
from pathlib import Path

import pandas as pd

from prcd.data.notes import Notes
from prcd.data.reading.columns.quantities import has_unit
from prcd.data.reading.header import find_table
from prcd.data.reading.numbers import MISSING, parse_columns, settled_mark
from prcd.data.reading.options import ReadOptions
from prcd.data.reading.text import decode, find_separator, split_rows
from prcd.errors import InputError

_LEAST_BYTES = 2**20
_END_LINES = 300
_NOT_PLAIN = (b"\x93NUMPY", b"PAR1", b"PK", b"\xd0\xcf", b"{", b"[", b"sep=", b'"sep=')
_MISSING_TO_PANDAS = {"NaN", "-NaN", "#N/A N/A", "1.#IND", "-1.#IND", "1.#QNAN", "-1.#QNAN"}
_PARSER_WARNINGS = (pd.errors.ParserWarning, pd.errors.DtypeWarning)


def read_in_bulk(raw: bytes, path: Path, options: ReadOptions, notes: Notes) -> pd.DataFrame | None:
    """The table with its numbers read, indexed by line number; or None if the file is not plain."""
    if len(raw) < _LEAST_BYTES or raw[:99].lstrip().startswith(_NOT_PLAIN) or b"\0" in raw:
        return None
    start, end = 0, len(raw)
    for _ in range(_END_LINES):
        start, end = raw.find(b"\n", start) + 1, raw.rfind(b"\n", 0, end)
    if not 0 < start < end or raw.count(b'"', 0, start) % 2 or raw.count(b'"', end) % 2:
        return None
    own_notes = Notes()
    try:
        table = _read(raw, path, start, end + 1, options, own_notes)
    except (InputError, ValueError, *_PARSER_WARNINGS):
        return None
    notes.steps += own_notes.steps
    notes.findings += own_notes.findings
    notes.decimal_marks |= own_notes.decimal_marks
    return table


def _read(
    raw: bytes, path: Path, start: int, end: int, options: ReadOptions, notes: Notes
) -> pd.DataFrame:
    encoding = options.encoding or "utf-8-sig"
    head, tail = (decode(part, encoding, notes) for part in (raw[:start], raw[end:]))
    separator, first = find_separator(head, options.separator), _END_LINES + 1
    rows, n_between = split_rows(head, separator), raw.count(b"\n", start, end)
    rows += [(_END_LINES + n_between + line, cells) for line, cells in split_rows(tail, separator)]
    cells = find_table(rows, options.header_row, notes)
    ends = parse_columns(cells, options.decimal, options.missing)
    if any(has_unit(cells[name][:5]) and ends[name].dtype.kind == "f" for name in ends):
        raise ValueError("Units must be settled for the whole column.")
    numeric = [name for name in ends if ends[name].dtype.kind == "f" and ends[name].notna().any()]
    mark = options.decimal or settled_mark(cells[numeric].to_numpy().ravel()) or "."

    notes.decimal_marks.add(mark)
    # pandas uses several cores only on a file that it opens itself, and reads to the end.
    direct = path.stat().st_size == len(raw) and cells.index[-1] == rows[-1][0]
    stream = io.BytesIO(raw)
    stream.seek(start)
    spellings = {form(word) for word in MISSING for form in (str, str.upper, str.title)}
    spellings |= _MISSING_TO_PANDAS
    # Among words, "none" may be a level. That is decided later, from the whole column.
    in_words = {word for word in spellings if word.casefold() != "none"}
    with warnings.catch_warnings():
        for surprise in _PARSER_WARNINGS:
            warnings.simplefilter("error", surprise)
        between = pd.read_csv(
            path.absolute() if direct else stream,
            skiprows=_END_LINES if direct else 0,
            nrows=None if direct else n_between,
            compression=None,
            sep=r"\s+" if separator == " " else separator,
            header=None,
            # pandas is twice as fast when it finds out by itself that a column holds numbers.
            dtype={j: str for j, name in enumerate(ends) if name not in numeric} or None,
            na_values={
                j: [*(spellings if name in numeric else in_words), *options.missing]
                for j, name in enumerate(ends)
            },
            keep_default_na=False,
            decimal=mark,
            encoding=encoding,
            skipinitialspace=True,
            skip_blank_lines=False,
        )
    n_after = raw.count(b"\n", end, -1) + 1 if direct else 0
    returns = b"\r" in raw and raw.count(b"\r", start, end)
    if returns not in (0, n_between) or len(between) != n_between + n_after:
        raise ValueError("The lines are not the rows, as where a cell has several lines.")
    between = between.set_axis(ends.columns, axis=1)[:n_between]
    between.index = pd.RangeIndex(first, first + n_between)
    if any(between[name].dtype.kind not in "iuf" for name in numeric):
        raise ValueError("A word among numbers.")
    for name in between.columns.difference(numeric):
        if between[name].str.startswith("#").any():
            raise ValueError("A comment.")
        ends[name] = cells[name].astype(between[name].dtype)
    blank = between.iloc[:, 0].isna() & between.iloc[:, -1].isna()
    between = between.dropna(how="all") if blank.any() else between
    return pd.concat([ends[ends.index < first], between, ends[ends.index >= first]])
