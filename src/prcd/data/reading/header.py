"""Finds the table among a file's rows: past titles, above footnotes, under its header."""

import re
from collections import Counter
from collections.abc import Iterable
from itertools import accumulate
from typing import NamedTuple

import numpy as np
import pandas as pd

from prcd.data.notes import Notes
from prcd.data.reading.columns.flags import is_flagged
from prcd.data.reading.columns.gaps import is_missing
from prcd.data.reading.columns.quantities import is_quantity
from prcd.data.reading.numbers import is_number
from prcd.data.reading.sheets.grid import rows_of
from prcd.data.reading.text import Row, tidy_name
from prcd.data.reading.unfold import times_in
from prcd.data.tables.column_names import UNNAMED
from prcd.data.tables.times import looks_like_time
from prcd.errors import InputError, listing
from prcd.findings import warning

_SAMPLE_ROWS = 200
_MOST_CELLS_JUDGED = 50
"""The layout is judged on so many rows and cells, so that a large file takes no longer."""
_MOST_HEADER_ROWS = 4
_MOST_TITLE_ROWS = 12
_SUMMARY_ROW = re.compile(r"(grand )?(totals?|sum|summe|mean|average):?", re.IGNORECASE)
_UNIT = re.compile(r"[\[(].*[\])]|units?:?|.*[%°/²³$€].*|[a-zA-Zµ-]{0,4}", re.IGNORECASE)


class _Split(NamedTuple):
    names: list[str]
    """It is empty if the file has none."""
    body: list[Row]


class Header(NamedTuple):
    names: list[str]
    """It is empty if the file has none."""
    first: int
    """The line of the first row of data."""


def find_header(grid: pd.DataFrame, header_row: int | None, notes: Notes) -> Header:
    """A stated `header_row` is the grid's first, unless it is 0."""
    n_comments = np.logical_and.accumulate(_begins_with_hash(grid)).sum()
    rows = rows_of(grid.iloc[: n_comments + 2 * _SAMPLE_ROWS])
    if header_row:
        names, body = _Split(rows[0][1], [row for row in rows[1:] if not is_comment(row[1])])
    else:
        names, body = _split(rows, header_row == 0, notes)
    names, body = _past_lines_of_words(names, without_footer(body, Notes()), notes)
    if not body:
        raise InputError("It has no rows of data.")
    widths = Counter(len(cells) for _, cells in body)
    commonest_width = max(widths, key=lambda width: widths[width])
    if names and commonest_width == len(names) + 1:
        names = _with_row_labels(names, body)
    return Header(names, body[0][0])


