"""Reads lines such as `rain -> river (lag 1-3, +, 0.8)`."""

import re
from itertools import product

from prcd.data.reading.knowledge.graphs.drawing import Drawing, Edge, details_in
from prcd.data.reading.knowledge.statement import ARROWS
from prcd.errors import InputError

Line = tuple[int, str]
"""A line number, from 1, and the text there."""

_SYMBOLS = sorted(
    (arrow for arrow in ARROWS if not arrow.isalpha() and arrow not in ("<", ">", "—", "<=")),
    key=len,
    reverse=True,
)
# An arrow that begins or ends with a letter must stand apart, or "ratio->b" would have one.
_PATTERNS = [
    rf"(?<=\s){re.escape(arrow)}(?=\s)" if re.search(r"^\w|\w$", arrow) else re.escape(arrow)
    for arrow in _SYMBOLS
]
_ARROW = re.compile(f"({'|'.join(_PATTERNS)})")
_BULLET = re.compile(r"^(\d+[.)]|[-*•])\s+")
_DETAILS = re.compile(r"\s*(?:\[([^\[\]]*)\]|\(([^()]*)\)|:\s([^:]*))\s*$")


def has_arrow(line: str) -> bool:
    """Whether it has an arrow between two names, and not in a cell of its own or within a cell."""
    first, *rest = _ARROW.split(line)
    if not rest or not first.strip() or not rest[1].strip():
        return False
    is_dash = rest[0].startswith("-") and rest[0].endswith("-")
    if is_dash and " " not in first:
        return False
    return not re.search(r'[,;\t|]|^\s*"$', first) and not re.match(r'\s*"?[,;\t]', rest[1])


def read_lines(lines: list[Line]) -> Drawing:
    drawing = Drawing()
    for number, line in lines:
        for chain in filter(None, map(str.strip, _BULLET.sub("", line).split(";"))):
            _add_chain(drawing, number, chain)
    return drawing


def _add_chain(drawing: Drawing, line: int, chain: str) -> None:
    found = _DETAILS.search(chain)
    details = details_in(found[found.lastindex or 1]) if found else {}
    if found and details:
        chain = chain[: found.start()]
    pieces = [piece.strip().strip('"') for piece in _ARROW.split(chain)]
    if len(pieces) < 3:
        raise InputError(f"Line {line} has no arrow. Start a comment with #.")
    ends = [re.split(r"\s*,\s*", piece) for piece in pieces[::2]]
    for arrow, left, right in zip(pieces[1::2], ends, ends[1:], strict=False):
        for cause, effect in product(left, right):
            drawing.add_edge(Edge(line, cause, arrow, effect, details))
