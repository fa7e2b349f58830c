"""Reads a typed number. Each refusal starts with the text, so that a caller can say whose it is."""

import math
import re
from dataclasses import dataclass
from typing import NamedTuple
from unicodedata import normalize

import pandas as pd

from prcd.data.reading.columns.quantities import unit_sizes
from prcd.data.reading.numbers import SIGN, is_number, settled_mark, to_number
from prcd.data.tables.column_names import words_of
from prcd.data.typed.style import Style
from prcd.errors import InputError

_WITH_UNIT = re.compile(r"(.*?\d) ?((?:[^\W\d]|°)[^\d\s]*[23]?)")
_NAMES_PERCENTAGES = re.compile(r"%|\b(pct|per ?cent(age)?)\b")
_LOOKS_GROUPED = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")


class Typed(NamedTuple):
    text: str
    number: float
    """Without its unit, so that 10% has 10."""
    unit: str
    """It may also be % or a currency's sign, or be empty."""

    @classmethod
    def parse(cls, text: str, decimal: str | None) -> "Typed":
        """A number that shows its own decimal mark keeps it, and any other has the data's."""
        text = normalize("NFKC", text).replace("−", "-").strip()
        digits = SIGN.sub("", text).strip()
        unit = "".join(SIGN.findall(text))
        if not unit and not is_number(digits) and (found := _WITH_UNIT.fullmatch(text)):
            digits, unit = found.groups()
        readings = {mark: to_number(digits, mark) for mark in ",."}
        numbers = {mark: x for mark, x in readings.items() if x is not None and math.isfinite(x)}
        if not numbers or len(SIGN.findall(text)) > 1:
            raise InputError(f"{text!r} is not a number, such as 9.5.")
        mark = settled_mark([digits]) or decimal or (None if "," in digits else ".")
        if mark in numbers:
            return cls(text, numbers[mark], unit)
        if len(set(numbers.values())) > 1:
            choices = " or ".join(unmistakable(x) + unit for x in numbers.values())
            raise InputError(f"{text!r} may have a decimal or a thousands mark. Write {choices}.")
        return cls(text, min(numbers.values()), unit)

    @property
    def has_sign(self) -> bool:
        return self.text.startswith(("+", "-"))


def plain_number(text: str, style: Style) -> float:
    """One that has no unit, such as the number of a row."""
    typed = Typed.parse(text, style.decimal)
    if typed.unit:
        raise InputError(f"{text!r} is not a plain number, such as 20.")
    return typed.number


def plainly(number: float) -> str:
    """With all its digits, and no thousands mark."""
    return f"{number + 0.0:.14g}"


def unmistakable(number: float) -> str:
    """For advice, since 1.025 would be read as 1025 beside decimal commas."""
    text = plainly(number)
    return f"{text}0" if _LOOKS_GROUPED.fullmatch(text) else text


@dataclass(frozen=True)
class Measure:
    """How one variable's numbers are written."""

    name: str
    unit: str
    """That of its cells."""
    holds_percentages: bool
    one_percent: float | None
    """The value that stands for 1%, if that is known."""
    largest: float

    @classmethod
    def of(cls, column: pd.Series, style: Style) -> "Measure":
        name = str(column.name)
        unit = normalize("NFKC", style.units.get(name, ""))
        holds_percentages = unit == "%" or bool(_NAMES_PERCENTAGES.search(words_of(name)))
        sizes = column.astype(float).abs()
        one_percent = None
        if name in style.fractions:
            one_percent = 0.01
        # Under a name alone, 0.4 may be 0.4% or, as a spreadsheet keeps it, 40%.
        elif unit == "%" or (holds_percentages and sizes[sizes > 0].median() > 1):
            one_percent = 1.0
        return cls(name, unit, holds_percentages, one_percent, sizes.max())

    def value(self, typed: Typed) -> float:
        """The number as a cell of this variable would have it."""
        if typed.unit == "%":
            return self._of_percentage(typed)
        if typed.unit:
            return self._converted(typed)
        if self.may_lack_percent_sign(typed.number):
            raise InputError(
                f"{typed.text!r} has no % sign, and the cells of {self.name!r} have one. Write "
                f"{unmistakable(typed.number)}% or {unmistakable(100 * typed.number)}%."
            )
        return typed.number

    def may_lack_percent_sign(self, number: float) -> bool:
        """Beside cells such as 12%, a bare 0.1 is 10%. A bare 10 is hardly meant as 1000%."""
        return self.one_percent == 0.01 and (abs(number) >= 1 or abs(number) > self.largest)

    def in_words(self, value: float) -> str:
        if self.unit == "%" and self.one_percent:
            return f"{plainly(value / self.one_percent)}%"
        return f"{plainly(value)} {self.unit}".rstrip()

    def _of_percentage(self, typed: Typed) -> float:
        if self.one_percent is None:
            raise InputError(
                f"{typed.text!r} is a percentage, and the cells of {self.name!r} have no % sign. "
                f"Write the value as they would, such as {unmistakable(typed.number)} or "
                f"{unmistakable(typed.number / 100)}."
            )
        return typed.number * self.one_percent

    def _converted(self, typed: Typed) -> float:
        is_in_name = self.name.endswith((f"({typed.unit})", f"[{typed.unit}]", f"_{typed.unit}"))
        is_currency = SIGN.fullmatch(typed.unit)
        if typed.unit == self.unit or (not self.unit and (is_in_name or is_currency)):
            return typed.number
        # Beside 3k, the m of 5m is a million to its writer, and a thousandth to the reader.
        is_doubtful = typed.unit == "m" and len(self.unit) == 1
        sizes = unit_sizes([typed.unit, self.unit])
        if self.unit and sizes and not is_doubtful:
            return typed.number * sizes[typed.unit] / sizes[self.unit]
        own = f"are in {self.unit}" if self.unit else "have no unit"
        raise InputError(
            f"{typed.text!r} is in {typed.unit}, and the cells of {self.name!r} {own}. Write the "
            "value as they would."
        )
