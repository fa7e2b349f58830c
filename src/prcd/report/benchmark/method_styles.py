"""One colour and marker a method, legible to the colour-blind. This imports no plotting."""

import math
from collections.abc import Iterable, Mapping, Sequence

from prcd.evaluate.summary import bare_label
from prcd.evaluate.tasks.methods import TASK_METHODS, methods_of
from prcd.methods.registry import METHODS
from prcd.methods.variant import Style
from prcd.report.colours import COLOURS, PALETTE

_MARKERS = "oDs^vPX*<>pd"
"""Hexagons and octagons would pass for circles."""
_SPARE_COLOURS = tuple(dict.fromkeys([PALETTE["black"], *COLOURS]))
"""A user's own method comes first, and black stands out."""


def method_styles(labels: Sequence[str]) -> dict[str, dict[str, str]]:
    """Matplotlib's `color` and `marker` for each method of one experiment.

    A registered method has its usual colour and marker, unless one before it has taken them. No
    colour is used twice before all are used, and a marker repeats only in an unlike colour.
    """
    labels = list(dict.fromkeys(labels))
    usual = _usual_styles(labels)
    colours = _claimed({label: PALETTE[style.colour] for label, style in usual.items()})
    for label in labels:
        if label not in colours:
            colours[label] = min(_SPARE_COLOURS, key=list(colours.values()).count)
    markers = _claimed({label: style.marker for label, style in usual.items()})
    for label in labels:
        if label not in markers:
            worn = [(markers[other], colours[other]) for other in markers]
            markers[label] = _clearest_marker(colours[label], worn)
    return {label: {"color": colours[label], "marker": markers[label]} for label in labels}


def _usual_styles(labels: Sequence[str]) -> dict[str, Style]:
    """A published result looks like the method that it names, unless that is there too."""
    names = {label: bare_label(label) for label in labels}
    styles = {name: variant.style for name, variant in METHODS.items()}
    for task, rivals in TASK_METHODS.items():
        styles |= {name: methods_of(task)[name].style for name in rivals if name in names.values()}
    return {
        label: styles[name]
        for label, name in names.items()
        if name in styles and (name == label or name not in labels)
    }


def _claimed(wishes: Mapping[str, str]) -> dict[str, str]:
    """The first to wish for a thing gets it."""
    granted: dict[str, str] = {}
    for label, wish in wishes.items():
        if wish not in granted.values():
            granted[label] = wish
    return granted


def _clearest_marker(colour: str, worn: Iterable[tuple[str, str]]) -> str:
    """One that is not yet worn, or else the one whose wearers look least like this colour."""
    nearest: dict[str, float] = {}
    for marker, other in worn:
        distance = math.dist(bytes.fromhex(colour[1:]), bytes.fromhex(other[1:]))
        nearest[marker] = min(distance, nearest.get(marker, math.inf))
    return max(_MARKERS, key=lambda marker: nearest.get(marker, math.inf))
