"""What an equation can hold beside its causes at single lags."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

ANY_EFFECT = -1
LEAST_GAIN = 0.002
"""The log likelihood a row that a cycle or a window must gain. On a long series, far less would be
beyond chance, and still not matter."""


class Term(NamedTuple):
    """Columns that compete with the causes. An equation takes or leaves each by itself."""

    kind: str
    """Its name in `findings_`."""
    text: str
    """What to tell the user, with {variables} for the variables whose equations hold it."""
    columns: np.ndarray
    """[row of the series, column]."""
    cost: float = 0.0
    """The prior log odds against each column. At −∞, the equation must hold it."""
    effect: int = ANY_EFFECT
    """The equation that may hold it."""
    key: Hashable = None
    """Tells a term of time from the others of its kind. Other terms have none."""
    slow: bool = False
    """Whether another kind could explain the same movement, so that it is left for the next to
    see."""
    past: tuple[float, ...] = ()
    """If it is made of the effect's own past: the weight of each lag, from 0."""
    period: float = 0.0
    """The number of rows after which it repeats, if it does."""
    of_calendar: bool = False
    """Whether it is a function of the date, and not of the row's place in its series."""


class Window(NamedTuple):
    """A cause that acts over several rows. It is one more layer of edges, beside the lags."""

    weights: np.ndarray
    """The weight of each lag, from 0."""
    text: str
    pairs: np.ndarray
    """[cause, effect]: where it was proposed, and may be used."""
    cost: float
