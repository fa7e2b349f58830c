"""What the attributes of a node or an edge say, in Graphviz's words, which others have taken up."""

import re
from collections.abc import Mapping

from prcd.data.notes import Notes
from prcd.data.reading.knowledge.graphs.drawing import Drawing, Edge, details_in, shown
from prcd.data.reading.knowledge.statement import ARROWS
from prcd.data.reading.numbers import is_number
from prcd.errors import InputError
from prcd.findings import warning

_FOR_DRAWING = re.compile(
    r".*(color|colour|width|tooltip|url|href|target|draw_)|(font|label|head|tail|same|arrow).+"
    r"|style|pos|(min)?len|constraint|class|colorscheme|decorate|layer|x?lp|lhead|ltail|nojustify"
    r"|radius|showboxes|graphics|alpha|key|id|edge id",
    re.IGNORECASE,
)
_LABELS = ("label", "xlabel", "headlabel", "taillabel")
_LATENT = {"latent", "unobserved", "l", "u"}
_NO = ("no", "false", "0")
_COEFFICIENT = re.compile(r"\d+\.\d\d|[-+]\d*\.?\d+")
"""lingam writes two decimals, and nobody gives a probability a sign."""
_ENDS = {"none": "-", "odot": "o", "tee": "|"}
"""Every other shape is the head of an arrow."""


def add_node(drawing: Drawing, node: str, attributes: Mapping[str, str]) -> None:
    drawing.add_node(node, attributes.get("label") or attributes.get("name", ""))
    is_latent = any(attributes[key].lower() not in _NO for key in _LATENT.intersection(attributes))
    if is_latent or attributes.get("observed", "").lower() in _NO:
        drawing.latent.add(node)


def add_edge(drawing: Drawing, edge: Edge, notes: Notes) -> None:
    """The edge's details are its attributes, of which only those with a meaning are kept."""
    details = {key: value for key, value in edge.details.items() if value}  # "" undoes a default
    if "invis" in details.get("style", ""):
        notes.step("Left out the invisible edges, which only arrange a drawing.")
        return
    arrow = _arrow(edge.arrow, details)
    if arrow == "|--":
        edge = edge._replace(cause=edge.effect, effect=edge.cause)
        arrow = "--|"
    if arrow not in ARROWS:
        raise InputError(f"Line {edge.line}: an edge with the ends {arrow} has no known meaning.")
    labels = [shown(details.pop(key, "")) for key in _LABELS]
    for key in list(filter(_FOR_DRAWING.fullmatch, details)):
        del details[key]
        notes.step("Attributes for drawing, such as colours and styles, were not used.")
    for label in filter(None, labels):
        details = _label_details(label, notes) | details
    drawing.add_edge(edge._replace(arrow=arrow, details=details))


def _arrow(written: str, details: dict[str, str]) -> str:
    """The arrow that is drawn. The attributes that shape it are taken out of `details`."""
    is_oriented = details.pop("oriented", "").lower() not in _NO
    way = details.pop("dir", "forward" if written == "->" and is_oriented else "none")
    tail = _ENDS.get(details.pop("arrowtail", ""), "<") if way in ("back", "both") else "-"
    head = _ENDS.get(details.pop("arrowhead", ""), ">") if way in ("forward", "both") else "-"
    if details.get("mark") in ARROWS:
        return details.pop("mark")
    return f"{tail}-{head}" if written in ("->", "--") else written


def _label_details(label: str, notes: Notes) -> dict[str, str]:
    """A number counts as a belief only if the label calls it one."""
    if _COEFFICIENT.fullmatch(label):
        text = (
            "Took the numbers on the edges as coefficients, as lingam draws them, and used only "
            "their signs. For a belief, write probability=0.8."
        )
        notes.warn(warning("prior-reading", text))
        return {"sign": "-" if label.startswith("-") else "+"}
    details = details_in(label)
    has_bare_number = "probability" in details and "probability" not in label.lower()
    if is_number(label) or has_bare_number or "p" in details:
        text = (
            "A bare number in an edge's label was not used. Say what it is, as in probability=0.8 "
            "or lag=2."
        )
        notes.warn(warning("prior-reading", text))
        return {key: value for key, value in details.items() if key not in ("probability", "p")}
    return details or {"label": label}
