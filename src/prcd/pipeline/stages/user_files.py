"""A user's own data and priors as sources of the workflow, read as `prcd fit` reads them."""

import sys
from pathlib import Path
from typing import Any

import numpy as np

from prcd.data.dataset import Dataset, combined_graph
from prcd.data.notes import Notes
from prcd.data.reading.options import ReadOptions
from prcd.data.reading.reader import read_files
from prcd.data.series import Series
from prcd.findings import warning
from prcd.priors.files import prior_array, read_beliefs, read_edge_set


def load_dataset(truth: Path | None = None, **arguments: Any) -> Dataset:
    """`arguments` are the reading options, and the files as data0, data1 and so on."""
    paths = [arguments.pop(name) for name in list(arguments) if isinstance(arguments[name], Path)]
    reading = read_files(paths, ReadOptions(**arguments))
    series, notes = reading.series, reading.notes
    left_out = tuple(name for name in reading.all_names if name not in series.names)
    edges = None if truth is None else read_edge_set(truth, reading.all_names, notes)
    for note in (*notes.steps, *notes.warnings):
        print(f"{paths[0]}: {note}", file=sys.stderr)
    if edges is None:
        return Dataset(series, left_out=left_out)
    position = {name: j for j, name in enumerate(series.names)}
    layers = np.zeros((1 + max((lag or 0 for *_, lag in edges), default=0), *[len(position)] * 2))
    for cause, effect, lag in edges:
        if cause in position and effect in position:
            layers[lag or 0, position[cause], position[effect]] = 1.0
    lags_known = bool(edges) and all(lag is not None for *_, lag in edges)
    return Dataset(series, combined_graph(layers), layers if lags_known else None, left_out)


def load_prior(path: Path, series: Series, left_out: tuple[str, ...], max_lag: int) -> np.ndarray:
    names = [str(name) for name in series.names]
    claims = read_beliefs(path, [*names, *left_out], notes := Notes())
    if any(claim.sign for claim in claims):
        notes.warn(warning("prior-reading", "The workflow does not use the signs of claims."))
    for note in (*notes.steps, *notes.warnings):
        print(f"{path}: {note}", file=sys.stderr)
    return prior_array(claims, names, max_lag)
