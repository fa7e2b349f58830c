"""The picture of a fitted graph: what to draw and where, for a page, a notebook or Matplotlib."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple
from unicodedata import combining, east_asian_width

import numpy as np
import pandas as pd

from prcd.methods.fitted.edge_table import CONFOUNDED, UNDIRECTED, marked_links
from prcd.methods.fitted.result import FitResult
from prcd.methods.fitted.selection import FIRM, GRADE_RANKS
from prcd.report.graph.layout import NODE_HEIGHT, lay_out
from prcd.report.html import render_page

MOST_NODES = 120
_MOST_ARROWS = 400
"""Nobody can read a larger picture."""
FONT_SIZE = 13.0
HEAD = 8.0
"""The length of an arrow's head. Sizes are in pixels."""
COLOURS = {"raises": "#0072B2", "lowers": "#D55E00", "varies": "#7B3294"}
OPACITIES = {grade: (0.95, 0.55, 0.3)[rank] for grade, rank in GRADE_RANKS.items()}
_LONGEST_ON_AN_AXIS = 28
_LONGEST_IN_A_NODE = 60
_FEW_ARROWS = 40
"""So many have room to be thick, and to show every lag."""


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
    def ends_with_heads(self) -> list[tuple[int, int]]:
        """For each head, its point of the route and the point beside that."""
        return [(-1, -2), (0, 1)][: self.heads]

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


class _Pair(NamedTuple):
    """The links that one arrow stands for."""

    cause: int
    effect: int
    mark: str
    """It is empty for those with a direction."""


def graph_picture(names: Sequence[Hashable], links: pd.DataFrame) -> Picture:
    """Lays the links out. Of a large graph, it keeps the surest links and the variables that they
    join."""
    pairs = _by_pair(names, links)
    place: dict[int, int] = {}
    shown: list[_Pair] = []
    for pair in pairs:
        if len(shown) < _MOST_ARROWS and len({*place, pair.cause, pair.effect}) <= MOST_NODES:
            shown.append(pair)
            place.setdefault(pair.cause, len(place))
            place.setdefault(pair.effect, len(place))
    linked = {end for pair in pairs for end in (pair.cause, pair.effect)}
    unlinked = [number for number in range(len(names)) if number not in linked]
    for number in unlinked[: MOST_NODES - len(place)]:
        place[number] = len(place)

    labels = {number: short(str(names[number]), _LONGEST_IN_A_NODE) for number in place}
    widths = np.array([_text_width(label) + 18 for label in labels.values()])
    layout = lay_out(widths, [(place[pair.cause], place[pair.effect]) for pair in shown])
    nodes = []
    for number, centre, width in zip(place, layout.centres, widths, strict=True):
        name = str(names[number])
        x, y, rounded_width = np.round([*centre, width], 1).tolist()
        nodes.append(Node(number, name, label=labels[number], x=x, y=y, width=rounded_width))
    are_few = len(shown) <= _FEW_ARROWS
    arrows = [
        _arrow(pair, pairs[pair], route, are_few)
        for pair, route in zip(shown, layout.routes, strict=True)
    ]
    return Picture(
        nodes=nodes,
        arrows=arrows,
        width=round(layout.width),
        height=round(layout.height),
        n_hidden_arrows=len(pairs) - len(shown),
        n_hidden_nodes=len(names) - len(nodes),
    )


def _by_pair(names: Sequence[Hashable], links: pd.DataFrame) -> dict[_Pair, list[dict[Any, Any]]]:
    """The links between variables, the most important first."""
    number = {name: j for j, name in enumerate(names)}
    # A table of firm links has no grades, and one without units has no coefficients.
    links = links.assign(
        grade=links.get("grade", FIRM), coefficient=links.get("coefficient", links["weight"])
    )
    pairs: dict[_Pair, list[dict[Any, Any]]] = {}
    for link in by_importance(links).to_dict("records"):
        if link["cause"] != link["effect"]:
            mark = "" if link["oriented"] else link["mark"]
            pair = _Pair(number[link["cause"]], number[link["effect"]], mark)
            pairs.setdefault(pair, []).append(link)
    return pairs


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


def notebook_html(result: FitResult, title: str) -> str:
    picture = graph_picture(result.names, marked_links(result, best=True))
    return render_page("notebook.html", model=title, **graph_context(picture))


def short(name: str, longest: int = _LONGEST_ON_AN_AXIS) -> str:
    """Shortens a name in the middle, since long names often differ only at their ends."""
    half = longest // 2
    return name if len(name) <= longest else f"{name[: half - 1]}…{name[-half:]}"


def _text_width(text: str) -> float:
    def ems(letter: str) -> float:
        if east_asian_width(letter) in "WF" or letter in "mwMW@%…":
            return 1.0
        if combining(letter):
            return 0.0
        return 0.75 if letter.isupper() else 0.6

    return FONT_SIZE * max(sum(map(ems, text)), 1.5)


def _arrow(pair: _Pair, links: list[dict[Any, Any]], route: np.ndarray, few: bool) -> Arrow:
    strength = float(_strengths(links[0]))
    lags = sorted(link["lag"] for link in links)
    label = ", ".join(map(str, lags)) if lags != [0] and (few or lags[-1] > 1) else ""
    thickness = round(1.2 + 3 * strength if few else 0.3 + 2.6 * strength, 1)
    arrow = Arrow(pair.cause, pair.effect, links, route.copy(), thickness, label)
    for end, beside in arrow.ends_with_heads:  # room for the heads
        arrow.route[end, 1] += HEAD * np.sign(route[beside, 1] - route[end, 1])
    return arrow._replace(label=f"× {label}".strip()) if arrow.conflicting else arrow
