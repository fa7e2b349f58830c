"""The names that people give to a time, to the id of a series, and to a column of variables."""

import re
import unicodedata

UNNAMED = "(unnamed)"


def _names(words: str) -> re.Pattern[str]:
    return re.compile(rf"(?:{words})(?:[ _]?[(\[].*|_(?:s|ms|sec|min|h|utc))?", re.IGNORECASE)


_OF = r"([ _]?(name|code|id|no|number))?"
STEPS = r"t|time|period|step|hour|day|week|month|quarter|year|visit|wave|round|occasion"
TIME = _names(
    rf"{re.escape(UNNAMED)} 1|#|ts|n|nr|no\.?|date|datum|zeit|fecha|date.?time|time.?stamp|epoch"
    rf"|(time.?)?(step|point)|index|idx|row(.?(id|no|num|number))?|obs|observation|id|frame|tick"
    rf"|sample|seconds?|minutes?|jahr|({STEPS})s?([ _]?(no|num|number))?"
)
ID = _names(
    r"(.*[ _])?id|(subject|participant|patient|run|trial|unit|series|group|session|episode|entity"
    rf"|site|station|replicate|trajectory|segment|batch|country|region|store|firm|person|panel){_OF}"
)
VARIABLE = _names(
    rf"name|(var|variable|series|metric|indicator|measure|signal|key|feature|channel|sensor){_OF}"
)


def folded(name: str) -> str:
    """What two spellings of one name have in common."""
    words = unicodedata.normalize("NFKC", name).casefold().replace("_", " ")
    return " ".join(words.removeprefix("'").rstrip(".").split())
