"""Columns of labels: two make a binary variable, and a few make a categorical one."""

from collections.abc import Collection, Hashable

import numpy as np
import pandas as pd

from prcd.data.notes import Notes
from prcd.data.tables.column_names import folded
from prcd.errors import InputError

MOST_LABELS, _MOST_STATED_LABELS = 12, 40
_ROWS_PER_LABEL = 4
_OFF = {"off", "no", "n", "false", "low", "closed", "down", "inactive", "absent", "stopped", "idle"}

Labels = dict[Hashable, tuple[str, ...]]
"""For each categorical variable, the labels that its codes 0, 1, 2 and so on stand for."""


def has_few_labels(column: pd.Series) -> bool:
    return column.nunique() <= min(MOST_LABELS, column.count() / _ROWS_PER_LABEL)


def encode_labels(
    frames: list[pd.DataFrame], names: Collection[Hashable], notes: Notes
) -> tuple[list[pd.DataFrame], Labels]:
    """Replaces the labels in the named columns with codes, which are the same in all frames."""
    labels: Labels = {}
    if not names:
        return frames, labels
    table = pd.concat(frames)
    for name in names:
        codes, found = _encode(table[name])
        if len(found) > _MOST_STATED_LABELS:
            raise InputError(
                f"{name!r} has {len(found):,} different values, and a categorical variable can "
                f"have {_MOST_STATED_LABELS}."
            )
        table[name] = np.where(codes < 0, np.nan, codes)
        if len(found) == 2:
            notes.step(f"Took {name!r} as binary, with {found[0]!r} as 0 and {found[1]!r} as 1.")
        elif len(found) > 2:
            labels[name] = found
            notes.step(f"Took {name!r} as one variable with {len(found)} labels.")
    ends = np.cumsum([len(frame) for frame in frames])
    return [
        table.iloc[end - len(frame) : end] for frame, end in zip(frames, ends, strict=True)
    ], labels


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
