"""Numbers, dates and spans of time, written for reading."""

import math

import pandas as pd

_DIGITS = 3


def amount(value: float) -> str:
    """Writes a number to three significant digits, since the data's own units can be of any
    size."""
    if pd.isna(value):
        return "–"
    if not 1e-4 <= abs(value) < 1e12:
        return f"{value + 0.0:.{_DIGITS}g}"
    return f"{value:,.{max(0, _DIGITS - 1 - math.floor(math.log10(abs(value))))}f}"


def with_interval(value: float, low: float, high: float) -> str:
    return amount(value) + ("" if pd.isna(low) else f" ({amount(low)} to {amount(high)})")


def moment(time: object) -> str:
    """Writes a row's time so that nobody can take its day for its month."""
    if not isinstance(time, pd.Timestamp):
        return str(time)
    clock = time.time().isoformat()
    clock = clock.rstrip("0") if time.microsecond else clock.removesuffix(":00")
    return f"{time.day} {time.month_name()} {time.year} {clock}".removesuffix(" 00:00")


def capitalised(text: str) -> str:
    """Unlike `str.capitalize`, it leaves the names in the text as they are."""
    return text[:1].upper() + text[1:]


def counted(count: float, noun: str) -> str:
    return f"{count:,g} {noun}" + ("" if count == 1 else "s")
