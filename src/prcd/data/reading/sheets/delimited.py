"""Cuts text into cells at a separator, with the CSV parser of pandas."""

import codecs
import io
import re
import warnings
from collections import Counter
from collections.abc import Collection, Mapping
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from prcd.data.reading.sheets.grid import as_written
from prcd.data.reading.text import Row, tidy
from prcd.errors import InputError

# In order of precedence: a comma may also be a decimal mark, and a space part of a name.
_SEPARATORS = ("\t", ";", "|", ",", " ")
_NAMED_SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " "}
_SAMPLE_LINES = 200
_SAMPLE_BYTES = 2_000_000
_NO_MARK = "\x01"
"""With this as the decimal mark, only whole numbers are read."""


class Delimited:
    def __init__(self, text: bytes, separator: str | None) -> None:
        """The text is in UTF-8."""
        if b"\r" in text:
            text = re.sub(rb"\r(?!\n)", b"\n", text)
        if declared := re.match(rb'"?sep=([ -~\t])"?(?=\r?\n)', text):
            separator = separator or declared[1].decode()
            text = text[declared.end() :]
        separator = _NAMED_SEPARATORS.get(separator or "", separator) or _separator(text)
        if len(separator) != 1 or separator in '"\r\n':
            raise InputError(f"The separator must be one character, not {separator!r}.")
        if not separator.isascii():  # which the parser cannot take
            text = text.replace(separator.encode(errors="replace"), b"\t")
            separator = "\t"
        self._text = text
        self._separator = separator
        self._file: Path | None = None

    def stands_in(self, path: Path, raw: bytes) -> None:
        """Notes the file, if it holds this very text. pandas uses several cores only on a file
        that it opens itself."""
        lead = raw[: len(raw) - len(self._text)]
        is_same = lead in (b"", codecs.BOM_UTF8) and raw.endswith(self._text)
        if is_same and path.is_file() and path.stat().st_size == len(raw):
            self._file = path.absolute()

    @property
    def n_leading_comments(self) -> int:
        comments = re.match(rb"(?:(?:#.*|\r)?\n)*", self._text)
        return comments[0].count(b"\n") if comments else 0

    def rows(self, limit: int | None = None) -> list[Row]:
        """The cells as text, up to so many rows. All rows have the same length."""
        as_text = {"dtype": object, "na_filter": False}
        # The parser would take what the first line has beyond the width for an index.
        is_blank = re.match(rb"\s*?(\n|$)", self._text)
        width = 1 if is_blank else self._parsed(None, nrows=1, **as_text).shape[1]
        grid = self._parsed(width, nrows=limit, **as_text)
        lines = self._line_numbers(grid, 0).tolist()
        cells = [list(map(tidy, own)) for own in grid.to_numpy().tolist()]
        return list(zip(lines, cells, strict=True))

    def typed(
        self, top: list[Row], first: int, gaps: Mapping[int, Collection[str]], mark: str | None
    ) -> pd.DataFrame:
        """The grid from the line `first` of the `top` rows on. The columns in `gaps` are read as
        numbers if they hold nothing but those and these spellings of a missing value."""
        above = [line for line, _ in top if line < first]
        width = len(top[0][1])
        grid = self._parsed(
            width,
            skiprows=len(above),
            # pandas is twice as fast when it finds out by itself that a column holds numbers.
            dtype={j: str for j in range(width) if j not in gaps} or None,
            na_values={j: list(gaps.get(j, [""])) for j in range(width)},
            keep_default_na=False,
            decimal=mark or _NO_MARK,
        )
        texts = [j for j, dtype in grid.dtypes.items() if dtype.kind not in "iuf"]
        for j in texts:
            grid[j] = grid[j] if j < width and j not in gaps else as_written(grid[j], mark)
        grid.index = self._line_numbers(grid[texts], max(above, default=0))
        for j in texts:
            grid[j] = _tidied(grid[j])
        return grid

    def _parsed(self, width: int | None, **options: Any) -> pd.DataFrame:
        """A grid of at least this width."""
        try:
            with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
                return pd.read_csv(
                    self._file or io.BytesIO(self._text),
                    sep=r"\s+" if self._separator == " " else self._separator,
                    header=None,
                    names=range(width) if width else None,
                    compression=None,
                    skipinitialspace=True,
                    skip_blank_lines=False,
                    **options,
                )
        except pd.errors.ParserError as error:
            if wider := re.search(r"saw (\d+)", str(error)):
                return self._parsed(int(wider[1]), **options)
            if row := re.search(r"string starting at row (\d+)", str(error)):
                line = int(row[1]) + 1
                raise InputError(f"Line {line} opens a quote that is never closed.") from None
            raise InputError(f"It cannot be cut into cells: {error}") from None

    def _line_numbers(self, texts: pd.DataFrame, above: int) -> pd.Index:
        """The line on which each row ends, since a quoted cell may have several."""
        if b'"' not in self._text or texts.columns.empty:
            return pd.RangeIndex(above + 1, above + 1 + len(texts))
        heights = np.ones(len(texts), dtype=int)
        for _, column in texts.items():
            is_tall = column.str.contains("\n", regex=False, na=False).to_numpy(bool)
            for row in np.flatnonzero(is_tall):
                cell = column.iloc[row]
                heights[row] += cell.count("\n")
                if heights[row] > 2 and cell.count(self._separator) > 2:
                    line = above + heights[:row].sum() + 1
                    raise InputError(f"Line {line} opens a quote that swallows the lines below it.")
        return pd.Index(above + heights.cumsum())


def _tidied(column: pd.Series) -> pd.Series:
    is_odd = column.str.contains("[^ -~]| $|^ |^$", na=False).to_numpy(bool)
    if not is_odd.any():
        return column
    return column.mask(is_odd, column[is_odd].map(lambda cell: tidy(cell) or None))


def _separator(text: bytes) -> str:
    """The first that stands in most lines, outside quotes."""
    sample = text[:_SAMPLE_BYTES].decode(errors="replace").split("\n")[: 10 * _SAMPLE_LINES]
    uncommented = "\n".join(line for line in sample if not line.lstrip(' "').startswith("#"))
    lines = re.sub(r'"[^"]*"', "quoted", uncommented).split("\n")
    shares = {}
    for separator in _SEPARATORS:
        filled = (line.strip(" \r") for line in lines if line.strip(f"{separator} \r"))
        counts = [line.count(separator) for line in islice(filled, _SAMPLE_LINES)]
        cut = Counter(filter(None, counts))
        if cut.total() > 0.6 * len(counts):
            return separator
        if cut and separator != " ":
            shares[separator] = max(cut.values()) / len(counts)
    return max(shares, key=shares.__getitem__, default=",")
