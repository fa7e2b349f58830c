"""What the value of --set, --add or --scale does to a variable."""

from shlex import quote
from typing import NamedTuple

import pandas as pd

from prcd.data.typed.numbers import Measure, Typed, plainly, unmistakable
from prcd.data.typed.style import Style
from prcd.errors import InputError

_POINTS = "pp"
"""The unit of a change in percentage points."""


class Move(NamedTuple):
    """The new value is the old one times `factor`, plus `added`."""

    factor: float
    added: float
    words: str
    """They follow "had been"."""


def typed_move(verb: str, text: str, column: pd.Series, style: Style) -> Move:
    measure = Measure.of(column, style)
    try:
        typed = Typed.parse(text, style.decimal)
        if verb == "scale":
            return _scaled(typed, measure)
        return _set(typed, measure) if verb == "set" else _added(typed, measure)
    except InputError as error:
        raise InputError(f"--{verb} for {measure.name!r}: {error}") from None


def _set(typed: Typed, measure: Measure) -> Move:
    if typed.unit == "%" and not measure.holds_percentages:
        share = typed.number / 100
        raise InputError(
            f"{typed.text!r} may be a value or a change. For a value, write "
            f"{_option('set', measure, typed.number)} or {_option('set', measure, share)}, as the "
            f"data would have it. For a change by that share, write "
            f"{_option('scale', measure, 1 + share)}."
        )
    value = measure.value(typed)
    return Move(0.0, value, f"set to {measure.in_words(value)}")


def _added(typed: Typed, measure: Measure) -> Move:
    if typed.unit == "%" and measure.holds_percentages:
        raise InputError(
            f"{typed.text!r} may be points or a share of each value, since the variable holds "
            f"percentages. For points, write {_in_points(typed.number, measure)}. For a share, "
            f"write {_option('scale', measure, 1 + typed.number / 100)}."
        )
    if typed.unit == "%":
        return _relative(typed)
    if typed.unit == _POINTS and measure.holds_percentages:
        typed = typed._replace(unit="%")
    elif not typed.unit and measure.may_lack_percent_sign(typed.number):
        raise InputError(
            f"{typed.text!r} may be points or a fraction, since the cells have a % sign. Write "
            f"{_in_points(typed.number, measure)} or {_in_points(100 * typed.number, measure)}."
        )
    value = measure.value(typed)
    size = measure.in_words(abs(value))
    if measure.one_percent:
        size = f"{plainly(abs(value) / measure.one_percent)} percentage point"
        size += "" if abs(value) == measure.one_percent else "s"
    return Move(1.0, value, _direction(value) + size)


def _scaled(typed: Typed, measure: Measure) -> Move:
    if typed.unit == "%" and typed.has_sign:
        return _relative(typed)
    if typed.unit == "%":
        raise InputError(
            f"{typed.text!r} may be what is added or what is left. For {plainly(typed.number)}% "
            f"more, write {_option('scale', measure, 1 + typed.number / 100)}. For that share of "
            f"each value, write {_option('scale', measure, typed.number / 100)}."
        )
    if typed.unit:
        raise InputError(f"{typed.text!r} is not a factor, such as 1.1 or +10%.")
    # Whatever the data's mark, few who type 1.025 or 1,025 here want a thousand times as much.
    least = min(Typed.parse(typed.text, ".").number, Typed.parse(typed.text, ",").number, key=abs)
    if typed.number != least:
        raise InputError(
            f"{typed.text!r} may have a decimal or a thousands mark. Write {unmistakable(least)} "
            f"or {unmistakable(typed.number)}."
        )
    return Move(typed.number, 0.0, f"multiplied by {plainly(typed.number)}")


def _relative(typed: Typed) -> Move:
    words = f"{_direction(typed.number)}{plainly(abs(typed.number))}%"
    return Move(1 + typed.number / 100, 0.0, words)


def _direction(change: float) -> str:
    return "lowered by " if change < 0 else "raised by "


def _in_points(points: float, measure: Measure) -> str:
    if measure.one_percent:
        return _option("add", measure, points, _POINTS)
    options = [_option("add", measure, number) for number in (points, points / 100)]
    return f"{' or '.join(options)}, as the data would have it"


def _option(verb: str, measure: Measure, number: float, unit: str = "") -> str:
    return f"--{verb} " + quote(f"{measure.name}={unmistakable(number)}{unit}")
