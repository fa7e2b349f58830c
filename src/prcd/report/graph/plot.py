"""A fitted graph as a Matplotlib figure."""

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import FancyBboxPatch, PathPatch, Polygon
from matplotlib.path import Path

from prcd.methods.fitted.edge_table import marked_links
from prcd.methods.fitted.result import FitResult
from prcd.report.graph.layout import NODE_HEIGHT
from prcd.report.graph.picture import (
    COLOURS,
    FONT_SIZE,
    HEAD,
    OPACITIES,
    Arrow,
    Node,
    graph_picture,
)

_PIXELS_PER_INCH = 96
_POINTS_PER_PIXEL = 0.75
_FONT_POINTS = FONT_SIZE * _POINTS_PER_PIXEL


@mpl.rc_context({"text.parse_math": False})
def graph_figure(result: FitResult, best: bool) -> Figure:
    picture = graph_picture(result.names, marked_links(result, best))
    figure = Figure((picture.width / _PIXELS_PER_INCH, picture.height / _PIXELS_PER_INCH))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, picture.width), ylim=(picture.height, 0))
    axes.set_axis_off()
    for arrow in reversed(picture.arrows):  # the surest come on top
        _draw_arrow(axes, arrow)
    for node in picture.nodes:
        _draw_node(axes, node)
    return figure


def _draw_arrow(axes: Axes, arrow: Arrow) -> None:
    route = arrow.route
    colour = COLOURS[arrow.colour]
    alpha = OPACITIES[arrow.grade]
    path = Path(route, [Path.MOVETO, *[Path.CURVE4] * (len(route) - 1)])
    line = PathPatch(path, fill=False, color=colour, alpha=alpha)
    line.set(lw=arrow.thickness * _POINTS_PER_PIXEL, ls="--" if arrow.lagged else "-")
    axes.add_patch(line)
    for end, beside in arrow.ends_with_heads:
        tip = HEAD * np.sign(route[end, 1] - route[beside, 1])
        corners = route[end] + np.array([[-HEAD / 2, 0], [HEAD / 2, 0], [0, tip]])
        axes.add_patch(Polygon(corners, color=colour, alpha=alpha, lw=0))
    if arrow.label:
        x, y = arrow.middle
        text = axes.text(x, y, arrow.label, size=0.85 * _FONT_POINTS, ha="center", va="center")
        text.set_bbox({"facecolor": "white", "linewidth": 0, "pad": 0.5})


def _draw_node(axes: Axes, node: Node) -> None:
    corner = node.x - node.width / 2, node.y - NODE_HEIGHT / 2
    box = FancyBboxPatch(corner, node.width, NODE_HEIGHT, "round,pad=0,rounding_size=6")
    box.set(facecolor="#f3f4f6", edgecolor="#666666", linewidth=0.7)
    axes.add_patch(box)
    axes.text(node.x, node.y, node.label, size=_FONT_POINTS, ha="center", va="center_baseline")
