"""Which cells stand for a missing value. Some words do so among numbers, and not among labels."""

import shlex
from collections.abc import Collection

import pandas as pd

from prcd.data.notes import Notes
from prcd.data.reading.options import ReadOptions
from prcd.errors import listing

_MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "n.a", "nan", "-nan", "nat", "null", "none", "nil", "missing"}
    | {"-", "--", "---", "–", "—", ".", "..", "...", "…", ":", "?", "<na>", "(null)", "\\n", "nd"}
    | {"#n/a", "#na", "#nv", "#div/0!", "#value!", "#num!", "#ref!", "#null!", "n.d.", "unknown"}
)
_NOTHING = {"none", "nil", "Nil", "NIL"}
"""Among numbers these may mean 0. Python writes a missing number as None."""
LABELS = {*_NOTHING, "None", "NONE", "na", "nd", "ND", "Nan", "Nat"}
"""No usual program writes these for a missing label, as R does NA."""


def is_missing(cell: str, also: Collection[str] = ()) -> bool:
    return cell.casefold() in _MISSING or cell in also or not cell.strip("*")


def is_label(word: str, options: ReadOptions) -> bool:
    """Whether a word that is missing among numbers is a label among labels."""
    return word in options.not_missing or (word in LABELS and word not in options.missing)


def plain_gaps(also: Collection[str]) -> set[str]:
    """The spellings of a missing number, for a parser that cannot ignore case. Those that may
    mean more, as "not detected" does, are left for a closer look."""
    forms = {form(word) for word in _MISSING for form in (str, str.upper, str.title)}
    return {*forms, "NaN", "-NaN", *also} - {*_NOTHING, "nd", "ND", "n.d.", "N.D."}


def gaps_in(words: pd.Series, also: Collection[str]) -> list[str]:
    """The spellings of a missing value that a column of text has."""
    short = words[words.str.len() <= max(map(len, [*_MISSING, *also]))]
    return [word for word in short.dropna().unique() if is_missing(word, also)]


def note_nothing(name: str, gaps: Collection[str], options: ReadOptions, notes: Notes) -> None:
    """For a column of numbers."""
    words = sorted(_NOTHING.intersection(gaps).difference(options.missing))
    if words and name not in options.amounts:
        typed = shlex.quote(name)
        notes.stress(
            f"Took {listing(words)} in {name!r} as missing; --amounts {typed} makes it 0, and "
            f"--categorical {typed} a label."
        )


def with_missing_labels(
    table: pd.DataFrame, names: Collection[str], options: ReadOptions, notes: Notes
) -> pd.DataFrame:
    """Blanks the gaps among the labels of these variables, and names each word that could be
    either. An id is not among them, since NA is also Namibia."""
    for name in names:
        if name not in table or table[name].dtype != "string":
            continue
        words = gaps_in(table[name], ())
        kept = [word for word in words if is_label(word, options)]
        gaps = [word for word in words if word not in kept]
        table = table.assign(**{name: table[name].mask(table[name].isin(gaps))})
        if guessed := [word for word in kept if word not in options.not_missing]:
            option = _typed("--missing", guessed)
            notes.stress(
                f"Took {listing(guessed)} in {name!r} as a label; {option} makes it a gap."
            )
        if gaps:
            option = _typed("--not-missing", gaps)
            notes.stress(f"Took {listing(gaps)} in {name!r} as missing; {option} makes it a label.")
    return table


def _typed(option: str, words: list[str]) -> str:
    return " ".join(f"{option}={shlex.quote(word)}" for word in words)
