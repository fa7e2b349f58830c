"""The picture of a fitted graph: what to draw and where, for a page, a notebook or Matplotlib."""

from typing import Any, NamedTuple
from unicodedata import combining, east_asian_width

import numpy as np
import pandas as pd

from prcd.methods.base import Method
from prcd.methods.fitted.export import CONFOUNDED, UNDIRECTED, marked_links
from prcd.methods.fitted.selection import GRADE_RANKS, GRADES
from prcd.report.graph.layout import NODE_HEIGHT, lay_out
from prcd.report.html import render_page

MOST_NODES, _MOST_ARROWS = 120, 400
FONT_SIZE, HEAD = 13.0, 8.0
COLOURS = {"raises": "#0072B2", "lowers": "#D55E00", "varies": "#7B3294"}
OPACITIES = {grade: (0.95, 0.55, 0.3)[rank] for grade, rank in GRADE_RANKS.items()}
_LONGEST_LABEL = 28
_FEW_ARROWS = 40


class Node(NamedTuple):
    number: int
    """Its place among the model's variables."""
    name: str
    label: str
    x: float
    y: float
    width: float


class Arrow(NamedTuple):
    """All the links from one variable to another, at whatever lags."""

    cause: int
    effect: int
    links: list[dict[Any, Any]]
    """Rows of `marked_links`, the surest first."""
    route: np.ndarray
    thickness: float
    label: str

    @property
    def grade(self) -> str:
        return self.links[0]["grade"]

    @property
    def heads(self) -> int:
        return 2 if self.links[0]["mark"] == CONFOUNDED else int(self.links[0]["oriented"])

    @property
    def conflicting(self) -> bool:
        return self.heads == 0 and self.links[0]["mark"] != UNDIRECTED

    @property
    def lagged(self) -> bool:
        return all(link["lag"] for link in self.links)

    @property
    def colour(self) -> str:
        size = self.links[0]["coefficient"] or self.links[0]["weight"]
        return "varies" if np.isnan(size) else "lowers" if size < 0 else "raises"

    @property
    def middle(self) -> np.ndarray:
        """The middle of its first piece."""
        return np.array([1, 3, 3, 1]) / 8 @ self.route[:4]

    @property
    def path(self) -> str:
        start, *rest = (f"{x:.0f} {y:.0f}" for x, y in self.route)
        return f"M{start}C{' '.join(rest)}"


class Picture(NamedTuple):
    nodes: list[Node]
    arrows: list[Arrow]
    width: float
    height: float
    n_hidden_arrows: int
    n_hidden_nodes: int


def graph_picture(model: Method, links: pd.DataFrame) -> Picture:
    """Lays the links out. Of a large graph, it keeps the surest links and the variables that they
    join."""
    number = {name: j for j, name in enumerate(model.names_)}
    links = links.assign(grade=links.get("grade", GRADES[0]))
    if "coefficient" not in links:  # saved by release 0.1
        links["coefficient"] = links["weight"]
    pairs: dict[tuple[int, int, str], list[dict[Any, Any]]] = {}
    for link in by_importance(links).to_dict("records"):
        if link["cause"] != link["effect"]:
            kind = "" if link["oriented"] else link["mark"]
            pairs.setdefault((number[link["cause"]], number[link["effect"]], kind), []).append(link)
    place, shown = dict[int, int](), list[tuple[int, int, str]]()
    for key in pairs:
        if len(shown) < _MOST_ARROWS and len(place.keys() | key[:2]) <= MOST_NODES:
            shown.append(key)
            for end in key[:2]:
                place.setdefault(end, len(place))
    linked = {end for key in pairs for end in key[:2]}
    for j in [j for j in number.values() if j not in linked][: MOST_NODES - len(place)]:
        place[j] = len(place)

    names = [str(model.names_[j]) for j in place]
    widths = np.array([_text_width(short(name)) + 18 for name in names])
    layout = lay_out(widths, [(place[cause], place[effect]) for cause, effect, _ in shown])
    nodes = [
        Node(j, name, short(name), *np.round([*centre, width], 1).tolist())
        for j, name, centre, width in zip(place, names, layout.centres, widths, strict=True)
    ]
    few = len(shown) <= _FEW_ARROWS
    arrows = [
        _arrow(*key[:2], pairs[key], route, few)
        for key, route in zip(shown, layout.routes, strict=True)
    ]
    size = round(layout.width), round(layout.height)
    return Picture(nodes, arrows, *size, len(pairs) - len(shown), len(number) - len(nodes))


def by_importance(links: pd.DataFrame) -> pd.DataFrame:
    """The surest first, and among those the strongest."""
    return links.iloc[np.lexsort((-_strengths(links), links["grade"].map(GRADE_RANKS)))]


def _strengths(links: Any) -> np.ndarray:
    """The strength, from 0 to 1, of each link in a table or of a single link. A curve's weight says
    nothing, so it counts as middling."""
    return np.where(np.isnan(links["coefficient"]), 0.5, np.minimum(np.abs(links["weight"]), 1.0))


def graph_context(picture: Picture) -> dict[str, Any]:
    """What graph.html needs."""
    looks = {"colours": COLOURS, "opacities": OPACITIES, "font_size": FONT_SIZE, "head": HEAD}
    return looks | {"picture": picture, "node_height": NODE_HEIGHT}


def notebook_html(model: Method) -> str:
    picture = graph_picture(model, marked_links(model, best=True))
    return render_page("notebook.html", model=repr(model), **graph_context(picture))


def short(name: str) -> str:
    """Shortens a name in the middle, since long names often differ only at their ends."""
    half = _LONGEST_LABEL // 2
    return name if len(name) <= _LONGEST_LABEL else f"{name[: half - 1]}…{name[-half:]}"


def _text_width(text: str) -> float:
    def ems(letter: str) -> float:
        if east_asian_width(letter) in "WF" or letter in "mwMW@%…":
            return 1.0
        return 0.0 if combining(letter) else 0.75 if letter.isupper() else 0.6

    return FONT_SIZE * max(sum(map(ems, text)), 1.5)


def _arrow(
    cause: int, effect: int, links: list[dict[Any, Any]], route: np.ndarray, few: bool
) -> Arrow:
    strength = float(_strengths(links[0]))
    lags = sorted(link["lag"] for link in links)
    label = ", ".join(map(str, lags)) if lags != [0] and (few or lags[-1] > 1) else ""
    thickness = round(1.2 + 3 * strength if few else 0.3 + 2.6 * strength, 1)
    arrow = Arrow(cause, effect, links, route.copy(), thickness, label)
    for end, beside in [(-1, -2), (0, 1)][: arrow.heads]:  # room for the heads
        arrow.route[end, 1] += HEAD * np.sign(route[beside, 1] - route[end, 1])
    return arrow._replace(label=f"× {label}".strip()) if arrow.conflicting else arrow
