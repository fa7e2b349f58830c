"""How people name columns: a time, the id of a series, and variables, singly or by a wildcard."""

import re
import unicodedata
from collections.abc import Hashable, Sequence

from prcd.errors import unknown

UNNAMED = "(unnamed)"


def _names(words: str) -> re.Pattern[str]:
    return re.compile(rf"(?:{words})(?:[ _]?[(\[].*|_(?:s|ms|sec|min|h|utc))?", re.IGNORECASE)


_OF = r"([ _]?(name|code|id|no|number))?"
_SPANS = r"t|time|period|step|hour|day|week|month|quarter|year"
STEPS = rf"{_SPANS}|visit|wave|round|occasion"
TIME = _names(
    rf"{re.escape(UNNAMED)} 1|#|ts|n|nr|no\.?|date|datum|zeit|fecha|date.?time|time.?stamp|epoch"
    rf"|(time.?)?(step|point)|index|idx|row(.?(id|no|num|number))?|obs|observation|id|frame|tick"
    rf"|sample|seconds?|minutes?|jahr|(({_SPANS})s|{STEPS})([ _]?(no|num|number))?"
)
"""The names of a time column. "Visits" and "waves" are not among them, as in the plural they are
things that are counted."""
ID = _names(
    r"(.*[ _])?id|(subject|participant|patient|run|trial|unit|series|group|session|episode|entity"
    rf"|site|station|replicate|trajectory|segment|batch|country|region|store|firm|person|panel"
    rf"|geo){_OF}"
)
VARIABLE = _names(
    rf"name|(var|variable|series|metric|indicator|measure|signal|key|feature|channel|sensor"
    rf"|tag|_?field|parameter){_OF}"
)
SETTING = re.compile(r"\b(set ?point|sp|setting|set|target|mode|state|status|recipe|limit|price)\b")
"""Among the words of a name, these mark a value that is chosen, and holds until it is changed."""


def folded(name: str) -> str:
    """The name in a form that ignores case, spacing and underscores, so that spellings can be
    compared."""
    words = unicodedata.normalize("NFKC", name).casefold().replace("_", " ")
    return " ".join(words.removeprefix("'").rstrip(".").split())


def words_of(name: object) -> str:
    """The name as words in lower case, so that StepCount and step_count are alike."""
    return folded(re.sub(r"(?<=[a-z])(?=[A-Z])|[.-]", " ", str(name)))


def matching(pattern: str, names: Sequence[str]) -> list[str]:
    """The names that a pattern stands for, in which * is any text. None, if it has no *."""
    first, *rest = pattern.split("*")
    if not rest:
        return []
    middle = "".join(f"(?>.*?{re.escape(part)})" for part in rest[:-1])
    whole = re.compile(f"{re.escape(first)}{middle}.*{re.escape(rest[-1])}", re.DOTALL)
    return [name for name in names if whole.fullmatch(name)]


class NameMatcher:
    """Finds variables by a name or a pattern. A variable's own name is never read as a pattern."""

    def __init__(self, names: Sequence[Hashable], what: str) -> None:
        self._position, self._what = {str(name): j for j, name in enumerate(names)}, what

    def is_name(self, name: Hashable) -> bool:
        return str(name) in self._position

    def find(self, name: Hashable) -> list[int]:
        found = [str(name)] if self.is_name(name) else matching(str(name), list(self._position))
        if not found:
            raise unknown(self._what, name, self._position)
        return [self._position[one] for one in found]
