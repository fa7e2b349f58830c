"""What a method's file declares about each name under which it is registered.

No fit's key covers these declarations, apart from the parameters. So a new colour, cost or
summary refits nothing, unless a method makes others by name, as an ensemble does.
"""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Literal, NamedTuple

Colour = Literal[
    "blue",
    "sky",
    "green",
    "orange",
    "vermilion",
    "pink",
    "indigo",
    "wine",
    "olive",
    "black",
    "grey",
]


class Cost(NamedTuple):
    """A rough cost, from which the workflow sizes its jobs."""

    seconds: float = 10.0
    """The time of one fit at d=20, T=500 and one lag."""
    power: float = 2.5
    """The power of d with which that time grows."""


class Style(NamedTuple):
    """How figures show a method. Where a colour repeats, the marker must differ."""

    colour: Colour
    marker: str


@dataclass(frozen=True)
class Variant:
    """An estimator class with a set of parameters."""

    estimator: type
    summary: str
    parameters: Mapping[str, Any] = field(default_factory=dict)
    _: KW_ONLY
    style: Style
    cost: Cost = field(default_factory=Cost)
    candidates: Sequence[Mapping[str, Any]] = ()
    """What `tune: true` tries: three settings, so that all have one budget, the default first."""
    null: bool = False
    """True for a method that is only there to be beaten. The report says when one leads."""

    @property
    def path(self) -> str:
        return f"{self.estimator.__module__}:{self.estimator.__name__}"


def vary(*names: str, over: Sequence[Any]) -> list[dict[str, Any]]:
    """Candidates that give all the named parameters each of the values in turn."""
    return [dict.fromkeys(names, value) for value in over]
