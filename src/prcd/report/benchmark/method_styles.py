"""One colour and marker a method, legible to the colour-blind. This imports no plotting."""

from collections.abc import Mapping, Sequence
from itertools import product

from prcd.evaluate.tasks.methods import TASK_METHODS, methods_of
from prcd.methods.registry import METHODS
from prcd.methods.variant import Colour, Style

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
_MARKERS = "dhsDo^v"


def method_styles(labels: Sequence[str]) -> dict[str, dict[str, str]]:
    """Matplotlib's `color` and `marker` for each label. Registered methods always look the same,
    and the others take what is left, in order."""
    styles = {name: variant.style for name, variant in METHODS.items()}
    for task, names in TASK_METHODS.items():
        styles |= {name: methods_of(task)[name].style for name in names if name in labels}
    colours = [colour for colour in PALETTE if colour not in ("black", "grey")]
    spare = [
        Style(colour, _MARKERS[(shift + position) % len(_MARKERS)])
        for shift, (position, colour) in product(range(len(_MARKERS)), enumerate(colours))
    ]
    spare = [style for style in spare if style not in styles.values()]
    others = [label for label in dict.fromkeys(labels) if label not in styles]
    styles |= {label: spare[i % len(spare)] for i, label in enumerate(others)}
    return {k: {"color": PALETTE[styles[k].colour], "marker": styles[k].marker} for k in labels}
