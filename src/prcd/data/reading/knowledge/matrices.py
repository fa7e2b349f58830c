"""Reads a matrix of edges, whose rows are causes unless it shows otherwise."""

import re
from collections.abc import Sequence

import numpy as np

from prcd.data.notes import Notes
from prcd.data.reading.knowledge.statement import Resolver, Statement, number_in
from prcd.data.reading.text import Row
from prcd.data.tables.column_names import folded
from prcd.errors import InputError
from prcd.findings import warning

_EFFECTS_DOWN = re.compile(r"(effect|to|target|child)s?( ?[\\/|] ?\w+)?")
_MANY_UNKNOWN = 1 / 3


def from_matrix(
    rows: list[Row], heads: list[str], corner: str, resolve: Resolver, notes: Notes
) -> list[Statement]:
    found = []
    for line, (label, *cells) in rows:
        if len(cells) > len(heads):
            raise InputError(f"Line {line} has {len(cells)} values for {len(heads)} columns.")
        name = resolve(label, line)
        for head, cell in zip(heads, cells, strict=False):
            if head != name and (value := number_in(cell, line)) is not None:
                found.append(Statement(name, head, None, value, f"Line {line}, column {head!r}"))
    return as_meant(found, folded(corner), notes)


def from_array(array: np.ndarray, names: Sequence[str], notes: Notes) -> list[Statement]:
    d = len(names)
    if array.ndim not in (2, 3) or array.shape[-2:] != (d, d) or array.dtype.kind not in "biuf":
        raise InputError(f"It has shape {array.shape}, and the data has {d} variables.")
    layers, by_lag = array.reshape(-1, d, d).astype(float), array.ndim == 3
    found = [
        Statement(names[i], names[j], k if by_lag else None, layers[k, i, j], f"Cell [{i}, {j}]")
        for k, i, j in np.argwhere(~np.isnan(layers)).tolist()
        if i != j or k
    ]
    return as_meant(found, "cause" * by_lag, notes)


def as_meant(found: list[Statement], corner: str, notes: Notes) -> list[Statement]:
    """A matrix of 1, 0 and −1 is either lingam's prior knowledge or a matrix of signs. The first
    has −1 for "unknown", and so mostly in both directions of a pair."""
    minus = {one[:2] for one in found if one.value == -1}
    three_valued = bool(minus) and all(one.value in (-1, 0, 1) for one in found)
    n_mutual = sum(pair[::-1] in minus for pair in minus)
    told = corner.startswith(("cause", "from", "source", "sign")) or _EFFECTS_DOWN.fullmatch(corner)
    if corner == "lingam" or (three_valued and n_mutual and not told):
        if corner != "lingam" and len(minus) < _MANY_UNKNOWN * len(found):
            raise InputError(
                "This may be lingam's matrix, in which rows are effects and -1 is unknown, or a "
                "matrix of signs with causes in its rows. Write 'lingam' or 'signs' into its top "
                "left cell."
            )
        text = (
            "Took the matrix as lingam's: its rows are effects, and -1 is unknown. If its rows are "
            "causes and -1 is a negative effect, write 'signs' into its top left cell."
        )
        notes.warn(warning("prior-reading", text))
        return [
            Statement(
                one.effect,
                one.cause,
                None,
                None,
                one.where,
                "required" if one.value else "forbidden",
            )
            for one in found
            if one.value != -1
        ]
    if _EFFECTS_DOWN.fullmatch(corner):
        notes.step("Took the rows of the matrix as effects, as its top left cell says.")
        found = [one._replace(cause=one.effect, effect=one.cause) for one in found]
    if not three_valued:
        return found
    notes.step(
        "Took 1 and -1 as the signs of edges. If the matrix is lingam's, write 'lingam' into its "
        "top left cell."
    )
    return [
        one._replace(value=None, sign=int(one.value or 0), verdict="yes" if one.value else "no")
        for one in found
    ]
