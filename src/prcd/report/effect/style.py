"""What the pictures of an effect share."""

from matplotlib.axes import Axes

from prcd.report.colours import PALETTE

BLUE = PALETTE["blue"]
ORANGE = PALETTE["vermilion"]


def add_legend(axes: Axes) -> None:
    """It stands above the picture, to the right of any title."""
    axes.legend(ncols=2, loc="lower left", bbox_to_anchor=(0.55, 0.98), frameon=False)
