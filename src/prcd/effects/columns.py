"""A user's variables as columns of numbers. A categorical one has a column for each label."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from prcd.data.series import Series
from prcd.effects.averaging.design import UnanswerableError
from prcd.errors import InputError, listing, unknown


class Column(NamedTuple):
    variable: Hashable
    label: str | None = None

    def __str__(self) -> str:
        return str(self.variable) if self.label is None else f"{self.variable}={self.label}"


def variable_named(data: Series, name: Hashable, role: str) -> Hashable:
    """The columns of an array are numbers, which may also be given as text."""
    by_text = {str(one): one for one in data.names}
    if str(name) not in by_text:
        raise unknown(f"variable for the {role}", name, data.names)
    return by_text[str(name)]


def column_named(data: Series, name: Hashable, role: str) -> Column:
    """One label of a categorical variable is named as "variable=label"."""
    if str(name) in map(str, data.constants):
        raise never_varies(name, role)
    if str(name) not in map(str, data.names):
        for variable, labels in data.labels.items():
            if str(name).startswith(f"{variable}="):
                label = str(name).removeprefix(f"{variable}=")
                if label not in labels:
                    raise unknown(f"label of {variable!r}", label, labels)
                return Column(variable, label)
    variable = variable_named(data, name, role)
    if variable in data.labels:
        raise InputError(
            f"{variable!r} has several labels. Name one of them as the {role}: "
            f"{listing(columns_of(data, variable))}."
        )
    return Column(variable)


def never_varies(name: Hashable, role: str) -> UnanswerableError:
    return UnanswerableError(
        f"The {role} {str(name)!r} never varies, so this data cannot show an effect."
    )


def columns_of(data: Series, variable: Hashable, unlike: str | None = None) -> list[Column]:
    """All labels but the usual one, and but `unlike`."""
    if variable not in data.labels:
        return [Column(variable)]
    return [Column(variable, label) for label in _commonest_first(data, variable, unlike)[1:]]


def usual_label(data: Series, column: Column) -> str:
    """The label that this one is compared with."""
    return _commonest_first(data, column.variable, column.label)[0]


def values_of(data: Series, column: Column) -> np.ndarray:
    place = data.names.index(column.variable)
    values = np.concatenate([part[:, place] for part in data.segments])
    if column.label is None:
        return values
    code = data.labels[column.variable].index(column.label)
    return np.where(np.isnan(values), np.nan, values == code)


def _commonest_first(data: Series, variable: Hashable, unlike: str | None) -> list[str]:
    codes = values_of(data, Column(variable))
    counts = np.bincount(codes[~np.isnan(codes)].astype(int))
    order = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
    labels = data.labels[variable]
    return [labels[code] for code in order if labels[code] != unlike]
