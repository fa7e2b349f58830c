"""Lists the fingerprints of an experiment's data and priors, and holds them against a suite's."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import zip_longest
from pathlib import Path
from typing import Any

import pandas as pd

from prcd.errors import listing
from prcd.evaluate.summary import NO_PRIOR
from prcd.evaluate.tables import to_csv
from prcd.files import write_text
from prcd.pipeline.cache.chunk_files import Chunks
from prcd.pipeline.cache.store import Kind
from prcd.pipeline.stages.data import read_dataset
from prcd.pipeline.suites.fingerprints import DataFingerprint, fingerprint_of, of_dataset

_COLUMNS = ["dataset", "prior", "seed", *DataFingerprint._fields]


def write_fingerprints(cells: Sequence[Mapping[str, Any]], chunks: Chunks, output: Path) -> None:
    """`cells` are those of the metrics' plan that were chosen. A data set's own row has no
    prior."""
    rows = []
    for dataset, prior, key in dict.fromkeys(_inputs(cells, chunks)):
        kind: Kind = "data" if prior == NO_PRIOR else "prior"
        rows.append((dataset, prior, _seed(chunks, kind, key), *_fingerprint(chunks, kind, key)))
    table = pd.DataFrame(rows, columns=_COLUMNS).astype({"seed": "Int64"})
    write_text(output, to_csv(table))


def require_published_inputs(job: Mapping[str, Any], kind: Kind, chunk: str) -> None:
    """Fails a job of data or priors that are not those of the published fits. No fit starts
    without that job."""
    chunks = Chunks([chunk])
    changed = [
        expected
        for key, expected in job["expected"].items()
        if not DataFingerprint(*expected["fingerprint"]).matches(_fingerprint(chunks, kind, key))
    ]
    if changed:
        suite = changed[0]["suite"]
        names = dict.fromkeys(expected["name"] for expected in changed)
        what = "data sets" if kind == "data" else "priors"
        raise SystemExit(
            f"Error: these {what} are not those that the published fits of the suite {suite!r} "
            f"had: {listing(names)}. Their code, a library or a file has "
            "changed. Undo that, or leave out `suite` and fit the other methods too."
        )


def _inputs(cells: Sequence[Mapping[str, Any]], chunks: Chunks) -> Iterator[tuple[str, str, str]]:
    """The labels and the key of each fit's data set, and of its prior."""
    for cell in cells:
        if cell["not_run"]:
            continue
        dataset = cell["columns"]["dataset"]
        for (_, fit), averaged_with in zip_longest(cell["fits"], cell["averaged_with"]):
            record, _ = chunks.read("fit", fit, ())
            yield dataset, NO_PRIOR, record["data"]
            if prior := averaged_with or record["prior"]:
                yield dataset, cell["columns"]["prior"], prior


def _seed(chunks: Chunks, kind: Kind, key: str) -> int | None:
    """A prior that has no seed of its own has that of its data."""
    record, _ = chunks.read(kind, key, ())
    if record["seed"] is None and kind == "prior":
        return _seed(chunks, "data", record["data"])
    return record["seed"]


def _fingerprint(chunks: Chunks, kind: Kind, key: str) -> DataFingerprint:
    if kind == "data":
        return of_dataset(read_dataset(chunks, key))
    _, arrays = chunks.read("prior", key)
    return fingerprint_of(arrays["prior"])
