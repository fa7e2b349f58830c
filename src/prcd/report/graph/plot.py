"""A fitted graph as a Matplotlib figure."""

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import FancyBboxPatch, PathPatch, Polygon
from matplotlib.path import Path

from prcd.methods.base import Method
from prcd.methods.fitted.export import marked_links
from prcd.report.graph.layout import NODE_HEIGHT
from prcd.report.graph.picture import COLOURS, FONT_SIZE, HEAD, OPACITIES, graph_picture

_PIXELS_PER_INCH, _POINTS_PER_PIXEL = 96, 0.75


@mpl.rc_context({"text.parse_math": False})
def graph_figure(model: Method, best: bool) -> Figure:
    picture = graph_picture(model, marked_links(model, best))
    figure = Figure((picture.width / _PIXELS_PER_INCH, picture.height / _PIXELS_PER_INCH))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, picture.width), ylim=(picture.height, 0))
    axes.set_axis_off()
    size = FONT_SIZE * _POINTS_PER_PIXEL
    for arrow in picture.arrows[::-1]:
        route, colour, alpha = arrow.route, COLOURS[arrow.colour], OPACITIES[arrow.grade]
        path = Path(route, [Path.MOVETO, *[Path.CURVE4] * (len(route) - 1)])
        line = PathPatch(path, fill=False, color=colour, alpha=alpha)
        line.set(lw=arrow.thickness * _POINTS_PER_PIXEL, ls="--" if arrow.lagged else "-")
        axes.add_patch(line)
        for end, beside in [(-1, -2), (0, 1)][: arrow.heads]:
            tip = HEAD * np.sign(route[end, 1] - route[beside, 1])
            corners = route[end] + np.array([[-HEAD / 2, 0], [HEAD / 2, 0], [0, tip]])
            axes.add_patch(Polygon(corners, color=colour, alpha=alpha, lw=0))
        if arrow.label:
            x, y = arrow.middle
            text = axes.text(x, y, arrow.label, size=0.85 * size, ha="center", va="center")
            text.set_bbox({"facecolor": "white", "linewidth": 0, "pad": 0.5})
    for node in picture.nodes:
        corner = node.x - node.width / 2, node.y - NODE_HEIGHT / 2
        box = FancyBboxPatch(corner, node.width, NODE_HEIGHT, "round,pad=0,rounding_size=6")
        axes.add_patch(box).set(facecolor="#f3f4f6", edgecolor="#666666", linewidth=0.7)
        axes.text(node.x, node.y, node.label, size=size, ha="center", va="center_baseline")
    return figure
