"""Reads dates and times, and measures their steps."""

import re
import warnings
from contextlib import suppress

import numpy as np
import pandas as pd
from pandas.tseries.api import guess_datetime_format

from prcd.errors import InputError

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_CLOCK = re.compile(r"(\d+ days?,? )?\d{1,5}:\d\d(:\d\d([.,]\d+)?)?( ?[ap]m)?", re.IGNORECASE)
_DATE = re.compile(
    rf"(?:[a-z]{{3,9}},? )?(?:\d{{1,4}}([-/.])\d{{1,2}}\1\d{{1,4}}(?!\d|\.\d)|\d{{4}}[-/]\d\d?$"
    rf"|\d\d?/\d{{4}}$|\d{{4}}\W?[qmw]\d\d?$|q\d\W?\d{{4}}$|\d{{8}}t\d|\d{{4}}年\d"
    rf"|(?:\d{{1,4}}(?:st|nd|rd|th)?\W*)?{_MONTH}\W*\d|\d{{4}}\W{_MONTH}$)",
    re.IGNORECASE,
)
_REWRITES = (
    (r"(?i)^(\d{4})\W?q(\d)$", lambda m: f"{m[1]}-{3 * int(m[2]) - 2:02}-01"),
    (r"(?i)^q(\d)\W?(\d{4})$", lambda m: f"{m[2]}-{3 * int(m[1]) - 2:02}-01"),
    (r"(?i)^(\d{4})\W?m(\d\d?)$", lambda m: f"{m[1]}-{m[2]:0>2}-01"),
    (r"(?i)^(\d{4})\W?w(\d\d?)$", lambda m: f"{m[1]}-W{m[2]:0>2}-1"),
    (r"^(\d{4})年(\d+)月(?:(\d+)日)?", lambda m: f"{m[1]}-{m[2]:0>2}-{m[3] or 1:0>2}"),
)
_DAYS = ("%d/%m/%y", "%m/%d/%y", "%d.%m.%y", "%d-%m-%y", "%m-%d-%y", "%d-%b-%y", "%b-%y", "%b %y")
_FORMATS = ("%G-W%V-%u", "%m/%Y", *(day + t for day in _DAYS for t in ("", " %H:%M", " %H:%M:%S")))
DAY_SECONDS = 86_400
ROUND_STEPS = (
    {f"{n}s": n for n in (1, 2, 5, 10, 15, 20, 30)}
    | {f"{n}min": 60 * n for n in (1, 2, 5, 10, 15, 20, 30)}
    | {f"{n}h": 3600 * n for n in (1, 2, 3, 4, 6, 8, 12)}
    | {f"{n}D": DAY_SECONDS * n for n in (1, 2, 3, 4, 5, 7, 10, 14)}
    | {"10ms": 0.01, "100ms": 0.1, "1month": 2_629_746, "1quarter": 7_889_238, "1year": 31_556_952}
)
"""The seconds in each round step, by its spelling for --resample."""
_SAMPLE = 200
_EVEN = 0.8  # The share of usual steps from which times keep to a step.
OTHER_STEP = 1.5
"""The ratio from which two steps differ. Months, and stamps that jitter, stay below it."""
_UP_TO_ZONE = r"^.*?\d[:T]\d[\d:.,]* ?([AaPp][Mm])? ?"
_ZONE = re.compile(r"(?:Z|UTC|GMT)? ?(?:([+-])(\d\d?):?(\d\d)?)?")
_EPOCH = pd.Timestamp(0, tz="UTC").as_unit("s")


def looks_like_time(cell: str) -> bool:
    return bool(_DATE.match(cell) or _CLOCK.fullmatch(cell))


def holds_dates(column: pd.Series) -> bool:
    if column.dtype.kind != "O":
        return column.dtype.kind == "M"
    sample = column.iloc[: 10 * _SAMPLE].dropna().astype(str).iloc[:_SAMPLE]
    return len(sample) > 0 and sum(map(looks_like_time, sample)) > len(sample) / 2


def stated_offsets(column: pd.Series) -> np.ndarray | None:
    """The seconds by which each stamp says that it is ahead of UTC, or None for plain stamps."""
    if isinstance(column.dtype, pd.DatetimeTZDtype):
        return offsets_of(pd.DatetimeIndex(column))
    zone = re.sub(_UP_TO_ZONE, "", str(column.iloc[0])) if column.dtype.kind == "O" else ""
    if not (zone and _ZONE.fullmatch(zone)):
        return None
    texts = column.astype(str)
    codes, zones = pd.factorize(texts.str[-len(zone) :])  # It is quicker than a pattern.
    if not all(map(_ZONE.fullmatch, zones)):
        codes, zones = pd.factorize(texts.str.replace(_UP_TO_ZONE, "", regex=True))
    return np.array([_offset(zone) for zone in zones])[codes]


