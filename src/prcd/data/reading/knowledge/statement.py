"""One statement about one edge, and the words in which its parts are written."""

import re
from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

from prcd.data.notes import Notes
from prcd.data.reading.columns.gaps import is_missing
from prcd.data.reading.knowledge.size import StatedSize
from prcd.data.reading.numbers import to_number
from prcd.errors import InputError
from prcd.findings import warning

Verdict = Literal["", "yes", "no", "required", "forbidden"]
Resolver = Callable[[str, int], str]
"""Gives the data's spelling of a name that stands in this line, or refuses it."""

EITHER_WAY = 0.7
"""The probability of each direction of a link that is claimed without one, and that of an edge
which may be a hidden cause instead."""


class Statement(NamedTuple):
    cause: str
    effect: str
    lag: int | None
    value: float | None
    """Its number, such as a probability, if it has one."""
    where: str
    """Its place in the file, for messages."""
    verdict: Verdict = ""
    sign: int = 0
    last_lag: int | None = None
    """With this, it speaks of some lag from `lag` to this one."""
    directed: bool = True
    """If not, it says that the two are linked, in either direction."""
    size: StatedSize | None = None

    @property
    def lags(self) -> range | None:
        return None if self.lag is None else range(self.lag, (self.last_lag or self.lag) + 1)

    @property
    def denies(self) -> bool:
        return self.verdict in ("no", "forbidden") or self.value == 0


def _meanings(**words: str) -> dict[str, str]:
    return {word: meaning for meaning, text in words.items() for word in text.split("|")}


ANSWERS = _meanings(
    yes="yes|y|true|t|1|1.0|x|✓|✔|present|include|included|keep|known|confirmed|ja|oui|sí",
    no="no|n|false|f|0|0.0|✗|✘|absent|none|exclude|excluded|drop|rejected|nein|non|no effect"
    "|no edge",
    unsure="?|maybe|unsure|not sure|unknown|don't know|dont know|do not know|skip|possible|allowed"
    "|optional",
)
KINDS = _meanings(
    required="required|require|must|mandatory|whitelist|fixed|always",
    forbidden="forbidden|forbid|banned|prohibited|impossible|never|blacklist|tabu|must not",
    yes="causal|direct|directed|causes|claim|edge|expected",
    no="deny|denied|denial|not causal|does not cause",
)
SIGNS = _meanings(
    up="+|+1|1|1.0|++|pos|positive|plus|up|increase|increases|raises|activates|activation|promotes"
    "|same|↑",
    down="-|−|–|-1|-1.0|--|neg|negative|minus|down|decrease|decreases|lowers|reduces|inhibits"
    "|inhibition|represses|repression|opposite|↓",
    unsure="0|0.0|±|+/-|+-|either|both|any|mixed|?",
)
ARROWS = _meanings(
    forward="->|-->|--->|=>|==>|→|⇒|⟶|>|forward",
    back="<-|<--|<---|<=|←|⇐|⟵|<|back|backward|reverse",
    possibly="o->|--o|x->|@->|--@",
    possibly_back="<-o|o--|<-x|<-@|@--",
    link="--|---|—|o-o|x-x|x-o|o-x|@-@|undirected",
    hidden="<->|<-->|↔|bidirected|confounded",
    inhibits="-¦|--¦|⊣",
    denied="-/->|-/>|!->|-x->|↛",
)
ARROWS = {word.replace("¦", "|"): meaning for word, meaning in ARROWS.items()}

_RANGE = re.compile(r"[\[(]?(\d+) ?(?:-|–|—|\.\.\.?|…|:|to) ?(\d+)[\])]?|\[(\d+), ?(\d+)\]")
_UP_TO = re.compile(r"(?:<=|≤|up to|within) ?(\d+)")
_LONGEST_LAG = 100_000


def mirrored(mark: str) -> str:
    """The same edge, written from its other end."""
    return mark[::-1].translate(str.maketrans("<>", "><"))


def with_arrow(said: Statement, arrow: str, notes: Notes) -> list[Statement]:
    """What is said with this arrow between the two names. A hidden cause says nothing."""
    meaning = ARROWS.get(arrow)
    if meaning in ("back", "possibly_back"):
        said = said._replace(cause=said.effect, effect=said.cause)
    if meaning in ("possibly", "possibly_back") and said.value is None and not said.verdict:
        notes.step(f"Gave {EITHER_WAY} to edges with an open end, such as o->.")
        said = said._replace(value=EITHER_WAY)
    match meaning:
        case "link":
            return [said._replace(directed=False)]
        case "inhibits":
            return [said._replace(sign=-1)]
        case "denied":
            return [said._replace(verdict="no")]
        case "hidden":
            hidden = warning(
                "prior-reading",
                "{where}: a hidden common cause of {first!r} and {second!r} says nothing about an "
                "edge between them, and was not used. For feedback, write both arrows.",
                [said.cause, said.effect],
                where=said.where,
                first=said.cause,
                second=said.effect,
            )
            notes.warn(hidden)
            return []
    return [said]


def number_in(cell: str, line: int, decimal: str | None = None) -> float | None:
    """Unless the decimal mark is given, it is the last one in the cell."""
    decimal = decimal or ("," if cell.rfind(",") > cell.rfind(".") else ".")
    if is_missing(cell):
        return None
    if (value := to_number(cell, decimal)) is None:
        raise InputError(f"Line {line}: {cell!r} is not a number.")
    return value


def lags_in(cell: str, line: int) -> tuple[int | None, int | None]:
    """The first and the last lag of a cell such as 2, 1-3 or any."""
    text = cell.casefold()
    if text in ("any", "all") or is_missing(cell):
        return None, None
    if found := _RANGE.fullmatch(text) or _UP_TO.fullmatch(text):
        ends: Sequence[float | None] = [0, *map(float, filter(None, found.groups()))][-2:]
    else:
        ends = [to_number(cell, ".")] * 2
    first, last = ends
    if first is None or last is None or not 0 <= first <= last <= _LONGEST_LAG or first % 1:
        raise InputError(
            f"Line {line}: the lag {cell} is not a whole number of rows, 0 or more, nor a range "
            "such as 1-3."
        )
    return int(first), int(last)
