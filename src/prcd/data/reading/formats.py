"""Opens a file by what it holds, whatever its name says."""

import gzip
import io
import json
import zlib
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from python_calamine import CalamineError, CalamineWorkbook

from prcd.data.limits import MAX_FILE_BYTES
from prcd.data.notes import Notes
from prcd.data.reading.options import ReadOptions
from prcd.data.reading.sheets.delimited import Delimited
from prcd.data.reading.text import Row, as_utf8, tidy
from prcd.errors import InputError, listing, require, unknown
from prcd.pipes import whole_content

Content: TypeAlias = list[Row] | pd.DataFrame | np.ndarray
"""Rows of text cells, a table that has its names and types, or a bare array."""

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_TOO_LARGE = f"It passes the limit of {MAX_FILE_BYTES // 2**20} MB. Use a part of it."


def open_file(path: Path, options: ReadOptions, notes: Notes) -> Content:
    return content_of(read_bytes(path), path, options, notes)


def is_text(raw: bytes) -> bool:
    """Whether it is text, and not JSON."""
    binary = raw.startswith((b"\x93NUMPY", *_WORKBOOKS)) or (
        raw.startswith(b"PAR1") and b"\0" in raw
    )
    return not binary and not raw.removeprefix(b"\xef\xbb\xbf").lstrip().startswith((b"{", b"["))


def content_of(raw: bytes, path: Path, options: ReadOptions, notes: Notes) -> Content:
    content = opened(raw, path, options, notes)
    return content.rows() if isinstance(content, Delimited) else content


def opened(raw: bytes, path: Path, options: ReadOptions, notes: Notes) -> Content | Delimited:
    """Text is not cut into cells yet."""
    if raw.startswith(b"\x93NUMPY"):
        return _array(raw)
    if raw.startswith(b"PAR1") and b"\0" in raw:
        return _parquet(raw)
    if raw.startswith(_WORKBOOKS):
        notes.from_workbook = True
        return _workbook(raw, options.sheet, notes)
    text = as_utf8(raw, options.encoding, notes)
    if not text or text.isspace():
        raise InputError("It is empty.")
    start = b"".join(text[:200].split())
    if start.startswith((b'{"', b"[{", b"[[")) or path.suffix.lower() in (".json", ".jsonl"):
        return _json(text.decode())
    delimited = Delimited(text, options.separator)
    delimited.stands_in(path, raw)
    return delimited


def read_bytes(path: Path) -> bytes:
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise InputError(_TOO_LARGE)
        raw = whole_content(path)
        if raw.startswith(b"\x1f\x8b"):
            with gzip.open(io.BytesIO(raw)) as stream:
                raw = stream.read(MAX_FILE_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{getattr(error, 'strerror', None) or error}.") from None
    if len(raw) > MAX_FILE_BYTES:
        raise InputError(_TOO_LARGE)
    return raw


def _array(raw: bytes) -> Content:
    try:
        array = np.load(io.BytesIO(raw), allow_pickle=False)
    except (ValueError, EOFError) as error:
        raise InputError(f"It is not a whole array of numbers ({error}).") from None
    return pd.DataFrame(array) if array.dtype.names else array


def _parquet(raw: bytes) -> pd.DataFrame:
    arrow = require("pyarrow", "parquet")
    try:
        frame = pd.read_parquet(io.BytesIO(raw))
    except (arrow.ArrowException, OSError) as error:
        raise InputError(f"It is not a whole Parquet file ({error}).") from None
    plain = frame.index.names == [None] and frame.index.dtype.kind in "iu"
    return frame.reset_index(drop=plain, allow_duplicates=True)


def _workbook(raw: bytes, sheet: str | None, notes: Notes) -> list[Row]:
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        if sheet is not None and sheet not in book.sheet_names:
            raise unknown("sheet", sheet, book.sheet_names)
        names = book.sheet_names if sheet is None else [sheet]
        sheets = {name: book.get_sheet_by_name(name) for name in names}
    except CalamineError as error:
        raise InputError(f"It cannot be opened as a workbook ({error}).") from None
    tables = [name for name, cells in sheets.items() if min(cells.height, cells.width) > 1]
    if len(tables) > 1:
        tables = [name for name in tables if sheets[name].height > 10] or tables
    if len(tables) != 1:
        found = (
            f"Several sheets hold a table: {listing(tables)}"
            if tables
            else "No sheet holds a table"
        )
        raise InputError(f"{found}. Choose one with --sheet.")
    if len(book.sheet_names) > 1:
        notes.step(f"Read the sheet {tables[0]!r}.")
    rows = sheets[tables[0]].to_python(skip_empty_area=False)
    for j in {j for row in rows[:50] for j, cell in enumerate(row) if isinstance(cell, time)}:
        for row in rows:
            if isinstance(cell := row[j], date) and cell.year <= 1900:
                moment = cell if isinstance(cell, datetime) else datetime.combine(cell, time())
                row[j] = moment - datetime(1899, 12, 31 if moment < datetime(1900, 3, 1) else 30)
    return [(line, [_cell_text(cell) for cell in row]) for line, row in enumerate(rows, start=1)]


def _cell_text(cell: Any) -> str:
    # Excel keeps a time beyond 24 hours as a duration, or as a day at the start of its calendar.
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds(), 3), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}".removesuffix(".000")
    if isinstance(cell, date | time):
        return cell.isoformat()
    whole = isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15
    return tidy(str(int(cell) if whole else cell))


def _json(text: str) -> Content:
    try:
        try:
            content = json.loads(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            content = [json.loads(line) for line in text.splitlines() if line.strip()]
        return _json_table(content)
    except (ValueError, TypeError, RecursionError) as error:
        raise InputError(f"It is not JSON records or columns ({error}).") from None


def _json_table(content: Any) -> Content:
    if isinstance(content, dict):
        if {"columns", "data"} <= set(content):
            frame = pd.DataFrame(content["data"], content.get("index"), content["columns"])
            return frame.reset_index(names="", drop="index" not in content)
        wrapped = [v for v in content.values() if isinstance(v, list) and v and type(v[0]) is dict]
        if not wrapped:
            frame = pd.DataFrame(content)
            if _are_row_labels(frame.columns) and not _are_row_labels(frame.index):
                frame = frame.T
            return frame.reset_index(names="", drop=isinstance(frame.index, pd.RangeIndex))
        content = max(wrapped, key=len)
    if isinstance(content, list) and all(isinstance(record, dict) for record in content):
        return pd.json_normalize([record for record in content if record])
    cells = [["" if cell is None else _cell_text(cell) for cell in row] for row in content]
    return list(enumerate(cells, start=1))


def _are_row_labels(labels: pd.Index) -> bool:
    return all(str(label)[:1].isdigit() for label in labels)