def offsets_of(moments: pd.DatetimeIndex) -> np.ndarray:
    return (moments.tz_localize(None) - moments.tz_convert(None)).total_seconds().to_numpy()


def _offset(zone: str) -> float:
    parts = _ZONE.fullmatch(zone)
    if not parts or not parts[1]:
        return 0.0
    seconds = 3600.0 * int(parts[2]) + 60 * int(parts[3] or 0)
    return seconds if parts[1] == "+" else -seconds


def is_clock(cell: str) -> bool:
    return bool(_CLOCK.fullmatch(cell))


def parse_times(
    cells: pd.Series, date_format: str | None, day_first: bool | None = None
) -> pd.Series:
    """The times as seconds since 1970. If day-first and month-first both fit, and `day_first` does
    not say, the more evenly spaced reading is taken."""
    if cells.isna().any():
        raise InputError(f"Line {cells.index[cells.isna()][0]} has no {cells.name!r}.")
    if cells.dtype.kind == "M":
        return _seconds(cells.dt.tz_localize("UTC") if cells.dt.tz is None else cells)
    texts = cells.astype(str)
    if date_format is None and all(map(is_clock, texts)):
        return _clock_seconds(texts)
    for pattern, rewrite in () if date_format else _REWRITES:
        if re.match(pattern, texts.iloc[0]):
            texts = texts.str.replace(pattern, rewrite, regex=True)
    readings = _readings(texts, date_format)
    whole = [reading for reading in readings if reading.notna().all()]
    if not whole:
        best = max(readings, key=pd.Series.count)
        line = best.index[best.isna()][0]
        raise InputError(
            f"Line {line}, column {cells.name!r}: {cells[line]!r} is not a date like the others. "
            "Correct it, or set --date-format (for example %d/%m/%Y)."
        )
    if len(whole) > 1 and day_first is not None:
        whole = [one for one in whole if is_day_first(texts, one) == {day_first}] or whole
    return whole[0] if len(whole) == 1 else _most_even(whole, cells)


def _most_even(whole: list[pd.Series], cells: pd.Series) -> pd.Series:
    evenness = [even_share(reading.to_numpy()) for reading in whole]
    first, *rivals = (r for r, share in zip(whole, evenness, strict=True) if share == max(evenness))
    for rival in rivals:
        if (max(evenness) < 1 and not rival.equals(first)) or not rival.rank().equals(first.rank()):
            line = first.index[first != rival][0]
            raise InputError(
                f"Line {line}, column {cells.name!r}: {cells[line]!r} may be day-first or "
                "month-first. Set --date-format, for example %d/%m/%Y or %m/%d/%Y."
            )
    return first


