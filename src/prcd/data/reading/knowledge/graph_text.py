"""Turns DOT, dagitty, lines such as `a -> b`, and Tetrad's knowledge into an edge list's rows."""

import io
import re
from collections.abc import Iterator
from contextlib import redirect_stdout
from itertools import combinations, pairwise, permutations, product
from typing import Any

from prcd.data.reading.knowledge.statement import ARROWS, SIGNS
from prcd.data.reading.text import Row, tidy
from prcd.errors import InputError

Record = tuple[int, dict[str, str]]
"""A line number, and the cells of a row by their headings."""

_SYMBOLS = sorted(
    (a for a in ARROWS if not a.isalpha() and a not in "<>—<="), key=len, reverse=True
)
_ARROW = re.compile(
    "(" + "|".join(rf"(?<=\s){a}(?=\s)" if a == "o-o" else re.escape(a) for a in _SYMBOLS) + ")"
)
_DETAILS = re.compile(r"\s*(?:\[([^\[\]]*)\]|\(([^()]*)\)|:\s([^:]*))\s*$")
_COMMENT = re.compile(r"(?m)^\s*(#|//|%%).*")
_OPENING = re.compile(
    r"\s*(strict\s+)?(digraph|graph|dag|pdag|mag|pag)\b[^{\n]*\s*\{", re.IGNORECASE
)
_PREAMBLE = re.compile(r"(graph|flowchart) (td|tb|lr|rl|bt)|graph (nodes|edges):", re.IGNORECASE)
_DAGITTY_TOKEN = re.compile(
    rf'"[^"]*"|\[[^\]]*\]|[{{}}]|{_ARROW.pattern}|(?:(?!<?->|<-|--)[^\s;{{}}\[\]"])+'
)
_DRAWING = re.compile(
    r".*(color|width|size|port|pos)|font.*|style|(min)?len|constraint|arrowtail|tooltip|url"
)
_DEEPEST = 8


def graph_rows(text: str) -> list[Row] | None:
    """The rows, the first of which is their heading; or None if the text has none of these
    forms."""
    text = _COMMENT.sub("", text.replace("\r\n", "\n").replace("\r", "\n"))
    lines = [(n, line.strip()) for n, line in enumerate(text.split("\n"), start=1) if line.strip()]
    if opening := _OPENING.match(re.sub(r"(?s)^\s*/\*.*?\*/", "", text)):
        records = list(_dot(text) if "graph" in opening[2].lower() else _dagitty(text))
    elif lines and lines[0][1].lower() in ("/knowledge", "addtemporal", *_TETRAD_KINDS):
        records = list(_tetrad(lines))
    elif any(_has_arrow(line) for _, line in lines):
        records = list(_arrows(lines))
    else:
        return None
    heading = list(dict.fromkeys(["cause", "effect", *(key for _, row in records for key in row)]))
    return [(0, heading), *((n, [tidy(row.get(key, "")) for key in heading]) for n, row in records)]


def _has_arrow(line: str) -> bool:
    """Whether it has an arrow between two names, and not in a cell of its own or within a cell."""
    first, *rest = _ARROW.split(line)
    if (
        not rest
        or not first.strip()
        or not rest[1].strip()
        or (rest[0][-1] == "-" == rest[0][0] and " " not in first)
    ):
        return False
    return not re.search(r'[,;\t|]|^\s*"$', first) and not re.match(r'\s*"?[,;\t]', rest[1])


def _arrows(lines: list[tuple[int, str]]) -> Iterator[Record]:
    for k, (number, line) in enumerate(lines):
        if _PREAMBLE.fullmatch(line) or (k and lines[k - 1][1].lower() == "graph nodes:"):
            continue
        for part in filter(str.strip, re.sub(r"^(\d+[.)]|[-*•])\s+", "", line).split(";")):
            details = {}
            if (found := _DETAILS.search(part)) and (
                details := _details(found[found.lastindex or 1])
            ):
                part = part[: found.start()]
            pieces = [piece.strip().strip('"') for piece in _ARROW.split(part)]
            if len(pieces) < 3:
                raise InputError(f"Line {number} has no arrow. Start a comment with #.")
            for j, arrow in list(enumerate(pieces))[1::2]:
                ends = (re.split(r"\s*,\s*", pieces[j + side]) for side in (-1, 1))
                for cause, effect in product(*ends):
                    yield number, {"cause": cause, "effect": effect, "arrow": arrow, **details}


def _details(text: str) -> dict[str, str]:
    """What follows an edge, as in "(lag 1-3, negative, 0.8)". It is empty if that is part of a
    name."""
    details = {}
    for item in re.split(r"\s*,\s*", text.strip()):
        if pair := re.fullmatch(r"(\w+)\s*[=:]\s*(.+)|(lags?|delay) (.+)", item, re.IGNORECASE):
            key, value = filter(None, pair.groups())
            details[key.lower()] = value.strip('"')
        elif re.fullmatch(r"0?\.\d+|\d+ ?%", item):
            details["probability"] = item
        elif item.casefold() in SIGNS and not item[0].isdigit():
            details["sign"] = item
        else:
            return {}
    return details


