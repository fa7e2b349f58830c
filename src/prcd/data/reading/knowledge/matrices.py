"""Reads a matrix of edges, whose rows are causes unless it shows or says otherwise."""

import re
from collections.abc import Sequence

import numpy as np

from prcd.data.notes import Notes
from prcd.data.reading.knowledge.statement import (
    Resolver,
    Statement,
    Verdict,
    number_in,
    with_arrow,
)
from prcd.data.reading.numbers import to_number
from prcd.data.reading.text import Row
from prcd.data.tables.column_names import folded
from prcd.errors import InputError
from prcd.findings import warning

_READINGS = {
    "lingam": "lingam",
    "causal-learn": "causal[ -]?learn",
    "signs": "sign.*|coefficients?",
    "causes": "(cause|from|source).*",
    "effects": r"(effect|to|target|child)s?( ?[\\/|] ?\w+)?",
}
"""The words by which a matrix says how it is read."""
_MANY_UNKNOWN = 1 / 3
"""lingam's knowledge has −1 for all that is unknown, and few edges among so many are negative."""
_TYPED_DECIMALS = 4
"""A number with more was computed."""
_CAUSAL_LEARN_ENDS = {-1: "-", 1: ">", 2: "o"}
_HOW = (
    "Write the right word into its top left cell, or into a line above, as '# {0}'. In Python, "
    "pass pandas.DataFrame(matrix, names, names).rename_axis('{0}')."
)


def reading_named(text: str) -> str:
    """The reading that a matrix's corner or title asks for, if any."""
    fits = (reading for reading, words in _READINGS.items() if re.fullmatch(words, folded(text)))
    return next(fits, "")


def from_matrix(rows: list[Row], heads: list[str], resolve: Resolver) -> list[Statement]:
    """Its cells as they stand. The diagonal may hold anything, and only a −1 there tells much."""
    cells = []
    for line, (label, *texts) in rows:
        if len(texts) > len(heads):
            raise InputError(f"Line {line} has {len(texts)} values for {len(heads)} columns.")
        name = resolve(label, line)
        for head, text in zip(heads, texts, strict=False):
            value = (
                to_number(text.replace(",", "."), ".") if head == name else number_in(text, line)
            )
            if value is not None:
                cells.append(Statement(name, head, None, value, f"Line {line}, column {head!r}"))
    return cells


def from_array(
    array: np.ndarray, names: Sequence[str], notes: Notes, is_truth: bool = False
) -> list[Statement]:
    d = len(names)
    if array.ndim not in (2, 3) or array.shape[-2:] != (d, d) or array.dtype.kind not in "biuf":
        raise InputError(f"It has shape {array.shape}, and the data has {d} variables.")
    by_lag = array.ndim == 3
    layers = array.reshape(-1, d, d).astype(float)
    cells = [
        Statement(names[i], names[j], k if by_lag else None, layers[k, i, j], f"Cell [{i}, {j}]")
        for k, i, j in np.argwhere(~np.isnan(layers)).tolist()
    ]
    if by_lag and not is_truth and _are_coefficients(cells):
        raise InputError(
            "It holds coefficients by lag, whose rows may be effects, as in lingam's "
            "adjacency_matrices_, or causes. List the edges, with cause, effect and lag."
        )
    return as_meant(cells, "causes" if by_lag else "", notes, is_truth)


def as_meant(
    cells: list[Statement], reading: str, notes: Notes, is_truth: bool = False
) -> list[Statement]:
    """What the cells say. A true graph may hold coefficients without saying so."""
    diagonal = [cell.value for cell in cells if cell.cause == cell.effect and not cell.lag]
    cells = [cell for cell in cells if cell.cause != cell.effect or cell.lag]
    values = {cell.value for cell in cells}
    if not reading:
        reading = _likely_reading(cells, diagonal, notes, is_truth)
    if reading == "causal-learn":
        return _of_causal_learn(cells, notes)
    if reading in ("lingam", "effects"):
        notes.step("Took the rows of the matrix as effects.")
        cells = [cell._replace(cause=cell.effect, effect=cell.cause) for cell in cells]
    if reading == "lingam" and values <= {-1, 0, 1}:
        notes.step("lingam's 1 and 0 speak of paths, and were taken as edges.")
        kinds: dict[float | None, Verdict] = {1: "required", 0: "forbidden"}
        known = [cell for cell in cells if cell.value in kinds]
        return [cell._replace(value=None, verdict=kinds[cell.value]) for cell in known]
    has_signs = -1 in values and values <= {-1, 0, 1}
    if not (has_signs or reading in ("lingam", "signs")):
        return cells
    notes.stress("Took each number of the matrix as the sign of an edge, and 0 as no edge.")
    return [
        cell._replace(value=None, sign=int(np.sign(cell.value or 0)), verdict="yes")
        if cell.value
        else cell._replace(value=None, verdict="no")
        for cell in cells
    ]


