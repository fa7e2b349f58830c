"""Finds the data's variables under the names that a file of knowledge gives them."""

from collections.abc import Callable, Collection, Iterable, Sequence

from prcd.data.notes import Notes
from prcd.data.tables.column_names import folded, matching
from prcd.findings import warning

NameFinder = Callable[[str], str | None]

_NUMBERINGS = [("X", 1), ("x", 0), ("V", 1), ("", 0)]
"""How causal-learn and Tetrad, lingam, R, and numpy and networkx number nameless variables."""


def name_finder(names: Sequence[str], patterns: Iterable[str] = ()) -> NameFinder:
    """Finds a name as it is written, or else by its folded form. Each of the `patterns` that fits
    some name counts as a name too."""
    names = [*names, *(text for text in set(patterns).difference(names) if matching(text, names))]
    keys = [folded(name) for name in names]
    loose = {key: name for key, name in zip(keys, names, strict=True) if keys.count(key) == 1}
    spelling = loose | {name: name for name in names}
    return lambda cell: spelling.get(cell, spelling.get(folded(cell)))


def by_position(written: Collection[str], names: Sequence[str], notes: Notes) -> dict[str, str]:
    """The variable for each written name, where those only number all the variables. Otherwise
    it is empty."""
    for prefix, first in _NUMBERINGS:
        numbered = {f"{prefix}{number}": name for number, name in enumerate(names, start=first)}
        if numbered.keys() == set(written) and not all(map(name_finder(names), written)):
            text = "Took {numbers:listed} as the data's variables in their order: {names:listed}."
            notes.warn(warning("prior-reading", text, numbers=list(numbered), names=list(names)))
            return numbered
    return {}
