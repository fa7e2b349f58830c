"""Reads a typed date. Each refusal starts with the text, so that a caller can say whose it is."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple
from unicodedata import normalize

import pandas as pd

from prcd.data.tables.times import is_clock, parse_times
from prcd.data.typed.style import Style
from prcd.errors import InputError
from prcd.words import moment

DAY_AND_MONTH = re.compile(r"^(?:[A-Za-z]+\.?,? )?(\d\d?)[-/. ] ?(\d\d?)[-/. ] ?(\d{4}|\d\d)\b")
"""A date that starts with its day and its month as numbers, in either order."""
_CLOCK = re.compile(
    r"(?:(?<=\d)T|\bat |\b)(?P<hour>[01]?\d|2[0-4])(?=:| ?[ap]m)"
    r"(?P<minute>:[0-5]\d)?(?P<second>:[0-5]\d(?:[.,]\d+)?)?(?P<half> ?[ap]m)?"
    r" ?(?P<zone>Z|UTC|GMT|[+-][01]\d(?::?[0-5]\d)?)?(?!\S)",
    re.IGNORECASE,
)
_PACKED_CLOCK = re.compile(r"(?<=^\d{8})T(\d\d)(\d\d)(\d\d)?")
ISO_DAY = re.compile(r"\d{4}-\d\d-\d\d")
_NAME = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_DAY = r"\d\d?(?:st|nd|rd|th)?"
_MONTHS = 12
_EPOCH = pd.Timestamp(0)
_YEARS_AHEAD = 20
"""A year of two digits is the latest that lies no further than this beyond the data."""


class _Form(NamedTuple):
    pattern: str
    unit: str
    """The period that it stands for, as pandas names it."""
    date_format: str | None = None


_FORMS = (
    _Form(r"\d{4}", "Y", "%Y"),
    _Form(r"\d{4}\W?q[1-4]|q[1-4]\W?\d{4}", "Q"),
    _Form(r"\d{4}[-/.]\d\d?", "M", "ISO8601"),
    _Form(r"(1[89]|20)\d{4}", "M", "%Y%m"),
    _Form(r"\d\d?\.\d{4}", "M", "%m.%Y"),
    _Form(r"\d\d?[-/]\d{4}|\d{4}\W?m\d\d?|\d{4}年\d\d?月", "M"),
    _Form(rf"{_NAME}(\W*\d{{4}}|-\d\d)|\d{{4}}\W*{_NAME}", "M"),
    _Form(r"\d{4}\W?w\d\d?", "W"),
    _Form(r"\d{8}|\d{4}\W\d\d?\W\d\d?", "D", "ISO8601"),
    _Form(r"\d{4}-W\d\d-\d|\d{4}年\d\d?月\d\d?日", "D"),
    _Form(rf"([a-z]+\W+)?({_DAY}\W*{_NAME}\W*|{_NAME}\W*{_DAY}\W+)(\d\d|\d{{4}})", "D"),
    _Form(rf"\d{{4}}\W*{_NAME}\W*{_DAY}", "D"),
    _Form(r"\d{4}-\d\d-\d\d[T ]\d\d", "h", "ISO8601"),
    _Form(r"\d{10}", "h", "%Y%m%d%H"),
    _Form(r"\d{12}", "min", "%Y%m%d%H%M"),
    _Form(r"\d{14}", "s", "%Y%m%d%H%M%S"),
)
_UNIT_OF_FORMAT = {"%S": "s", "%M": "min", "%[HI]": "h", "%[djuw]": "D", "%[mbB]": "M", "": "Y"}


class Span(NamedTuple):
    """The first and the last instant of a typed time. They have a zone if it names one."""

    first: pd.Timestamp
    last: pd.Timestamp


def typed_span(text: str, style: Style, data: Span, is_next: bool = False) -> Span:
    """The `data` supplies what the text leaves out: the century, or the day of a time of day. That
    time must come only once, unless it `is_next`, as an end is after its start."""
    text = " ".join(normalize("NFKC", text).split())
    text = _PACKED_CLOCK.sub(lambda found: " " + ":".join(filter(None, found.groups())), text)
    clock = _CLOCK.search(text)
    if is_clock(text):
        first = _on_its_day(text, _time_of_day(text), data, is_next)
    elif clock is None:
        period = _period(text, style, data)
        return Span(period.start_time, period.end_time)
    else:
        since_midnight = _time_of_day(
            f"{clock['hour']}{clock['minute'] or ':00'}{clock['second'] or ''}{clock['half'] or ''}"
        )
        if day := " ".join(text.replace(clock[0], " ").split()).strip(","):
            first = _period(day, style, data).start_time + since_midnight
        else:
            first = _on_its_day(text, since_midnight, data, is_next)
    unit = "us" if first.microsecond else "s" if clock and clock["second"] else "min"
    last = pd.Period(first, unit).end_time
    zone = pd.Timestamp(f"2000-01-01 00:00 {clock['zone'] or ''}".upper()).tz if clock else None
    return Span(first.tz_localize(zone), last.tz_localize(zone))


def settled_by(texts: Iterable[str], style: Style) -> Style:
    """The style of a column of dates: its own if a day beyond 12 shows it, or else the data's."""
    dates = [found for text in texts if (found := DAY_AND_MONTH.match(text))]
    shown = {int(one[1]) > _MONTHS for one in dates if max(int(one[1]), int(one[2])) > _MONTHS}
    return replace(style, day_first=shown.pop()) if len(shown) == 1 else style


