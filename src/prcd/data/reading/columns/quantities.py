"""Cells that are numbers with a unit, such as `964 ms`, or with a limit, such as `<0.5`."""

import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from prcd.data.notes import Notes
from prcd.errors import InputError, listing
from prcd.findings import warning

_CELL = re.compile(
    r"([<>≤≥]=?)?\s*([-+−]?\.?\d[\d.,']*(?:[eE][-+]?\d+)?)\s*((?:[^\W\d]|[%°])[^\d\s]{0,11}[23]?)?"
)
_UNDETECTED = re.compile(r"n\.?d\.?|bdl|<\s*(lod|loq|dl|mdl)|not detected", re.IGNORECASE)
_SECONDS = {"min": 60, "mins": 60, "h": 3600, "hr": 3600, "hour": 3600, "hours": 3600, "sec": 1}
_SECONDS |= {"d": 86_400, "day": 86_400, "days": 86_400}
_PREFIXES = {"n": 1e-9, "µ": 1e-6, "μ": 1e-6, "u": 1e-6, "m": 1e-3, "c": 1e-2, "": 1.0, "k": 1e3}
_PREFIXES |= {"K": 1e3, "M": 1e6, "G": 1e9, "T": 1e12} | {
    f"{p}i": 1024.0**k for k, p in enumerate("KMGT", 1)
}
_ORDINALS = {"st", "nd", "rd", "th", "am", "pm", "AM", "PM"}
_COMMON, _FEW_LABELS = 0.1, 12


class Quantity(NamedTuple):
    side: int
    """−1 below a limit, 1 above one, and 0 for a reading."""
    number: float
    unit: str


def is_quantity(cell: str) -> bool:
    return bool((found := _CELL.fullmatch(cell)) and found[3] not in _ORDINALS)


def bare_numbers(cells: Iterable[str]) -> list[str]:
    return [found[2] for cell in cells if (found := _CELL.fullmatch(cell))]


def has_unit(cells: Iterable[str]) -> bool:
    return any((found := _CELL.fullmatch(cell)) and found[3] not in (None, "%") for cell in cells)


def read_quantities(
    cells: pd.Series, known: set[str], to_number: Callable[[str], float | None], notes: Notes
) -> pd.Series | None:
    """The column in one unit, or None unless all its `known` cells are quantities."""
    found = {}
    for cell in known:
        if (
            is_quantity(cell)
            and (parts := _CELL.fullmatch(cell))
            and (number := to_number(parts[2])) is not None
        ):
            found[cell] = Quantity(
                0 if not parts[1] else -1 if parts[1][0] in "<≤" else 1, number, parts[3] or ""
            )
        elif not _UNDETECTED.fullmatch(cell):
            return None
    if not found:
        return None
    table = pd.DataFrame(found.values(), list(found)).reindex(cells).set_axis(cells.index)
    shares = table["unit"].value_counts(normalize=True)
    if (sizes := unit_sizes(list(shares.index))) is None:
        if (
            len(known) <= _FEW_LABELS
            or len(shares) > 4
            or all(len(unit) < 2 for unit in shares.index)
        ):
            return None  # codes such as 1A and 2B
        raise InputError(
            f"Column {cells.name!r} mixes the units {listing(shares.index)}. Convert them to one."
        )
    unit = min(shares.index[shares >= min(_COMMON, shares.max())], key=sizes.__getitem__)
    values = table["number"] * table["unit"].map(sizes) / sizes[unit]
    if unit or len(sizes) > 1:
        notes.units[str(cells.name)] = unit
        others = [one for one in sizes if sizes[one] != sizes[unit]]
        notes.step(
            f"Read {cells.name!r} in {unit or 'plain numbers'}"
            + f", and converted {listing(others)}" * bool(others)
            + "."
        )
    undetected = cells.isin([cell for cell in cells.unique() if _UNDETECTED.fullmatch(cell)])
    if undetected.any() and (table["side"] < 0).any():
        values[undetected], table.loc[undetected, "side"] = values[table["side"] < 0].min(), -1
    elif known - found.keys():
        return None
    return _beyond_limits(values.rename(cells.name), table["side"], notes)


def unit_sizes(units: list[str]) -> dict[str, float] | None:
    """The size of each unit in a common one, if they have one. A bare number beside one unit has
    it."""
    if len(named := [unit for unit in units if unit]) <= 1 and not set(named) & {*"kKM"}:
        return dict.fromkeys(sorted(units, reverse=True), 1.0)
    bases = [
        {unit[len(p) :]: size for p, size in _PREFIXES.items() if unit.startswith(p)}
        for unit in units
    ]
    for unit, own in zip(units, bases, strict=True):
        own |= {"s": _SECONDS[unit]} if unit in _SECONDS else {}
    if not (shared := set.intersection(*map(set, bases))):
        return None
    base = max(shared, key=len)
    return {unit: own[base] for unit, own in zip(units, bases, strict=True)}


def _beyond_limits(values: pd.Series, side: pd.Series, notes: Notes) -> pd.Series:
    """Gives each cell beyond a limit the mean of a normal tail there, by regression on order
    statistics. Leaving such cells out would flatten every effect on the variable."""
    for way, word in ((-1, "below"), (1, "above")):
        if not (beyond := side == way).any():
            continue
        falling = (-way * values - 1e-12 * beyond * (1 + values.abs())).dropna()
        scores = pd.Series(ndtri(falling.rank(method="first") / (len(falling) + 1)))
        read = scores.index[side[scores.index] == 0]
        near = falling[read].nsmallest(max(len(read) // 2, 5)).index
        slope = (
            np.polyfit(scores[near], falling[near], 1)[0] if falling[near].nunique() > 2 else 0.0
        )
        own = scores[beyond[scores.index]].groupby(values[beyond])
        moved = values[beyond] + way * slope * (own.transform("max") - own.transform("mean"))
        positive = way < 0 and (values.dropna() > 0).all()
        values = values.mask(beyond, np.maximum(moved, values[beyond] / 10) if positive else moved)
        limited = warning(
            "detection-limit",
            "{count:,} values of {column!r} are {side} a limit, and were set to the mean that its "
            "other values suggest there. Effects on it come out a little too small.",
            [values.name],
            count=int(beyond.sum()),
            column=values.name,
            side=word,
        )
        notes.warn(limited)
    return values
