"""Reads Mermaid's flowcharts."""

import re
from itertools import product

from prcd.data.notes import Notes
from prcd.data.reading.knowledge.graphs.drawing import Drawing, Edge, details_in, shown
from prcd.data.reading.knowledge.statement import number_in
from prcd.errors import InputError

OPENING = re.compile(
    r"(?:\s|%%\{.*?\}%%|(?:%%|#|//)[^\n]*|---\n.*?\n---)*+"
    r"(?:graph|flowchart(?:-elk)?)(?: +(?:TB|TD|BT|RL|LR|[<>^v])(?=[\s;]|$)| *(?=\n.*--))",
    re.IGNORECASE | re.DOTALL,
)
_REST = r'(?:"[^"]*"|[^\n;])*'
_NO_EDGES = re.compile(
    r"[\s;]+|(?:%%|#|//)[^\n]*|end(?= *(?:[\n;]|%%|$))|accDescr *\{[^}]*\}|acc(?:Title|Descr) *:.*"
    rf"|(?:style|classDef|class|linkStyle|click|direction) +\w{_REST}"
    rf"|subgraph\b *(?P<box>[\w.-]*){_REST}"
)
_NODE = re.compile(
    r"[ \t]*(?P<id>\w+(?:[-.]\w+)*)"
    r'(?:[\[({>]+[/\\]?(?P<label> *"[^"]*" *|(?:[^\[\](){}\n]|\([^()\n]*\))*?)[/\\]?[\])}]+'
    r'|@\{(?P<settings>(?:"[^"]*"|[^}"])*)\})?'
    r"(?::::\w+(?:-\w+)*)?(?P<more>[ \t]*&)?"
)
_HEAD = r"(?:>|[xo](?!\w))"
_LINK = re.compile(
    r"[ \t]*(?:\w+@)?(?P<tail>[<xo]?)(?:(?:--|==|-\.)(?P<inner>[^\n;]+?))??"
    rf"(?P<line>(?:--+|==+|-?\.+-){_HEAD}|---+|===+|-?\.+-|~~~+|(?<![-=])->)"
    r"(?:[ \t]*\|(?P<outer>[^|\n]*)\|)?\s*"
)
_END = re.compile(r"[ \t]*(?:[\n;]|%%|$)")


def read_mermaid(text: str, opening: re.Match[str], notes: Notes) -> Drawing:
    drawing = Drawing()
    boxes = set()
    position = opening.end()
    while position < len(text):
        if found := _NO_EDGES.match(text, position):
            boxes.add(found["box"])
            position = found.end()
        else:
            position = _chain(text, position, drawing, notes)
    for edge in drawing.edges:
        for box in boxes.intersection([edge.cause, edge.effect]):
            raise InputError(
                f"Line {edge.line}: Mermaid's link to the subgraph {box!r} does not say which of "
                "its variables are meant. Name them, as in a --> b & c."
            )
    _read_numbers(drawing.edges, notes)
    return drawing


def _chain(text: str, position: int, drawing: Drawing, notes: Notes) -> int:
    """Adds a statement such as `a --> b & c --> d`, and returns where it ends."""
    causes, position = _nodes(text, position, drawing)
    while link := _LINK.match(text, position):
        effects, position = _nodes(text, link.end(), drawing)
        if "~" in link["line"]:
            notes.step("Left out the invisible edges, which only arrange a drawing.")
        else:
            line = _line_at(text, link.start("line"))
            details = _details(_text(link["inner"] or link["outer"] or ""))
            for cause, effect in product(causes, effects):
                drawing.add_edge(Edge(line, cause, _arrow(link, line), effect, dict(details)))
        causes = effects
    if not _END.match(text, position):
        raise _unreadable(text, position)
    return position


def _nodes(text: str, position: int, drawing: Drawing) -> tuple[list[str], int]:
    """The nodes that are joined by &, and where they end."""
    nodes = []
    while found := _NODE.match(text, position):
        setting = re.search(r'\blabel: *("[^"]*"|[^,\n]*)', found["settings"] or "")
        drawing.add_node(found["id"], _text(setting[1] if setting else found["label"] or ""))
        nodes.append(found["id"])
        position = found.end()
        if not found["more"]:
            return nodes, position
    raise _unreadable(text, position)


def _arrow(link: re.Match[str], line: int) -> str:
    tail = link["tail"] or "-"
    head = link["line"][-1].replace("=", "-")
    if {tail, head} & {"x", "o"}:
        raise InputError(
            f"Line {line}: Mermaid's crosses and circles have no one meaning. Write --> for an "
            "edge, -->|negative| for one that lowers, or -->|forbidden| for none."
        )
    return f"{tail}-{head}"


def _text(label: str) -> str:
    """Without its quotes and Markdown. Mermaid begins an entity with # in place of &."""
    bare = label.strip().strip('"')
    if bare.startswith("`"):
        bare = bare.strip("`").replace("*", "")
    bare = re.sub(r"(?<!&)#(?=\d+;)", "&#", bare)
    return shown(re.sub(r"#(?=[a-z]+;)", "&", bare))


def _details(label: str) -> dict[str, str]:
    """A number that does not say what it is stays a `number`, until all of them are known."""
    if re.fullmatch(r"[-+]?\d*\.?\d+", label):
        return {"number": label}
    details = details_in(label)
    if not details:
        return {"label": label} if label else {}
    vague = "p" if "probability" in label.lower() else "probability|p"
    return {"number" if re.fullmatch(vague, key) else key: value for key, value in details.items()}


def _read_numbers(edges: list[Edge], notes: Notes) -> None:
    """A low number denies its edge if it is a probability, and claims it if it is a size."""
    numbered = [edge for edge in edges if "number" in edge.details]
    values = [number_in(edge.details["number"], edge.line) or 0 for edge in numbered]
    role = "probability" if all(0 <= value <= 1 for value in values) else "coefficient"
    are_whole = all(edge.details["number"].isdecimal() for edge in numbered)
    for edge, value in zip(numbered, values, strict=True):
        number = edge.details.pop("number")
        if are_whole or (role == "probability" and value <= 0.5):
            other = "lag" if are_whole else "probability"
            raise InputError(
                f"Line {edge.line}: the {number} on Mermaid's link may be the {other} of the edge, "
                f"or its size. Write |{other}={number}| or |coefficient={number}|."
            )
        edge.details[role] = number
        notes.step(f"Took the number on each of Mermaid's links as its {role}.")


def _line_at(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1


def _unreadable(text: str, position: int) -> InputError:
    rest = text[position:].partition("\n")[0].strip()
    place = f"from {rest!r} on" if rest else "to its end"
    return InputError(
        f"Line {_line_at(text, position)} of the Mermaid flowchart cannot be read {place}. A name "
        'with spaces or signs goes into a label, as in a["net price"] --> b.'
    )