def _period(text: str, style: Style, data: Span) -> pd.Period:
    period = _as_stated(text, style.date_format) or _in_a_usual_form(text)
    if period:
        return _in_its_century(period, text, data)
    readings = {}
    if found := DAY_AND_MONTH.fullmatch(text):
        year = "%Y" if len(found[3]) == 4 else "%y"
        for day_first, order in ((True, "%d/%m/"), (False, "%m/%d/")):
            if day := _read("/".join(found.groups()), order + year, "D"):
                readings[day_first] = _in_its_century(day, text, data)
    if style.day_first in readings:
        return readings[style.day_first]
    days = list(dict.fromkeys(readings.values()))
    if not days:
        raise InputError(f"{text!r} is not a date. Write it like 2024-03-31, or 2024-03-31 14:00.")
    if style.day_first is None and len(days) == 1:
        return days[0]
    choices = ", or ".join(f"{day} for {moment(day.start_time)}" for day in days)
    if style.day_first is None:
        raise InputError(f"{text!r} may have the day or the month first. Write {choices}.")
    leading = "day" if style.day_first else "month"
    raise InputError(
        f"{text!r} is no date with the {leading} first, as the data's. Write {choices}."
    )


def _as_stated(text: str, date_format: str | None) -> pd.Period | None:
    """Reads it by --date-format, with or without that format's time of day. No format turns an
    international date round."""
    if date_format is None or (ISO_DAY.match(text) and date_format.startswith("%Y-%d")):
        return None
    for own in (date_format, re.split(r"\W*T?%[HI]", date_format)[0]):
        unit = next(unit for field, unit in _UNIT_OF_FORMAT.items() if re.search(field, own))
        period = _read(text, own, unit) if own else None
        # Without separators, a parser would take 202311 for 2023-1-1.
        if period and (not text.isdigit() or period.start_time.strftime(own) == text):
            return period
    return None


def _in_a_usual_form(text: str) -> pd.Period | None:
    for form in _FORMS:
        if re.fullmatch(form.pattern, text, re.IGNORECASE):
            return _read(text, form.date_format, form.unit)
    return None


def _read(text: str, date_format: str | None, unit: str) -> pd.Period | None:
    try:
        seconds = parse_times(pd.Series([text]), date_format).iloc[0]
    except InputError:
        return None
    return pd.Period(pd.Timestamp(int(seconds), unit="s"), unit)


def _in_its_century(period: pd.Period, text: str, data: Span) -> pd.Period:
    if re.search(r"\d{4}", text):
        return period
    centuries = (data.last.year + _YEARS_AHEAD - period.year) // 100
    return pd.Period(period.start_time + pd.DateOffset(years=100 * centuries), period.freq)


def _time_of_day(text: str) -> pd.Timedelta:
    try:
        seconds = parse_times(pd.Series([text]), None).iloc[0]
    except InputError:
        raise InputError(f"{text!r} is not a time of day. Write it like 14:30.") from None
    return pd.Timedelta(seconds=seconds).round("us")


def _on_its_day(text: str, since_midnight: pd.Timedelta, data: Span, is_next: bool) -> pd.Timestamp:
    day = pd.Timedelta(days=1)
    # The reader counts times that have no dates from the first day of 1970, and 36:00 is one.
    is_elapsed = since_midnight > day or "day" in text
    first = (_EPOCH if is_elapsed else data.first.normalize()) + since_midnight
    if first < data.first and first + day <= data.last and not is_elapsed:
        first += day
    if first + day <= data.last and not (is_next or data.first.year == _EPOCH.year):
        raise InputError(f"{text!r} comes on several days. Add its date, as in '{first}'.")
    return first
