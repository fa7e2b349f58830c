"""Reads the columns of an edge list that state sizes."""

from collections.abc import Mapping
from math import isfinite

from prcd.data.notes import Notes
from prcd.data.reading.knowledge.size import StatedSize
from prcd.data.reading.knowledge.statement import Statement, number_in
from prcd.data.reading.numbers import settled_mark, to_number
from prcd.data.tables.column_names import folded
from prcd.errors import InputError
from prcd.findings import warning

HEADINGS = {
    "size": "size|per unit",
    "std_error": "(std|standard)[ .-]*err(or)?|se",
    "low": "(size |per unit )?low",
    "high": "(size |per unit )?high",
}
_Z_95 = 1.959964
_SOURCES = {"": False, "belief": False, "experiment": True}
_HOW = "To state a size, give the columns size and std_error, or low and high."


def with_size_roles(
    roles: dict[str, int], heading: list[str], columns: list[list[str]], notes: Notes
) -> dict[str, int]:
    """Columns that do not add up to a size lose their role. Else `source` has one too."""
    has_interval = {"low", "high"} <= roles.keys() and ("size" in roles or "weight" not in roles)
    if has_interval or {"size", "std_error"} <= roles.keys():
        titles = list(map(folded, heading))
        is_free = "source" in titles and titles.index("source") != roles["cause"]
        return roles | ({"source": titles.index("source")} if is_free else {})
    weights = columns[roles["weight"]] if "weight" in roles else []
    if any(to_number(cell.replace(",", "."), ".") not in (None, -1, 0, 1) for cell in weights):
        text = "Only the sign of {title!r} was used. " + _HOW
        notes.warn(warning("prior-reading", text, title=heading[roles["weight"]]))
    if unused := [heading[roles[role]] for role in HEADINGS if role in roles]:
        text = "The column {titles:listed} was not used. " + _HOW
        notes.warn(warning("prior-reading", text, titles=unused))
    return {role: place for role, place in roles.items() if role not in HEADINGS}


def _numbers(cells: list[str], line: int) -> list[float | None]:
    """Sizes may run into thousands, so a row's numbers must show which mark is the decimal one."""
    mark = settled_mark(cells)
    for cell in cells:
        thousands = to_number(cell, ".")
        fraction = to_number(cell, ",")
        if mark is None and "," in cell and thousands and fraction:
            raise InputError(
                f"Line {line}: {cell!r} may be {thousands:g} or {fraction:g}. Write it as one of "
                "those."
            )
    return [number_in(cell, line, mark) for cell in cells]


def with_size(said: Statement, cell: Mapping[str, str], line: int) -> Statement:
    """A size also claims the edge, with its sign. One that may be 0 says nothing about the edge."""
    size, error, low, high = _numbers([cell.get(role, "") for role in HEADINGS], line)
    if (size, error, low, high) == (None,) * 4:
        return said
    if low is not None and high is not None:
        if not low < high or not (size is None or low <= size <= high):
            raise InputError(f"Line {line}: low must be below high, with any size between them.")
        size = (low + high) / 2 if size is None else size
        error = (high - low) / (2 * _Z_95) if error is None else error
    if size is None or error is None or not (error > 0 and isfinite(size + error)):
        raise InputError(f"Line {line}: a size needs a std_error above 0, or both low and high.")
    if not said.directed or said.cause == said.effect:
        raise InputError(f"Line {line}: a size needs a direction, from one variable to another.")
    if (source := folded(cell.get("source", ""))) not in _SOURCES:
        raise InputError(
            f"Line {line}: the source {cell['source']!r} is neither belief nor experiment. Other "
            "remarks go into a column 'note'."
        )
    said = said._replace(size=StatedSize(said.cause, said.effect, size, error, _SOURCES[source]))
    if abs(size) > _Z_95 * error:
        return said._replace(sign=1 if size > 0 else -1)
    return said._replace(value=0.5) if said.value is None and not said.verdict else said
