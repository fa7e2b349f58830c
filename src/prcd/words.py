"""Numbers and spans of time, written for reading."""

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


def counted(count: float, noun: str) -> str:
    return f"{count:,g} {noun}" + ("" if count == 1 else "s")
