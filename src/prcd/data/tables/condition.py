"""A condition that picks rows, such as "fan == 1". It is parsed, and never run as code."""

import operator
import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from prcd.data.tables.column_names import folded
from prcd.data.tables.labels import TRUTH_VALUES
from prcd.data.typed.numbers import Measure, Typed
from prcd.data.typed.style import Style
from prcd.errors import InputError, listing, unknown

_COMPARISONS: dict[str, Callable[[Any, Any], Any]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<=": operator.le,
    ">=": operator.ge,
    "=": operator.eq,
    "<": operator.lt,
    ">": operator.gt,
}
_COMPARISON = re.compile("|".join(_COMPARISONS))


class Condition(NamedTuple):
    name: str
    comparison: str
    value: str
    """A label, or the number in words."""
    number: float | None = None

    @classmethod
    def parse(cls, text: str, cells: pd.DataFrame, style: Style) -> "Condition":
        """A name may itself hold a comparison's sign, so each sign is tried, from the last."""
        readings = [
            cls(_unquoted(text[: sign.start()]), sign[0], _unquoted(text[sign.end() :]))
            for sign in _COMPARISON.finditer(text)
        ]
        if not readings or not readings[0].name or not readings[-1].value:
            raise InputError(
                'A condition is a name, a comparison and a value, such as "fan == 1" or '
                f'"load > 20"; not {text!r}.'
            )
        for reading in reversed(readings):
            if reading.name in cells:
                column = cells[reading.name]
                is_numeric = column.dtype.kind in "biuf"
                return reading._with_number(column, style) if is_numeric else reading
        raise unknown("variable in the condition", readings[0].name, cells)

    def __str__(self) -> str:
        sign = "is" if _COMPARISONS[self.comparison] is operator.eq else self.comparison
        return f"{self.name!r} {sign} {self.value}"

    def rows(self, cells: pd.DataFrame) -> np.ndarray:
        """Whether it holds in each row. It does not where the value is missing."""
        column = cells[self.name]
        if self.number is None:
            holds = self._of_labels(column)
        else:
            holds = _COMPARISONS[self.comparison](column, self.number)
        chosen = (holds & column.notna()).to_numpy(bool)
        if not chosen.any():
            raise InputError(f"There is no row in which {self}.")
        return chosen

    def _with_number(self, column: pd.Series, style: Style) -> "Condition":
        if self.value.casefold() in TRUTH_VALUES:
            return self._replace(number=TRUTH_VALUES[self.value.casefold()])
        if _COMPARISON.search(self.value) or not any(map(str.isdigit, self.value)):
            raise InputError(
                f"{self.name!r} holds numbers, so the condition must end in one, such as 9.5; not "
                f"in {self.value!r}. Only one comparison can be made."
            )
        measure = Measure.of(column, style)
        try:
            number = measure.value(Typed.parse(self.value, style.decimal))
        except InputError as error:
            raise InputError(f"In the condition, {error}") from None
        return self._replace(value=measure.in_words(number), number=number)

    def _of_labels(self, column: pd.Series) -> pd.Series:
        compare = _COMPARISONS[self.comparison]
        if compare not in (operator.eq, operator.ne):
            raise InputError(f"{self.name!r} holds labels, so compare it with == or !=.")
        labels = column.dropna().unique()
        matching = [label for label in labels if folded(str(label)) == folded(self.value)]
        if not matching:
            raise InputError(
                f"{self.name!r} has no label {self.value!r}. It has {listing(labels, 40)}."
            )
        return compare(column.isin(matching), True)


def _unquoted(text: str) -> str:
    text = text.strip()
    is_quoted = len(text) > 1 and text[0] == text[-1] and text[0] in "'\"`"
    return text[1:-1] if is_quoted else text
