"""The colours of figures, legible to the colour-blind."""

from collections.abc import Mapping

from prcd.methods.variant import Colour

# Okabe and Ito's palette without its yellow, and three of Paul Tol's muted colours.
PALETTE: Mapping[Colour, str] = {
    "wine": "#882255",
    "olive": "#999933",
    "vermilion": "#D55E00",
    "sky": "#56B4E9",
    "green": "#009E73",
    "orange": "#E69F00",
    "pink": "#CC79A7",
    "indigo": "#332288",
    "blue": "#0072B2",
    "black": "#000000",
    "grey": "#999999",
}
_FURTHER = (
    *("#8877FF", "#553300", "#99DD77", "#FF1166", "#FFBBAA", "#446633", "#DDBBDD", "#660066"),
    *("#775588", "#BB2233", "#0044CC", "#661122", "#CC33BB", "#8899FF", "#00CC88", "#885500"),
    "#DDCC44",
)
"""Each is about as far from all before it as a colour that shows on white can be: in CIELAB, for
normal vision and for the three dichromacies as Machado, Oliveira and Fernandes model them."""
COLOURS = (*PALETTE.values(), *_FURTHER)
DARK_GREY = "#444444"
"""For lines that stand for no method, such as that of zero."""


def distinct_colours(count: int) -> list[str]:
    """They repeat only when `COLOURS` is used up."""
    return [COLOURS[number % len(COLOURS)] for number in range(count)]
