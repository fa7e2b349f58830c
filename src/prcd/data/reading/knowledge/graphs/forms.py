"""Tells which form a graph's text has, and has it read or refused by that form's name."""

import re

from prcd.data.notes import Notes
from prcd.data.reading.knowledge.graphs import dot, mermaid, tetrad
from prcd.data.reading.knowledge.graphs.drawing import Drawing
from prcd.data.reading.knowledge.graphs.lines import has_arrow, read_lines
from prcd.errors import InputError

_FENCE = re.compile(r"(?m)^[ \t]*```.*")
_COMMENT = ("#", "//", "%%")
_OF_NETWORKX = {
    "GraphML": r"(?=<).*<graphml\b",
    "GML": r"((#|Creator|Version)[^\n]*\s*)*+graph\s*\[",
    "node-link JSON": r'\{(?!.*"(elements|adjacency)"\s*:)(?=.*"directed"\s*:).*"nodes"\s*:',
    "networkx's edge list": r"(#[^\n]*\s*)*+[^\n{\"]+[ ,;\t]\{('[^\n]*)?\}(\n|$)",
}
_NOT_READ = {
    "GEXF": r"(?=<).*<gexf\b",
    "a draw.io diagram": r"(?=<).*<mx(file|GraphModel)\b",
    "an SVG picture": r"(?=<).*<svg\b",
    "Tetrad's XML": r"(?=<).*<graph>\s*<variables",
    "XML": r"<(\?xml|!DOCTYPE)",
    "Tetrad's JSON": r'\{.*"edgesSet"\s*:',
    "Cytoscape's JSON": r'\{.*"elements"\s*:\s*\{',
    "networkx's adjacency JSON": r'\{(?=.*"directed"\s*:).*"adjacency"\s*:',
    "networkx's adjacency list": r"#[^\n]*\n# GMT ",
    "Pajek's format": r"(?i:\*(vertices|network))\b",
    "graph6": r">>(graph|sparse)6<<",
    "BIF": r"network\s+\S+\s*\{",
    "bnlearn's model string": r"(\[[^\[\],\n]+\]){2,}$",
    "lavaan's model syntax": r"(#[^\n]*\s*)*+[\w.]+ *=?~~? *[\w.]",
    "PlantUML": r"@startuml",
    "a Mermaid diagram other than a flowchart": r"(sequence|class|state|er)Diagram\b|mindmap\n",
}
"""What the text begins with. The first form that fits names it."""


def drawing_of(text: str, notes: Notes) -> Drawing | None:
    """The graph, or None if the text has none of these forms, and so may be a table."""
    text = _FENCE.sub("", text.replace("\r\n", "\n").replace("\r", "\n"))
    if opening := dot.OPENING.match(text):
        return dot.read_dot(text, opening, notes)
    if opening := mermaid.OPENING.match(text):
        return mermaid.read_mermaid(text, opening, notes)
    if form := _form_among(_OF_NETWORKX, text):
        from prcd.data.reading.knowledge.graphs import networks  # only these wait for networkx

        return networks.read_file(text, form, notes)
    if form := _form_among(_NOT_READ, text):
        raise InputError(
            f"It is {form}, which is not read. Write the graph as DOT, as GraphML, or as a table "
            "with the columns cause and effect."
        )
    numbered = enumerate(map(str.strip, text.split("\n")), start=1)
    lines = [(number, line) for number, line in numbered if line and not line.startswith(_COMMENT)]
    if lines and lines[0][1].lower() in tetrad.SECTIONS:
        return tetrad.read_knowledge(lines)
    if any(line.lower() == tetrad.EDGES_HEADING for _, line in lines):
        return tetrad.read_graph(lines, notes)
    return read_lines(lines) if any(has_arrow(line) for _, line in lines) else None


def _form_among(forms: dict[str, str], text: str) -> str | None:
    text = text.strip()
    return next((form for form, start in forms.items() if re.match(start, text, re.DOTALL)), None)
