"""What an equation can hold beside its causes at single lags."""

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

ANY_EFFECT = -1
"""The `effect` of a term that every equation may hold."""
LEAST_GAIN = 0.002
"""The log likelihood a row that a cycle or a window must gain. On a long series, far less would be
beyond chance, and still not matter."""


class Term(NamedTuple):
    """Columns that compete with the causes. An equation takes or leaves each by itself.

    A new kind of term of time is a file with one function, and a line in `kinds.py` that names it:

        def propose(values: np.ndarray, times: prcd.regression.rows.Rows) -> list[Term]:
            first_week = 1.0 * (times.position < 7)
            ...  # Return [] unless some variable needs it.
            return [
                Term(
                    kind="openings",
                    text="The first {count} rows of {variables} have a level of their own.",
                    columns=first_week[:, None],
                    key=7,
                    figures={"count": 7},
                )
            ]

    `values` is [row, variable], without gaps, and must not be changed. `times` says where each of
    those rows lies. A kind in `kinds.OF_ONE_SERIES` is given one stretch of at least 30 rows at a
    time, and a kind in `kinds.OF_ALL_SERIES` all rows at once. It is called first with the data,
    and then again with what the causes leave of it, where a variable that is not to be searched is
    all zeros.

    A proposal removes nothing from the data, since the sampler decides which equations hold each
    column. But columns take time and their room is limited, so propose only what a test shows. The
    columns need no centring or scaling. Answers replay them from `period` and `of_calendar`. A
    term with neither comes back at the same places of any table that has no times to align it by.
    `times.position` counts within the stretch, and so is not the user's number of a row.
    """

    kind: str
    """Its name in `findings_`."""
    text: str
    """The template of its finding. {variables} are those whose equations hold it, and any other
    field is one of the `figures`. If it is empty, the term is not told of."""
    columns: np.ndarray
    """[row of the series, column]."""
    cost: float = 0.0
    """The prior log odds against each column. At −∞, the equation must hold it."""
    effect: int = ANY_EFFECT
    """The equation that may hold it."""
    key: Hashable = None
    """Tells a term of time from the others of its kind, so that a later search does not offer it
    again. Every term of time must have one, and no other term has."""
    slow: bool = False
    """Whether another kind could explain the same movement, so that it is left for the next to
    see."""
    past: tuple[float, ...] = ()
    """If it is made of the effect's own past: the weight of each lag, from 0."""
    period: float = 0.0
    """The number of rows after which it repeats, if it does."""
    of_calendar: bool = False
    """Whether it is a function of the date, and not of the row's place in its series."""
    figures: Mapping[str, float | str] = {}
    """The numbers and words that `text` holds. Terms that agree in kind, text and figures are told
    in one sentence."""
    rival: str = ""
    """Where a cause looks just like this term, the user is told that its effect rests on timing.
    These words then start the sentence that ends "would look the same"."""
    held_together: bool = False
    """Whether the terms of its sentence are parts of one thing, as the waves of a cycle are. An
    equation that holds half of their columns is then likely to hold all."""


class Window(NamedTuple):
    """A cause that acts over several rows. It is one more layer of edges, beside the lags."""

    weights: np.ndarray
    """The weight of each lag, from 0."""
    text: str
    """A template that ends the sentence that starts with "the effect of" and the cause."""
    pairs: np.ndarray
    """[cause, effect]: where it was proposed, and may be used."""
    cost: float
    """The prior log odds against it, beside those against its edge."""
    figures: Mapping[str, float] = {}
    """The numbers that `text` holds."""

    @property
    def description(self) -> str:
        """It tells this window from all others."""
        return self.text.format(**self.figures)


def by_sentence(terms: Sequence[Term]) -> list[list[int]]:
    """For each sentence that tells of these terms, the places of those that it tells of."""
    places: dict[Hashable, list[int]] = defaultdict(list)
    for place, term in enumerate(terms):
        if term.text:
            sentence = (term.kind, term.text, frozenset(term.figures.items()))
            places[sentence].append(place)
    return list(places.values())