def is_day_first(cells: pd.Series, seconds: pd.Series) -> set[bool]:
    """Whether the day was read before the month. It is empty if the dates begin otherwise."""
    if re.match(r"\d{4}", str(cells.iloc[0])):
        return set()
    sample = slice(None, None, 1 + len(cells) // _SAMPLE)
    numbers = cells.iloc[sample].astype(str).str.extract(r"^\D*(\d\d?)[-/.](\d\d?)[-/.]")
    first, second = numbers.astype(float).to_numpy().T
    dates = pd.DatetimeIndex(pd.to_datetime(seconds.iloc[sample], unit="s"))
    # A stamp's offset may move a few dates by a day, so the months decide.
    as_day_first = np.sum(second == dates.month)
    as_month_first = np.sum(first == dates.month)
    return set() if as_day_first == as_month_first else {bool(as_day_first > as_month_first)}


def even_share(times: np.ndarray) -> float:
    """The share of the steps between distinct times that are of the usual length."""
    steps = np.diff(distinct_times(working_time(times)))
    return float(np.mean(np.abs(steps / usual_step(steps) - 1) < 0.2)) if len(steps) else 0.0


def is_even(times: np.ndarray) -> bool:
    """Whether the times keep to one step, but for a few gaps."""
    return even_share(times) > _EVEN


def distinct_times(times: np.ndarray) -> np.ndarray:
    """The distinct times in order. Most are in order already, and a million take long to sort."""
    return times if (times[1:] > times[:-1]).all() else np.unique(times)


def usual_step(steps: np.ndarray) -> float:
    return float(np.quantile(steps, 0.5, method="lower") if np.ptp(steps) else steps[0])


def working_time(seconds: np.ndarray) -> np.ndarray:
    """Counts working days in daily data that skips every weekend. Other times are returned as they
    are."""
    if np.ptp(seconds) < (len(distinct := distinct_times(seconds)) - 1) * 0.9 * DAY_SECONDS:
        return seconds
    # Each day is counted from the stamps' usual hour, so that summer time moves none to another.
    usual = np.angle(np.exp(2j * np.pi * (distinct / DAY_SECONDS % 1)).mean()) / (2 * np.pi)
    days = np.round(distinct / DAY_SECONDS - (usual + 0.25) % 1 + 0.25).astype("int64")
    if len(days) < 6 or usual_step(np.diff(days)) != 1 or not np.diff(days).all():
        return seconds
    for shift in (0, 1, -1):  # a distant zone's week, or a week that starts on Sunday
        if np.is_busday((days + shift).astype("datetime64[D]")).all():
            days += shift
            break
    else:
        return seconds
    counts = np.busday_count(np.datetime64(0, "D"), days.astype("datetime64[D]"))
    return counts[np.searchsorted(distinct, seconds)].astype(float)


def _readings(texts: pd.Series, date_format: str | None) -> list[pd.Series]:
    if date_format:
        try:
            stated = _read(texts, date_format)
        except ValueError as error:
            raise InputError(f"--date-format {date_format!r} is not valid: {error}") from None
        # Of several files, one may need the format while another has international dates.
        if stated.notna().any() or not re.match(r"\d{4}-\d\d-\d\d", texts.iloc[0]):
            return [stated]
    if re.match(r"\d{4}(?!-W)", texts.iloc[0]) and (iso := _read(texts, "ISO8601")).notna().all():
        return [iso]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # about the day coming first
        ends = (texts.iloc[0], texts.iloc[-1])
        guessed = [guess_datetime_format(end, first) for end in ends for first in (False, True)]
        formats = [
            f for f in dict.fromkeys([*guessed, *_FORMATS]) if f and not re.match("%Y.%d", f)
        ]
        readings = [_read(texts, f) for f in formats if _read(texts[:1], f).notna().all()]
        if not any(reading.notna().all() for reading in readings):
            with suppress(ValueError, OverflowError):
                readings += _mixed(texts)
    return readings or [pd.Series(np.nan, texts.index)]


def _mixed(texts: pd.Series) -> list[pd.Series]:
    """Reads a column that changes its spelling, cell by cell. A reading is refused if it must put
    the day first in one cell and the month first in another."""
    numeric = texts.str.extract(r"^(\d\d?)\W(\d\d?)\W").astype(float)
    iso = texts.str.match(r"\d{4}")
    readings = []
    for dayfirst in (False, True):
        reading = _read(texts, "mixed", dayfirst).mask(numeric[int(dayfirst)] > 12)
        readings.append(reading.mask(iso, _read(texts, "mixed")))
    return readings


def _read(texts: pd.Series, date_format: str, dayfirst: bool = False) -> pd.Series:
    dates = pd.to_datetime(texts, "coerce", dayfirst, utc=True, format=date_format, cache=False)
    if "%y" in date_format and dates.max() - dates.min() > pd.Timedelta(days=95 * 365):
        # Two-digit years jump a century between 68 and 69.
        dates = dates.mask(dates.dt.year > 2045, dates - pd.DateOffset(years=100))
    return _seconds(dates)


def _seconds(dates: pd.Series) -> pd.Series:
    return (dates - _EPOCH).dt.total_seconds().where(dates.dt.year > 0)


def _clock_seconds(texts: pd.Series) -> pd.Series:
    """The seconds of times of day, which may run past midnight."""
    seconds = _read("1970-01-01 " + texts.str.replace(",", "."), "mixed")
    if seconds.isna().any() or texts.str.contains("day").any():
        whole = texts.str.replace(r",(?=\d)", ".", regex=True) + np.where(
            texts.str.count(":") == 1, ":00", ""
        )
        if (spans := pd.to_timedelta(whole, errors="coerce")).isna().any():
            line = texts.index[spans.isna()][0]
            raise InputError(f"Line {line}, column {texts.name!r}: {texts[line]!r} is not a time.")
        return spans.dt.total_seconds()
    turns = (seconds.diff() / DAY_SECONDS).round().fillna(0).cumsum()
    return seconds - turns * DAY_SECONDS
