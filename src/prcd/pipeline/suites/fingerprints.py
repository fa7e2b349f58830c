"""Fingerprints of data sets and priors, by which two runs are shown to have had the same ones.

A hash of the bytes would not do, since processors round the last bits of a simulation differently.
So what is discrete is hashed, and the numbers become one sum, which is compared with a tolerance.
"""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import is_dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from prcd.data.dataset import Dataset

# Rounding moves the sum of a million values by about a thousandth of this.
_TOLERANCE = 1e-6


class DataFingerprint(NamedTuple):
    structure: str
    """A hash of the shapes, names, dates and gaps."""
    checksum: float

    def matches(self, other: "DataFingerprint") -> bool:
        is_close = abs(self.checksum - other.checksum) <= _TOLERANCE
        return self.structure == other.structure and is_close


def of_dataset(dataset: Dataset) -> DataFingerprint:
    """It covers what a method is given, and what its answer is scored against."""
    series = dataset.series
    return fingerprint_of(
        {
            "names": series.names,
            "segments": series.segments,
            "dates": series.times if series.dated else None,
            "truth": dataset.truth,
            "weights": dataset.weights,
            "sizes": dataset.sizes,
            "question": dataset.question,
            "solution": dataset.solution,
        }
    )


def fingerprint_of(value: Any) -> DataFingerprint:
    structure = hashlib.sha256()
    numbers = [np.zeros(0)]
    for part in _parts(value):
        if isinstance(part, str):
            structure.update(f"{part!r},".encode())
            continue
        is_finite = np.isfinite(part)
        structure.update(repr(part.shape).encode())
        structure.update(is_finite.tobytes())
        numbers.append(part[is_finite])
    values = np.concatenate(numbers)
    # Unequal weights notice a change of order. With arcsinh, large units hide no small ones.
    weights = 2 + np.sin(np.arange(len(values)))
    return DataFingerprint(structure.hexdigest()[:16], float(weights @ np.arcsinh(values)))


def _parts(value: Any) -> Iterator[str | np.ndarray]:
    """The value as texts and arrays of floats. A field that is None counts as absent, so that a
    later release may add one."""
    if is_dataclass(value):
        yield from _parts(vars(value))
    elif isinstance(value, Mapping):
        for name, item in value.items():
            if item is not None:
                yield str(name)
                yield from _parts(item)
    elif isinstance(value, list | tuple):
        yield f"{len(value)} items"
        for item in value:
            yield from _parts(item)
    elif isinstance(value, pd.DataFrame):
        levels = map(value.index.get_level_values, range(value.index.nlevels))
        yield from _parts([list(value.columns), *levels, value.to_numpy(float)])
    else:
        yield from _array_parts(np.asarray(value))


def _array_parts(array: np.ndarray) -> Iterator[str | np.ndarray]:
    if array.dtype.names:
        yield from _parts({name: array[name] for name in array.dtype.names})
    elif array.dtype.kind in "biuf":
        yield array.astype(float)
    else:
        # Versions of pandas keep the same date in different units.
        plain = array.astype("datetime64[us]") if array.dtype.kind == "M" else array
        yield from map(str, plain.ravel())
