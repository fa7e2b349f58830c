"""Reads Graphviz's DOT, and dagitty's language, which is DOT with more kinds of arrow."""

import re
from collections import deque
from itertools import product
from typing import NamedTuple

from prcd.data.notes import Notes
from prcd.data.reading.knowledge.graphs import attributes
from prcd.data.reading.knowledge.graphs.drawing import Drawing, Edge, without_entities
from prcd.errors import InputError

_SKIPPED = r"(?:[\s;]|(?://|#)[^\n]*|/\*.*?\*/)"
_QUOTED = r'"(?:\\.|[^"\\])*"'
OPENING = re.compile(
    rf"{_SKIPPED}*+(?:strict\s+)?(?P<type>digraph|graph|dag|pdag|mag|pag)\b{_SKIPPED}*+"
    rf"(?P<name>{_QUOTED}|[\w.-]*){_SKIPPED}*+\{{",
    re.IGNORECASE | re.DOTALL,
)
_TOKEN = re.compile(
    rf"(?P<skipped>{_SKIPPED}+)"
    r"|(?P<arrow><->|<-@|@->|@-@|@--|--@|--?>|<--?|--)"
    rf"|(?P<quoted>{_QUOTED}(?:\s*\+\s*{_QUOTED})*)"
    r"|(?P<html><(?:[^<>]|<[^<>]*>)*>)"
    r"|(?P<word>(?:[^\s{}\[\]=;,:\"<>@#/-]|-(?=[\w.]))+)"
    r"|(?P<mark>.)",
    re.DOTALL,
)
_NAMES = ("quoted", "html", "word")
_OWN_ATTRIBUTES = {"coefficient", "lag_coefficient", "per_unit", "label", "style"}
_OWN_NAME = "prcd"
"""That of this program's graphs, whose labels and sizes repeat what a fit found."""


class _Token(NamedTuple):
    kind: str
    text: str
    line: int


def read_dot(text: str, opening: re.Match[str], notes: Notes) -> Drawing:
    language = "DOT" if "graph" in opening["type"].lower() else "dagitty"
    parser = _Parser(_tokens(text, opening.end()), language)
    try:
        parser.group({})
    except RecursionError:
        raise InputError(f"The groups of this {language} graph are nested too deep.") from None
    if parser.next.kind != "end":
        raise parser.unexpected()
    drawing = parser.drawing
    for edge in parser.edges:
        details = dict(edge.details)
        if opening["name"] == _OWN_NAME:
            for key in _OWN_ATTRIBUTES.intersection(details):
                del details[key]
        if details.pop("weight", None) is not None:
            notes.step(f"A weight only arranges a drawing in {language}, and was not used.")
        attributes.add_edge(drawing, edge._replace(details=details), notes)
    return drawing


def _tokens(text: str, start: int) -> deque[_Token]:
    tokens = deque[_Token]()
    line = text.count("\n", 0, start) + 1
    for found in _TOKEN.finditer(text, start):
        if found.lastgroup != "skipped":
            tokens.append(_Token(str(found.lastgroup), found[0], line))
        line += found[0].count("\n")
    tokens.append(_Token("end", "", line))
    return tokens


def _unquoted(token: _Token) -> str:
    if token.kind == "html":
        return token.text[1:-1]
    if token.kind == "word":
        return token.text
    joined = "".join(part[1:-1] for part in re.findall(_QUOTED, token.text, re.DOTALL))
    return without_entities(re.sub(r'\\(?:(["\\])|\n)', r"\1", joined))


class _Parser:
    """Each method takes the tokens of one part of the grammar."""

    def __init__(self, tokens: deque[_Token], language: str) -> None:
        self.tokens = tokens
        self.language = language
        self.drawing = Drawing()
        self.edges: list[Edge] = []
        """As they are written, with all their attributes."""

    @property
    def next(self) -> _Token:
        return self.tokens[0]

    def unexpected(self) -> InputError:
        problem = f"Line {self.next.line} has an unexpected {self.next.text!r}"
        if self.next.kind == "end":
            problem = "It is cut short"
        return InputError(f"It is not one whole {self.language} graph. {problem}.")

    def takes(self, text: str) -> bool:
        """Moves past the next token if it is this mark or keyword."""
        if self.next.text.lower() != text:
            return False
        self.tokens.popleft()
        return True

    def name(self) -> str:
        if self.next.kind not in _NAMES:
            raise self.unexpected()
        return _unquoted(self.tokens.popleft())

    def group(self, inherited: dict[str, str]) -> list[str]:
        """The nodes up to the closing brace. An edge's defaults hold from where they are set, and
        only within their group."""
        defaults = dict(inherited)
        members = []
        while not self.takes("}"):
            keyword = self.next.text.lower()
            following = self.tokens[1].text if self.next.kind in _NAMES else ""
            if following == "=":
                self.attribute()
            elif following == "[" and keyword in ("graph", "node", "edge"):
                self.name()
                listed = self.attribute_lists()
                defaults |= listed if keyword == "edge" else {}
            else:
                members += self.chain(defaults)
        return list(dict.fromkeys(members))

    def chain(self, defaults: dict[str, str]) -> list[str]:
        """Nodes or groups with arrows between them, and then their attributes."""
        ends = [self.end(defaults)]
        arrows = []
        while self.next.kind == "arrow":
            arrows.append(self.tokens.popleft())
            ends.append(self.end(defaults))
        listed = self.attribute_lists()
        if not arrows:
            for node in ends[0]:
                attributes.add_node(self.drawing, node, listed)
        for arrow, left, right in zip(arrows, ends, ends[1:], strict=False):
            if not left or not right:
                raise InputError(f"Line {arrow.line}: {arrow.text} needs a name on each side.")
            for cause, effect in product(left, right):
                self.edges.append(Edge(arrow.line, cause, arrow.text, effect, defaults | listed))
        return [node for end in ends for node in end]

    def end(self, defaults: dict[str, str]) -> list[str]:
        if self.takes("subgraph") and self.next.text != "{":
            self.name()
        if self.takes("{"):
            return self.group(defaults)
        nodes = [self.node()]
        while self.takes(","):
            nodes.append(self.node())
        return nodes

    def node(self) -> str:
        node = self.name()
        while self.takes(":"):
            self.name()  # a port, which is where on the node an edge is drawn
        self.drawing.add_node(node)
        return node

    def attribute_lists(self) -> dict[str, str]:
        listed: dict[str, str] = {}
        while self.takes("["):
            while not self.takes("]"):
                listed |= self.attribute()
                self.takes(",")
        return listed

    def attribute(self) -> dict[str, str]:
        key = self.name()
        return {key: self.name() if self.takes("=") else "true"}
