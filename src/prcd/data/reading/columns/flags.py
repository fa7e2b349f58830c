"""Numbers with a statistical office's flag, such as `97.2 e` for an estimate."""

import re
from collections.abc import Collection, Hashable
from typing import NamedTuple

from prcd.data.notes import Notes
from prcd.data.reading.columns.quantities import unit_sizes
from prcd.data.tables.labels import MOST_LABELS
from prcd.errors import listing

_NUMBER = r"[-+−]?\d[\d.,' \xa0]*?%?"
# Eurostat's strings of letters; one letter that is no usual unit or multiplier; any letters in
# brackets; and the marks of footnotes.
_FLAG = r"(?!bn$)[bcdefinprsuz]{1,4}|[ajoqvwxAEPR]|\([A-Za-z]{1,3}\)|\[[A-Za-z\d ]{1,8}\]|[*†‡#]+"
_FLAGGED = re.compile(rf"({_NUMBER})\s*({_FLAG})|(:)\s*(\S+)")
_BARE = re.compile(_NUMBER)

Columns = dict[Hashable, list[str]]


class _Flagged(NamedTuple):
    figure: str
    flag: str


def is_flagged(cell: str) -> bool:
    """Unlike a name such as 5d, which has neither a fraction nor a space."""
    return bool(_FLAGGED.fullmatch(cell) and re.search(r"[.,\s]", cell))


def without_flags(columns: Columns, times: Collection[str], notes: Notes) -> Columns:
    """The columns that had flags. Those that are `times` are judged together, since all figures of
    one month may be provisional."""
    groups = [[name] for name in columns if name not in times]
    groups.append([name for name in columns if name in times])
    unflagged = {}
    flags = set()
    for names in groups:
        found = _flagged({cell for name in names for cell in columns[name]})
        flags |= {one.flag for one in found.values()}
        for name in names if found else ():
            unflagged[name] = [found[x].figure if x in found else x for x in columns[name]]
    if flags:
        notes.stress(f"Dropped the flags {listing(sorted(flags))}, and kept the numbers.")
    return unflagged


def _flagged(cells: set[str]) -> dict[str, _Flagged]:
    """It is empty if the letters are rather units, or parts of a few labels such as 2b."""
    matches = filter(None, map(_FLAGGED.fullmatch, cells))
    found = {match[0]: _Flagged(match[1] or match[3], match[2] or match[4]) for match in matches}
    if not found or (len(cells) <= MOST_LABELS and not any(map(is_flagged, found))):
        return {}
    others = [cell for cell in cells - found.keys() if re.search(r"\d", cell)]
    flags = list({one.flag for one in found.values()})
    are_durations = "s" in flags and len(flags) > 1 and unit_sizes(flags) is not None
    if are_durations or not all(map(_BARE.fullmatch, others)):
        return {}
    # Where every number has the same letters, they are its unit.
    return found if others or len(flags) > 1 else {}
