"""The table for a paper as LaTeX, as Markdown, and for the report."""

import math
import re
import textwrap
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import pandas as pd

from prcd.evaluate.latex import latex_text
from prcd.evaluate.metrics import METRICS, metric_title
from prcd.evaluate.summary import NO_PRIOR
from prcd.evaluate.tables import markdown_grid, markdown_text
from prcd.report.benchmark.paper.cells import Cell, Group, Row, Sheet

_PAGE_LINES = 48
"""So many lines of the table fit the page of LaTeX's article class, below its header."""
_CAPTION_LETTERS = 56
"""So many letters of the caption take the room of one such line."""
_FEWEST_LINES = 8
_HEADING_LINES = 2
_MOST_COLUMNS = 5
"""More metrics go into a further float, as they could not be read if they were shrunk to fit."""
_LABEL_LETTERS = 44
_TITLE_LETTERS = 14
"""Longer ones are broken into lines."""
_PREAMBLE = (
    r"% It needs \usepackage{booktabs}. With \usepackage{graphicx}, a wide table shrinks to fit."
)


class _Float(NamedTuple):
    columns: range
    groups: list[Group]


def as_latex(sheet: Sheet, name: str) -> str:
    """One float, or several if one would not fit a page."""
    lines = [_PREAMBLE]
    for number, part in enumerate(_floats(sheet), start=1):
        if number == 1:
            caption = latex_text(sheet.caption)
            label = f"tab:{name}"
        else:
            caption = rf"Table~\ref{{tab:{name}}}, continued."
            label = f"tab:{name}-{number}"
        lines += [
            r"\begin{table}[tp]",
            r"\centering",
            rf"\caption{{{caption}}}",
            rf"\label{{{label}}}",
            r"\smallskip\footnotesize",
            r"\setlength{\tabcolsep}{4pt}",
            r"\providecommand{\resizebox}[3]{#3}",
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            *_tabular(sheet, part),
            r"\end{table}",
        ]
    return "\n".join([*lines, ""])


def as_markdown(sheet: Sheet) -> str:
    frame = as_frame(sheet)
    rows = [[markdown_text(text) for text in row] for row in frame.to_numpy()]
    for row, column in bold_places(sheet):
        rows[row][column] = f"**{rows[row][column]}**"
    header = [markdown_text(name) for name in frame.columns]
    return f"{markdown_grid(header, rows)}\n{markdown_text(sheet.caption)}\n"


def as_frame(sheet: Sheet) -> pd.DataFrame:
    rows = [
        [group.prior, row.label, *map(_plain_cell, row.cells)]
        for group in sheet.groups
        for row in group.rows
    ]
    frame = pd.DataFrame(rows, columns=["prior", "method", *map(_title, sheet.metrics)])
    return frame if _names_priors(sheet) else frame.iloc[:, 1:]


def bold_places(sheet: Sheet) -> list[tuple[int, int]]:
    """The row and column of each best cell in `as_frame`."""
    n_labels = 2 if _names_priors(sheet) else 1
    rows = [row for group in sheet.groups for row in group.rows]
    return [
        (position, column)
        for position, row in enumerate(rows)
        for column, cell in enumerate(row.cells, start=n_labels)
        if cell.best
    ]


def _names_priors(sheet: Sheet) -> bool:
    return any(group.prior != NO_PRIOR for group in sheet.groups)


def _title(metric: str) -> str:
    arrow = "↓" if METRICS[metric].lower_is_better else "↑"
    return f"{metric_title(metric)} {arrow}"


def _plain_cell(cell: Cell) -> str:
    margin = f" ± {cell.margin}" if cell.margin else ""
    return f"{cell.value}{margin}{cell.mark}"


def _floats(sheet: Sheet) -> Iterator[_Float]:
    n_metrics = len(sheet.metrics)
    width = math.ceil(n_metrics / math.ceil(n_metrics / _MOST_COLUMNS))
    room = max(_FEWEST_LINES, _PAGE_LINES - len(sheet.caption) // _CAPTION_LETTERS)
    for start in range(0, n_metrics, width):
        for page in _pages(sheet.groups, room):
            yield _Float(range(start, min(start + width, n_metrics)), page)
        room = _PAGE_LINES


def _pages(groups: Sequence[Group], first_room: int) -> list[list[Group]]:
    """A group is divided only if it would not fit a page of its own."""
    pages: list[list[Group]] = [[]]
    room = first_room
    for group in groups:
        if pages[-1] and _HEADING_LINES + sum(map(_height, group.rows)) > room:
            pages.append([])
            room = _PAGE_LINES
        pages[-1].append(Group(group.prior, []))
        room -= _HEADING_LINES
        for row in group.rows:
            if _height(row) > room and pages[-1][-1].rows:
                pages.append([Group(group.prior, [])])
                room = _PAGE_LINES - _HEADING_LINES
            pages[-1][-1].rows.append(row)
            room -= _height(row)
    return pages


def _height(row: Row) -> int:
    return len(textwrap.wrap(row.label, _LABEL_LETTERS))


def _tabular(sheet: Sheet, part: _Float) -> Iterator[str]:
    """Each metric has two columns, so that values line up whatever follows them."""
    count = len(part.columns)
    titles = [_stacked(_title(sheet.metrics[i]), _TITLE_LETTERS, "b", "c") for i in part.columns]
    yield rf"\begin{{tabular}}{{@{{}}l{'r@{}l' * count}@{{}}}}"
    yield r"\toprule"
    yield _line(["Method", *(rf"\multicolumn{{2}}{{c}}{{{title}}}" for title in titles)])
    for group in part.groups:
        yield r"\midrule"
        if _names_priors(sheet):
            heading = "No prior" if group.prior == NO_PRIOR else f"Prior: {group.prior}"
            text = _stacked(heading, _LABEL_LETTERS + 5 * count, "t", "l")
            yield _line([rf"\multicolumn{{{1 + 2 * count}}}{{@{{}}l}}{{\itshape {text}}}"])
        for row in group.rows:
            label = _stacked(row.label, _LABEL_LETTERS, "t", "l")
            yield _line([label, *(_latex_cell(row.cells[i]) for i in part.columns)])
    yield r"\bottomrule"
    yield r"\end{tabular}}"


def _line(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \\"


def _stacked(text: str, letters: int, baseline: str, alignment: str) -> str:
    with_arrows_tied = re.sub(" (?=[↑↓])", "\N{NO-BREAK SPACE}", text)
    lines = [latex_text(line) for line in textwrap.wrap(with_arrows_tied, letters)]
    if len(lines) < 2:
        return "".join(lines)
    body = r" \\ ".join(lines)
    return rf"\begin{{tabular}}[{baseline}]{{@{{}}{alignment}@{{}}}}{body}\end{{tabular}}"


def _latex_cell(cell: Cell) -> str:
    value = latex_text(cell.value)
    if cell.best:
        value = rf"\textbf{{{value}}}"
    margin = rf"{{\scriptsize\,$\pm$\,{latex_text(cell.margin)}}}" if cell.margin else ""
    return f"{value} & {margin}{latex_text(cell.mark)}"
