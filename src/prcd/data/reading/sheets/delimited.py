"""Cuts text into cells at a separator, with the CSV parser of pandas."""

import codecs
import io
import re
import warnings
from collections import Counter
from collections.abc import Collection, Mapping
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
_SAMPLE_CHARACTERS = 2_000_000
_NO_MARK = "\x01"
"""With this as the decimal mark, only whole numbers are read."""


class Delimited:
    def __init__(self, text: str, separator: str | None) -> None:
        if "\r" in text:
            text = re.sub(r"\r(?!\n)", "\n", text)
        if declared := re.match(r'"?sep=(.)"?(?=\r?\n)', text):
            separator = separator or declared[1]
            text = text[declared.end() :]
        separator = _NAMED_SEPARATORS.get(separator or "", separator) or _separator(text)
        if len(separator) != 1 or separator in '"\r\n':
            raise InputError(f"The separator must be one character, not {separator!r}.")
        if not separator.isascii():  # which the parser cannot take
            text = text.replace(separator, "\t")
            separator = "\t"
        self._separator = separator
        # The parser takes a first line that is too wide for an index, so an empty line 0 leads.
        self._lines = b"\n" + text.encode(errors="replace")
        self._has_quotes = '"' in text
        self._file: Path | None = None

    def stands_in(self, path: Path, raw: bytes) -> None:
        """Notes the file, if it holds this very text. pandas uses several cores only on a file
        that it opens itself."""
        own = raw.removeprefix(codecs.BOM_UTF8)
        is_same = len(own) + 1 == len(self._lines) and self._lines.endswith(own)
        if is_same and path.is_file() and path.stat().st_size == len(raw):
            self._file = path.absolute()

    @property
    def n_leading_comments(self) -> int:
        comments = re.match(rb"(?:\n(?:#.*|\r)?)+", self._lines)
        return comments[0].count(b"\n") if comments else 0

    def rows(self, limit: int | None = None) -> list[Row]:
        """The cells as text, up to so many rows. All rows have the same length."""
        n_rows = None if limit is None else limit + 1
        grid = self._parsed(1, 0, dtype=object, na_filter=False, nrows=n_rows)[1:]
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
            len(above) + 1,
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

    def _parsed(self, width: int, n_skipped: int, **options: Any) -> pd.DataFrame:
        """A grid of at least this width. Line 0 counts among the skipped rows."""
        from_file = self._file is not None and n_skipped > 0
        try:
            with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
                return pd.read_csv(
                    self._file if from_file else io.BytesIO(self._lines),
                    skiprows=n_skipped - from_file,
                    sep=r"\s+" if self._separator == " " else self._separator,
                    header=None,
                    names=range(width),
                    compression=None,
                    skipinitialspace=True,
                    skip_blank_lines=False,
                    **options,
                )
        except pd.errors.ParserError as error:
            if wider := re.search(r"saw (\d+)", str(error)):
                return self._parsed(int(wider[1]), n_skipped, **options)
            if row := re.search(r"string starting at row (\d+)", str(error)):
                raise InputError(f"Line {row[1]} opens a quote that is never closed.") from None
            raise InputError(f"It cannot be cut into cells: {error}") from None

    def _line_numbers(self, texts: pd.DataFrame, above: int) -> pd.Index:
        """The line on which each row ends, since a quoted cell may have several."""
        heights = np.ones(len(texts), dtype=int)
        if not self._has_quotes:
            return pd.RangeIndex(above + 1, above + 1 + len(texts))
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


def _separator(text: str) -> str:
    """The first that stands in most lines, outside quotes."""
    sample = text[:_SAMPLE_CHARACTERS].split("\n", 10 * _SAMPLE_LINES)[: 10 * _SAMPLE_LINES]
    uncommented = "\n".join(line for line in sample if not line.lstrip(' "').startswith("#"))
    lines = re.sub(r'"[^"]*"', "quoted", uncommented).split("\n")
    shares = {}
    for separator in _SEPARATORS:
        filled = [line.strip(" \r") for line in lines if line.strip(f"{separator} \r")]
        counts = [line.count(separator) for line in filled[:_SAMPLE_LINES]]
        cut = Counter(filter(None, counts))
        if cut.total() > 0.6 * len(counts):
            return separator
        if cut and separator != " ":
            shares[separator] = max(cut.values()) / len(counts)
    return max(shares, key=shares.__getitem__, default=",")
