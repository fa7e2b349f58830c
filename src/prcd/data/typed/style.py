"""How a user's data writes its dates and numbers."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from prcd.data.notes import Notes

_DAY_FIRST = {"dmy": True, "mdy": False}


@dataclass(frozen=True)
class Style:
    """None stands for what the data does not settle. `Notes` describes the fields."""

    day_first: bool | None = None
    date_format: str | None = None
    decimal: Literal[".", ","] | None = None
    units: Mapping[str, str] = field(default_factory=dict)
    fractions: frozenset[str] = frozenset()

    @classmethod
    def of(cls, notes: Notes) -> "Style":
        """Files that disagree settle nothing."""
        day_first = min(notes.day_first) if len(notes.day_first) == 1 else None
        if notes.date_format:
            order = "".join(re.findall("%([dmyY])", notes.date_format))
            day_first = _DAY_FIRST.get(order.lower())
        marks = notes.decimal_marks
        return cls(
            day_first=day_first,
            date_format=notes.date_format,
            decimal="." if marks == {"."} else "," if marks == {","} else None,
            units=dict(notes.units),
            fractions=frozenset(notes.fractions),
        )
