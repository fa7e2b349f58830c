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
DARK_GREY = "#444444"
"""For lines that stand for no method, such as that of zero."""