def table_under(names: list[str], body: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """The rows of data under their column names, without comments, repeated headers or a footer."""
    first_cells = body.iloc[:, 0]
    is_suspect = _begins_with_hash(body)
    if names:
        is_suspect |= (first_cells == names[0] if names[0] else first_cells.isna()).to_numpy(bool)
    suspects = rows_of(body[is_suspect])
    if other := [line for line, cells in suspects if cells == names or is_comment(cells)]:
        body = body.drop(other)
    is_end = np.minimum(np.arange(len(body)), np.arange(len(body))[::-1]) < _SAMPLE_ROWS
    ends = rows_of(body[is_end])
    n_footer = len(ends) - len(without_footer(ends, notes))
    body = body.iloc[: len(body) - n_footer]
    if body.empty:
        raise InputError("It has no rows of data.")
    if not names:
        width = 1 + np.flatnonzero(body.notna().any())[-1]
        names = [f"x{j}" for j in range(width)]
    if too_wide := rows_of(body[body.iloc[:, len(names) :].notna().any(axis=1)][:1]):
        line, cells = too_wide[0]
        raise InputError(
            f"Line {line} has {len(cells)} cells, and the header {len(names)}. Put any value that "
            "holds the separator in quotes."
        )
    return named(body.iloc[:, : len(names)], names)


def is_header(cells: list[str]) -> bool:
    """Whether a row amid the data could head another table."""
    filled = list(filter(None, cells))
    return len(filled) > 1 and not any(map(_is_value, filled))


def is_comment(cells: list[str]) -> bool:
    """A row of data may begin with #N/A, or with an order's number."""
    if not cells[0].startswith("#") or _share_of_values(cells) > 0.5:
        return False
    is_named_row = len(cells) > 2 and cells[0][1:2].isalnum()
    return not (is_named_row and any(map(looks_like_time, cells[1:])))


def _begins_with_hash(grid: pd.DataFrame) -> np.ndarray:
    cells = grid.iloc[:, 0]
    if cells.dtype.kind != "O":
        return np.zeros(len(cells), dtype=bool)
    return cells.str.startswith("#", na=False).to_numpy(bool, copy=True)


def _past_lines_of_words(names: list[str], body: list[Row], notes: Notes) -> _Split:
    """Skips the lines below the header that hold no number. As a rule, they hold units."""
    for _ in range(_MOST_HEADER_ROWS):
        if len(body) < 2:
            break
        line, cells = body[0]
        _, last_cells = body[-1]
        if any(map(_is_figure, cells)):
            break
        if len(cells) == 1 and names:  # pandas writes the name of its index there
            names = [cells[0], *names[1:]]
        elif len(cells) > 1 and cells[0] and _is_like(cells, last_cells):
            break
        else:
            notes.step(f"Skipped line {line}, which holds no number.")
        body = body[1:]
    return _Split(names, body)


def named(table: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    """Drops columns with neither name nor content, and refuses a name that stands twice."""
    names = [tidy_name(re.sub(r"^Unnamed: \d+$", "", name)) for name in names]
    kept = [j for j, name in enumerate(names) if name or (table.iloc[:, j].dropna() != "").any()]
    labels = [names[j] or f"{UNNAMED} {j + 1}" for j in kept]
    if repeated := [name for name, count in Counter(labels).items() if count > 1]:
        raise InputError(f"Duplicate column name {listing(repeated)}. Rename or remove one.")
    return table.iloc[:, kept].set_axis(labels, axis=1)


def trimmed(rows: list[Row]) -> list[Row]:
    """Drops empty rows, empty cells at the ends of rows, and an empty left margin."""
    kept = [(line, cells) for line, cells in rows if any(cells)]
    for _, cells in kept:
        while not cells[-1]:
            cells.pop()
    margin = min((next(j for j, c in enumerate(cells) if c) for _, cells in kept), default=0)
    return [(line, cells[margin:]) for line, cells in kept] if margin else kept


def without_margins(rows: list[Row], notes: Notes) -> list[Row]:
    """Drops the comments, and the title lines above the table."""
    width = _usual_width(rows)
    first = next((i for i, (_, c) in enumerate(rows) if not c[0].startswith("#")), len(rows))
    if first and len(rows[first - 1][1]) == width:  # numpy writes its header as a comment
        line, cells = rows[first - 1]
        follows_data = first == len(rows) or _share_of_values(rows[first][1]) > 0.5
        if follows_data or cells[0] == "#":
            rows = [(line, [cells[0].lstrip("# "), *cells[1:]]), *rows[first:]]
    rows = [(line, cells) for line, cells in rows if not is_comment(cells)]
    start = next((i for i, (_, cells) in enumerate(rows) if not _is_remark(cells, width)), 0)
    if start:
        notes.step(f"Skipped the title above line {rows[start][0]}.")
    return rows[start:]


def without_footer(rows: list[Row], notes: Notes) -> list[Row]:
    end = len(rows)
    while end and _is_footer(rows, end - 1):
        end -= 1
    if end < len(rows):
        notes.step(f"Skipped the footer from line {rows[end][0]}.")
    return rows[:end]


def _is_footer(rows: list[Row], index: int) -> bool:
    cells = rows[index][1]
    if _SUMMARY_ROW.fullmatch(cells[0]):
        return all(other[0] != cells[0] for _, other in rows[:index])
    if not _is_remark(cells, _usual_width(rows)) or _is_value(cells[0]):
        return False
    return len(cells) == 1 or ": " in cells[0] or not _is_like(cells, rows[index // 2][1])


def _is_like(cells: list[str], other: list[str]) -> bool:
    """Whether two rows have their words, numbers and dates in the same columns."""
    pairs = (pair for pair in zip(cells, other, strict=False) if not any(map(is_missing, pair)))
    return all(kind(a) == kind(b) for a, b in pairs for kind in (is_number, looks_like_time))


def _usual_width(rows: list[Row]) -> int:
    widths = Counter(len(cells) for _, cells in rows[:_SAMPLE_ROWS] if len(cells) > 1)
    return max(widths, key=lambda width: (widths[width], width), default=1)


def _is_remark(cells: list[str], width: int) -> bool:
    filled = sum(map(bool, cells))
    sparse = filled == len(cells) == 1 < width or filled < width / 2
    return sparse and not all(_is_value(cell) for cell in cells)


def _is_figure(cell: str) -> bool:
    return looks_like_time(cell) or is_number(cell.lstrip("<>≤≥")) or is_flagged(cell)


def _is_value(cell: str) -> bool:
    return is_missing(cell) or _is_figure(cell)


def _share_of_values(cells: list[str]) -> float:
    filled = [cell for cell in cells[:_MOST_CELLS_JUDGED] if cell]
    return sum(map(_is_value, filled)) / max(len(filled), 1)


def _split(rows: list[Row], headless: bool, notes: Notes) -> _Split:
    if headless:
        return _Split([], without_margins(rows, notes))
    if found := _split_below_times(rows, notes):
        return found
    kept = without_margins(rows, notes)
    if len(kept) < 2:
        return _Split([], [])
    return _split_above_numbers(kept, dict(rows), notes)


def _split_below_times(rows: list[Row], notes: Notes) -> _Split | None:
    """For a table whose time runs across the columns, and whose header so looks like data."""
    for number, (line, cells) in enumerate(rows[:_MOST_TITLE_ROWS]):
        has_label = not all(_is_value(cell or "name") for cell in cells)
        below_titles = all(2 * len(above) < len(cells) for _, above in rows[:number])
        if has_label and not cells[0].startswith("#") and below_titles and times_in(cells):
            if number:
                notes.step(f"Skipped the title above line {line}.")
            below = rows[number + 1 :]
            return _Split(cells, [(at, own) for at, own in below if not is_comment(own)])
    return None


def _split_above_numbers(rows: list[Row], every_row: dict[int, list[str]], notes: Notes) -> _Split:
    """The header is among the first rows that have words where the others have numbers."""
    _, first = rows[0]
    sample = [cells for _, cells in rows[1:_SAMPLE_ROWS]]
    second = sample[0]
    numeric = _numeric_columns(sample, _usual_width(rows))
    if not numeric and len(second) > 1 and all(map(is_quantity, second)):
        return _Split(first, rows[1:])
    unsplit = max(map(len, sample)) == 1 and not is_number(second[0])
    if unsplit or not numeric:
        raise InputError(
            "No column holds numbers. If its cells are not split by a comma, a semicolon, a tab, a "
            "bar or a space, name the mark with --separator."
        )
    if not _is_wording(first, numeric) and not _is_wording(second, numeric):
        if _are_numeric_names(rows[0], sample):
            return _Split(first, rows[1:])
        text = "The file has no header, so its columns are named x0, x1 and so on."
        notes.warn(warning("guessed-layout", text))
        return _Split([], rows)
    n_top = _count_top_rows([cells for _, cells in rows], numeric)
    line, names = _choose_header(rows[:n_top], _usual_width(rows), notes)
    return _Split(_with_upper_levels(line, names, every_row, notes), rows[n_top:])


def _numeric_columns(sample: list[list[str]], width: int) -> list[int]:
    numeric = []
    for j in range(min(width, _MOST_CELLS_JUDGED)):
        from_below = [cells[j] for cells in reversed(sample) if j < len(cells)]
        if _share_of_values(from_below) > 0.5:
            numeric.append(j)
    return numeric


def _is_wording(cells: list[str], numeric: list[int]) -> bool:
    return any(j < len(cells) and not _is_value(cells[j]) for j in numeric)


def _count_top_rows(rows: list[list[str]], numeric: list[int]) -> int:
    """How many rows of words stand above the data."""
    n_top = 1
    while n_top < len(rows) - 1 and _is_wording(rows[n_top], numeric):
        cells = rows[n_top]
        filled = [cells[j] for j in numeric if j < len(cells) and not is_missing(cells[j])]
        if 2 * sum(map(_is_value, filled)) >= len(numeric) > 1:
            break  # data with a mistake in it
        n_top += 1
    if n_top > 1 and len(rows[n_top - 1]) == 1:  # the name of the index, below the header
        n_top -= 1
    return n_top


def _choose_header(top: list[Row], width: int, notes: Notes) -> Row:
    """Picks the header among several lines of words. The others are titles above it, or units below
    it."""
    if len(top) > 1 and top[-1][0] == top[-2][0] + 1 and len(top[-2][1]) >= width:
        cells = top[-1][1]
        marked = any(re.search(r"[\[(%°/²³$€]|^$", cell) for cell in cells)
        if _has_repeats(top[-2][1]) and top[-2][1] != cells:
            return top[-1]
        if (marked or _has_repeats(cells)) and all(map(_UNIT.fullmatch, cells[1:])):
            notes.step(f"Skipped the units in line {top[-1][0]}.")
            return top[-2]
        if _has_repeats(cells):
            return top[-1]
        if all(top[-2][1][1:]) and top[-2][1] != cells:
            raise InputError(
                f"Lines {top[-2][0]} and {top[-1][0]} both look like a header. Remove the one "
                f"that is not or, if it is the first, set --header-row {top[-1][0]}."
            )
    if len(top) > 1:
        notes.step(f"Skipped the title above line {top[-1][0]}.")
    return top[-1]


def _has_repeats(cells: list[str]) -> bool:
    return len(set(filled := list(filter(None, cells)))) < len(filled)


def _with_upper_levels(
    line: int, names: list[str], rows: dict[int, list[str]], notes: Notes
) -> list[str]:
    """Names that repeat get the names above them in front, where a merged cell spans its group."""
    levels = [names]
    while len(levels) < _MOST_HEADER_ROWS and (upper := rows.get(line - len(levels))):
        if not _has_repeats([" ".join(cells).strip() for cells in zip(*levels, strict=True)]):
            break
        spread: Iterable[str] = accumulate(
            upper + [""] * len(names), lambda left, cell: cell or left
        )
        levels.insert(0, list(spread)[: len(names)])
    if len(levels) == 1:
        return names
    notes.step(f"Joined the header in lines {line - len(levels) + 1} to {line}.")
    levels = [level for level in levels if len(set(level[1:])) > 1] or levels
    return [" ".join(filter(None, cells)) for cells in zip(*levels, strict=True)]


def _are_numeric_names(first: Row, body: list[list[str]]) -> bool:
    line, cells = first
    names = cells[1:] if not cells[0] else cells
    if not all(name.isdigit() for name in names) or len(set(names)) < len(names):
        return False
    start = int(names[0])
    counting = start < 2 and list(map(int, names)) == list(range(start, start + len(names)))
    whole = [cell.lstrip("-").isdigit() for row in body for cell in row[-len(names) :] if cell]
    if not cells[0] or (counting and len(names) > 2) or sum(whole) < len(whole) / 2:
        return True
    raise InputError(
        f"Line {line} may be numeric column names or the first row of data. "
        f"Set --header-row {line}, or --header-row 0 if there is no header."
    )


def _with_row_labels(names: list[str], body: list[Row]) -> list[str]:
    """Adds an empty name for a column of row labels, which R leaves out of its header."""
    labels = [cells[0] for _, cells in body]
    plausible = len(set(labels)) == len(labels) and not any("." in label for label in labels[:9])
    return ["", *names] if plausible else names
