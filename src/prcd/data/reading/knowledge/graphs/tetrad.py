"""Reads Tetrad's knowledge, and its graphs, which causal-learn prints in the same way."""

import re
from itertools import combinations, pairwise, permutations, product
from typing import NamedTuple

from prcd.data.notes import Notes
from prcd.data.reading.knowledge.graphs.drawing import Drawing, Edge
from prcd.data.reading.knowledge.graphs.lines import Line
from prcd.data.reading.knowledge.statement import ARROWS, EITHER_WAY, mirrored, number_in
from prcd.errors import InputError

_KINDS = {"forbiddirect": "forbidden", "requiredirect": "required"}
SECTIONS = ("/knowledge", "addtemporal", *_KINDS)
EDGES_HEADING = "graph edges:"
_NODES_HEADING = "graph nodes:"
_TRAILER = re.compile(r"graph (node )?attributes:|(ambiguous|(dotted )?underline) triples", re.I)
_MARK = r"[-<o]-[->o]"
_PROPERTIES = r"(?: (?:dd|pd|nl|pl))*"
_SHARE = re.compile(r"\[([^\[\]]*)\]: ?(\d[\d.,]*);?")
_EDGE = re.compile(
    rf"(?:\d+\. +)?(?P<left>.+?) +(?P<mark>{_MARK}|->|<-|\.\.\.) +(?P<right>.+?)"
    rf"(?P<properties>{_PROPERTIES})"
)
_SUPPORT = {"forward": 1.0, "possibly": EITHER_WAY, "link": EITHER_WAY}
"""How far each kind of edge speaks for a direct one from its left to its right."""


class _Tier(NamedTuple):
    place: int
    flags: str
    """A * forbids edges within it, and a - lets it cause only the next."""
    line: int
    names: list[str]


def read_graph(lines: list[Line], notes: Notes) -> Drawing:
    """What stands above the nodes and below the edges is the record of a search."""
    if sum(text.lower() == EDGES_HEADING for _, text in lines) > 1:
        raise InputError("It holds several of Tetrad's graphs. Give each as a file of its own.")
    drawing = Drawing()
    section = ""
    for number, text in lines:
        if text.lower() in (_NODES_HEADING, EDGES_HEADING):
            section = text.lower()
        elif _TRAILER.match(text):
            section = ""
            notes.step("Left out the scores and triples below Tetrad's edges.")
        elif section == _NODES_HEADING:
            _add_nodes(drawing, text)
        elif section == EDGES_HEADING:
            _add_edges(drawing, number, text, notes)
    return drawing


def _add_nodes(drawing: Drawing, text: str) -> None:
    for written in filter(None, map(str.strip, text.split(";" if ";" in text else ","))):
        if latent := re.fullmatch(r"\((.+)\)", written):
            drawing.latent.add(latent[1])
        drawing.add_node(latent[1] if latent else written)


def _add_edges(drawing: Drawing, line: int, text: str, notes: Notes) -> None:
    shares = _SHARE.findall(text)
    found = _EDGE.fullmatch(" ".join(_SHARE.sub(" ", text).split()))
    if not found or not (shares or found["mark"] in ARROWS):
        raise InputError(f"Line {line} is not an edge of Tetrad's graph, such as 1. a --> b.")
    if found["properties"]:
        notes.step("Tetrad's remarks dd, pd, nl and pl were not used.")
    edge = Edge(line, found["left"], found["mark"], found["right"], {})
    if not shares or edge.arrow == "<->":
        drawing.add_edge(edge)
    for cause, effect in permutations([edge.cause, edge.effect]):
        support = sum(
            _support(kind, cause == edge.cause, edge.effect) * (number_in(share, line) or 0)
            for kind, share in shares
        )
        is_drawn = cause == edge.cause and edge.arrow != "<->"
        if shares and (support or is_drawn):
            notes.step("Took each direction's share of Tetrad's resamples as its probability.")
            details = {"probability": f"{min(support, 1):.4f}"}  # the shares are rounded
            drawing.add_edge(Edge(line, cause, "->", effect, details))


def _support(kind: str, is_rightward: bool, right: str) -> float:
    """`kind` is "no edge", a mark, or a mark between the two names in either order."""
    found = re.fullmatch(rf"(?:(.+) )?({_MARK})(?: .+)?", kind)
    if not found:
        return 0
    mark = found[2]
    if is_rightward == (found[1] == right):
        mark = mirrored(mark)
    return _SUPPORT.get(ARROWS[mark], 0)


def read_knowledge(lines: list[Line]) -> Drawing:
    drawing = Drawing()
    tiers = []
    section = ""
    for number, text in lines:
        first, *names = text.split()
        tier = re.fullmatch(r"(\d{1,6})([*-]*)", first)
        if first.lower() in SECTIONS and not names:
            section = first.lower()
        elif first.lower() in ("forbiddengroup", "requiredgroup"):
            raise InputError(
                f"Line {number}: Tetrad's groups are not read. List their edges, a pair to a line, "
                "under forbiddirect or requiredirect."
            )
        elif section == "addtemporal" and tier:
            tiers.append(_Tier(int(tier[1]), tier[2], number, names))
        elif section in _KINDS and len(names) == 1:
            drawing.add_edge(Edge(number, first, "->", names[0], {"kind": _KINDS[section]}))
        else:
            raise InputError(f"Line {number} is neither a tier nor an edge of Tetrad's knowledge.")
    for line, (cause, effect) in _forbidden_by(sorted(tiers)):
        drawing.add_edge(Edge(line, cause, "->", effect, {"kind": "forbidden"}))
    return drawing


def _forbidden_by(tiers: list[_Tier]) -> list[tuple[int, tuple[str, ...]]]:
    """Each pair, with the line that forbids it."""
    neighbours = {(earlier.place, later.place) for earlier, later in pairwise(tiers)}
    banned: list[tuple[int, tuple[str, ...]]] = []
    for earlier, later in combinations(tiers, 2):
        if earlier.place < later.place:
            banned += [(later.line, pair) for pair in product(later.names, earlier.names)]
        if "-" in earlier.flags and (earlier.place, later.place) not in neighbours:
            banned += [(earlier.line, pair) for pair in product(earlier.names, later.names)]
    for tier in tiers:
        if "*" in tier.flags:
            banned += [(tier.line, pair) for pair in permutations(tier.names, 2)]
    return banned