def _dagitty(text: str) -> Iterator[Record]:
    body, groups, arrows = text.index("{") + 1, list[list[str]](), list[tuple[int, int, str]]()
    inside = False
    for token in _DAGITTY_TOKEN.finditer(text, body, max(text.rfind("}"), body)):
        if (word := token[0]) in "{}":
            groups += [[]] if (inside := word == "{") else []
        elif word in ARROWS and not word.isalpha():
            if inside or not groups:
                raise InputError(
                    f"The arrow {word} of the dagitty graph needs a name on each side."
                )
            arrows.append((text.count("\n", 0, token.start()) + 1, len(groups), word))
        elif inside:
            groups[-1].append(word.strip('"'))
        elif word[0] != "[":
            groups.append([word.strip('"')])
    if "}" not in text or (arrows and arrows[-1][1] == len(groups)):
        raise InputError("The dagitty graph is cut short.")
    for line, place, arrow in arrows:
        for cause, effect in product(groups[place - 1], groups[place]):
            yield line, {"cause": cause, "effect": effect, "arrow": arrow}


def _dot(text: str) -> Iterator[Record]:
    import pydot

    depth = 0
    for brace in re.findall("[{}]", text):  # its parser's time doubles with each level
        if (depth := depth + (1 if brace == "{" else -1)) > _DEEPEST:
            raise InputError(f"Its subgraphs are nested over {_DEEPEST} deep.")
    with redirect_stdout(printed := io.StringIO()):  # pydot prints its errors
        graphs = pydot.graph_from_dot_data(text)
    if not graphs or len(graphs) > 1 or depth:
        problem = printed.getvalue().strip().split("\n")[-1]
        raise InputError(f"It is not one whole DOT graph. {problem}")
    parts: list[Any] = [graphs[0]]
    for part in parts:
        parts += part.get_subgraph_list()
    labels = {_bare(n.get_name()): n.get("label") for part in parts for n in part.get_node_list()}
    for number, edge in enumerate((e for part in parts for e in part.get_edge_list()), start=1):
        row = {key: _bare(value) for key, value in edge.get_attributes().items()}
        way = row.pop("dir", "forward" if graphs[0].get_type() == "digraph" else "none")
        arrow = {"back": "<-", "none": "--", "both": "<->"}.get(way, "->")
        arrow = "-|" if row.pop("arrowhead", "") == "tee" and arrow == "->" else arrow
        if "mark" in row:  # one of this program's own files, whose label repeats the lag
            row = {"lag": row.get("lag", "")}
        row = {key: value for key, value in row.items() if not _DRAWING.fullmatch(key)}
        if details := _details(row.get("label", "")):
            row = {key: value for key, value in row.items() if key != "label"} | details
        for ends in product(_members(edge.get_source()), _members(edge.get_destination())):
            # A node that is only numbered goes by its label.
            cause, effect = (
                _bare(labels.get(x) or x) if re.fullmatch(r"\w?\d+", x) else x for x in ends
            )
            yield number, row | {"cause": cause, "effect": effect, "arrow": arrow}


def _members(end: Any) -> list[str]:
    return [_bare(name) for name in ([end] if isinstance(end, str) else end["nodes"])]


def _bare(text: Any) -> str:
    text = str(text)
    return (
        re.sub(r'\\(["\\])', r"\1", text[1:-1])
        if len(text) > 1 and text[0] == '"' == text[-1]
        else text
    )


_TETRAD_KINDS = {"forbiddirect": "forbidden", "requiredirect": "required"}


def _tetrad(lines: list[tuple[int, str]]) -> Iterator[Record]:
    """A tier's number may end in *, which forbids edges within it, or in -, which lets it cause
    only the next."""
    section, tiers = "", list[tuple[int, str, int, list[str]]]()
    for number, line in lines:
        first, *names = line.split()
        if first.lower() in ("/knowledge", "addtemporal", *_TETRAD_KINDS) and not names:
            section = first.lower()
        elif section == "addtemporal" and (tier := re.fullmatch(r"(\d{1,6})([*-]*)", first)):
            tiers.append((int(tier[1]), tier[2], number, names))
        elif section in _TETRAD_KINDS and len(names) == 1:
            yield number, {"cause": first, "effect": names[0], "kind": _TETRAD_KINDS[section]}
        else:
            raise InputError(f"Line {number} is neither a tier nor an edge of Tetrad's knowledge.")
    tiers.sort()
    neighbours, banned = {(a[0], b[0]) for a, b in pairwise(tiers)}, []
    for (place, flags, number, earlier), (other, _, later_line, later) in combinations(tiers, 2):
        banned += [(later_line, pair) for pair in product(later, earlier) if place < other]
        if "-" in flags and (place, other) not in neighbours:
            banned += [(number, pair) for pair in product(earlier, later)]
    banned += [
        (n, pair) for _, flags, n, own in tiers if "*" in flags for pair in permutations(own, 2)
    ]
    for number, (cause, effect) in banned:
        yield number, {"cause": cause, "effect": effect, "kind": "forbidden"}
