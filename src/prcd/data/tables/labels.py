"""Columns of labels: two make a binary variable, ordered ones make a variable of their ranks, and
a few others make a categorical one."""

from collections.abc import Collection, Hashable
from shlex import quote

import numpy as np
import pandas as pd

from prcd.data.notes import Notes
from prcd.data.tables.column_names import folded
from prcd.data.tables.scales import scale_ranks
from prcd.errors import InputError

MOST_LABELS, _MOST_STATED_LABELS = 12, 40
# A column of these words is read as a switch, and keeps no labels.
TRUTH_VALUES = {"true": 1.0, "false": 0.0, "yes": 1.0, "no": 0.0, "on": 1.0, "off": 0.0}
_ROWS_PER_LABEL = 4
_OFF = {"off", "no", "n", "false", "low", "closed", "down", "inactive", "absent", "stopped", "idle"}
_OFF |= {"none", "nil", "na"}

Labels = dict[Hashable, tuple[str, ...]]
"""For each categorical variable, the labels that its codes 0, 1, 2 and so on stand for."""
Levels = dict[Hashable, dict[str, int]]
"""For each binary or ordered variable, the number of each label."""


def has_few_labels(column: pd.Series) -> bool:
    return column.nunique() <= min(MOST_LABELS, column.count() / _ROWS_PER_LABEL)


def is_ordered(column: pd.Series) -> bool:
    """Whether it holds ordered categories that are not numbers."""
    dtype = column.dtype
    return (
        isinstance(dtype, pd.CategoricalDtype)
        and bool(dtype.ordered)
        and dtype.categories.dtype.kind == "O"
    )


def encode_labels(
    frames: list[pd.DataFrame],
    names: Collection[Hashable],
    unordered: Collection[Hashable],
    notes: Notes,
) -> tuple[list[pd.DataFrame], Labels, Levels]:
    """Replaces the labels in the named columns with numbers. No order is sought for the labels of
    those in `unordered`."""
    labels: Labels = {}
    levels: Levels = {}
    if not names:
        return frames, labels, levels
    table = pd.concat(frames)
    for name in names:
        codes, found = _encode(table[name])
        parts = [frame[name] for frame in frames]
        if name not in unordered and (ranked := _ranked(parts, codes, found)):
            codes, levels[name] = ranked
            notes.step(_about_ranks(name, levels[name]))
        elif len(found) > _MOST_STATED_LABELS:
            raise InputError(
                f"{name!r} has {len(found):,} different values, and a categorical variable can "
                f"have {_MOST_STATED_LABELS}."
            )
        elif len(found) == 2:
            levels[name] = {found[0]: 0, found[1]: 1}
            notes.step(f"Took {name!r} as binary, with {found[0]!r} as 0 and {found[1]!r} as 1.")
        elif len(found) == 1:
            levels[name] = {found[0]: 0}
        elif len(found) > 2:
            labels[name] = found
            notes.step(f"Took {name!r} as one variable with {len(found)} labels.")
        table[name] = np.where(codes < 0, np.nan, codes)
    ends = np.cumsum([len(frame) for frame in frames])
    parted = [table.iloc[end - len(frame) : end] for frame, end in zip(frames, ends, strict=True)]
    return parted, labels, levels


def _ranked(
    parts: list[pd.Series], codes: np.ndarray, found: tuple[str, ...]
) -> tuple[np.ndarray, dict[str, int]] | None:
    """The rank of each row and of each label, if the column or its words have an order."""
    if all(map(is_ordered, parts)):
        ranks = {str(label): rank for rank, label in enumerate(parts[0].cat.categories)}
        return np.concatenate([part.cat.codes for part in parts]), ranks
    if ranks := scale_ranks(found):
        return np.array([*(ranks[label] for label in found), -1])[codes], ranks
    return None


def _about_ranks(name: Hashable, ranks: dict[str, int]) -> str:
    order = ", ".join(f"{label} = {rank}" for label, rank in ranks.items())
    option = f"--categorical {quote(str(name))}"
    return f"Took {name!r} as ordered levels: {order}. {option} keeps them as separate labels."


def _encode(column: pd.Series) -> tuple[np.ndarray, tuple[str, ...]]:
    """Spellings that differ only in case, spaces or a full stop are one label."""
    codes, values = pd.factorize(column)
    texts = [
        f"{value:.15g}" if isinstance(value, float) else str(value).strip() for value in values
    ]
    spelling: dict[str, str] = {}
    for k in np.argsort(-np.bincount(codes[codes >= 0], minlength=len(texts)), kind="stable"):
        spelling.setdefault(folded(texts[k]), texts[k])
    keys = sorted(spelling, key=lambda key: (key not in _OFF, key))
    place = {key: number for number, key in enumerate(keys)}
    renumbered = np.array([*(place[folded(text)] for text in texts), -1])
    return renumbered[codes], tuple(spelling[key] for key in keys)
