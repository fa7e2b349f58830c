"""One colour and marker a method, legible to the colour-blind. This imports no plotting."""

from collections.abc import Collection, Sequence

from prcd.evaluate.tasks.methods import TASK_METHODS, methods_of
from prcd.methods.registry import METHODS
from prcd.methods.variant import Style
from prcd.report.colours import PALETTE

_MARKERS = "dhsDo^v"


def method_styles(labels: Sequence[str]) -> dict[str, dict[str, str]]:
    """Matplotlib's `color` and `marker` for each label. Registered methods always look the same,
    and the others take what is left, in order."""
    styles = {name: variant.style for name, variant in METHODS.items()}
    for task, names in TASK_METHODS.items():
        styles |= {name: methods_of(task)[name].style for name in names if name in labels}
    spare = _spare_styles(taken=styles.values())
    others = [label for label in dict.fromkeys(labels) if label not in styles]
    styles |= {label: spare[number % len(spare)] for number, label in enumerate(others)}
    return {
        label: {"color": PALETTE[styles[label].colour], "marker": styles[label].marker}
        for label in labels
    }


def _spare_styles(taken: Collection[Style]) -> list[Style]:
    """They are in an order in which neighbours differ in both colour and marker."""
    colours = [colour for colour in PALETTE if colour not in ("black", "grey")]
    styles = [
        Style(colour, _MARKERS[(shift + position) % len(_MARKERS)])
        for shift in range(len(_MARKERS))
        for position, colour in enumerate(colours)
    ]
    return [style for style in styles if style not in taken]