def _likely_reading(
    cells: list[Statement], diagonal: list[float | None], notes: Notes, is_truth: bool
) -> str:
    """That of a matrix which does not say. Where two are likely, it is refused with both."""
    values = {cell.value for cell in cells}
    filled = {(cell.cause, cell.effect) for cell in cells if cell.value}
    minus = {(cell.cause, cell.effect) for cell in cells if cell.value == -1}
    is_mutual = any(pair[::-1] in minus for pair in minus)
    is_many = bool(minus) and len(minus) >= _MANY_UNKNOWN * len(cells)
    is_three_valued = values <= {-1, 0, 1}
    has_lingams_diagonal = is_three_valued and set(diagonal) == {-1}

    has_both_ends = all(pair[::-1] in filled for pair in filled) and not has_lingams_diagonal
    if has_both_ends and values & {-1, 2} and values <= {0, *_CAUSAL_LEARN_ENDS}:
        raise InputError(
            "This may be causal-learn's G.graph ('causal-learn'), signs with causes in its rows "
            "('signs'), or lingam's matrix ('lingam'). " + _HOW.format("causal-learn")
        )
    if has_both_ends and 3 in values and values <= {0, 1, 2, 3}:
        raise InputError(
            "This looks like the matrix of a PAG from pcalg or Tetrad, which is not read. Give the "
            "graph as lines such as a o-> b."
        )
    if has_lingams_diagonal or (is_three_valued and is_mutual and is_many):
        text = (
            "Took the matrix as lingam's: its rows are effects, and -1 is unknown. If its rows are "
            "causes and -1 is a negative effect, write 'signs' into its top left cell."
        )
        notes.warn(warning("prior-reading", text))
        return "lingam"
    if is_three_valued and (is_mutual or (is_many and not is_truth)):
        raise InputError(
            "This may be lingam's matrix, in which rows are effects and -1 is unknown, or a matrix "
            "of signs with causes in its rows: 'lingam' or 'signs'. " + _HOW.format("lingam")
        )
    if not is_truth and _are_coefficients(cells):
        raise InputError(
            "This may be lingam's adjacency_matrix_, with effects in its rows ('lingam'), or have "
            "causes there ('coefficients'; or 'causes', if each is a probability in [0, 1]). "
            + _HOW.format("lingam")
        )
    return "causes"


def _are_coefficients(cells: list[Statement]) -> bool:
    """Whether some number is no probability, or they look fitted: long, and 0 the other way."""
    filled = {cell[:3]: cell.value for cell in cells if cell.value}
    if any(value % 1 and not 0 < value < 1 for value in filled.values()):
        return True
    zeros = {(cell.effect, cell.cause, cell.lag) for cell in cells if cell.value == 0}
    are_long = all(round(value, _TYPED_DECIMALS) != value for value in filled.values())
    return bool(filled) and are_long and filled.keys() <= zeros and cells[0].lag is None


def _of_causal_learn(cells: list[Statement], notes: Notes) -> list[Statement]:
    """A cell holds the end of an edge at its row's variable."""
    ends = {(cell.cause, cell.effect): cell.value or 0 for cell in cells}
    statements = []
    for cell in cells:
        near = cell.value or 0
        far = ends.get((cell.effect, cell.cause), 0)
        if (near or far) and not {near, far} <= _CAUSAL_LEARN_ENDS.keys():
            raise InputError(
                f"{cell.where}: causal-learn's edges are read with -1, 1 or 2 at both ends, and "
                f"this one has {near:g} and {far:g}."
            )
        if near and cell.cause < cell.effect:
            tail = _CAUSAL_LEARN_ENDS[int(near)].replace(">", "<")
            arrow = f"{tail}-{_CAUSAL_LEARN_ENDS[int(far)]}"
            statements += with_arrow(cell._replace(value=None), arrow, notes)
    return statements
