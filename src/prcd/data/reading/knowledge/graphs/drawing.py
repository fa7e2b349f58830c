"""A graph as its file has it, before its nodes are matched with the data's variables."""

import html
import re
from dataclasses import dataclass, field
from typing import NamedTuple

from prcd.data.reading.knowledge.statement import ARROWS, SIGNS

_TURNED = {"back": "->", "possibly_back": "o->"}
_BREAK = re.compile(r"<br\b[^<>]*>|\\[nlr]", re.IGNORECASE)


class Edge(NamedTuple):
    line: int
    cause: str
    arrow: str
    """One of `ARROWS`."""
    effect: str
    details: dict[str, str]
    """Further cells of its row in an edge list, by their headings."""


@dataclass
class Drawing:
    edges: list[Edge] = field(default_factory=list)
    """No arrow among them points back."""
    labels: dict[str, str] = field(default_factory=dict)
    """Every node, with its label if it has one."""
    latent: set[str] = field(default_factory=set)
    """The nodes that are said to be unobserved."""

    def add_node(self, node: str, label: str = "") -> None:
        self.labels[node] = label or self.labels.get(node, "")

    def add_edge(self, edge: Edge) -> None:
        self.add_node(edge.cause)
        self.add_node(edge.effect)
        if turned := _TURNED.get(ARROWS[edge.arrow]):
            edge = edge._replace(cause=edge.effect, arrow=turned, effect=edge.cause)
        self.edges.append(edge)


def details_in(text: str) -> dict[str, str]:
    """What is written beside an edge, as in "lag 1-3, negative, 0.8". It is empty if any part of
    the text is something else."""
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


def without_entities(text: str) -> str:
    """Only an entity with its semicolon counts, so that "cut&copy" stays as it is."""
    return re.sub(r"&#?\w+;", lambda entity: html.unescape(entity[0]), text)


def shown(label: str) -> str:
    """The text that a label shows, on one line and without its markup."""
    plain = re.sub(r"</?\w[^<>]*>", "", _BREAK.sub(" ", label))
    return " ".join(without_entities(plain).split())
