"""The archive of published results: a zip with a folder for each experiment of a run."""

import json
import zlib
from collections.abc import Mapping, Sequence
from io import BytesIO
from pathlib import Path
from typing import Any, NamedTuple
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile, ZipInfo

import pandas as pd
import yaml

from prcd.errors import InputError, listing, unknown
from prcd.evaluate.tables import read_table
from prcd.files import atomic, file_digest
from prcd.pipeline.references.writing import REFERENCES
from prcd.pipeline.stages.provenance import PROVENANCE, read_provenance
from prcd.pipeline.suites.fingerprints import DataFingerprint

FORMAT_VERSION = 1
FINGERPRINTS = "fingerprints.csv"
_METRICS = "metrics.csv"
_CONFIG = "config.yaml"
_INDEX = "pack.json"
_FORMAT = "prcd pack"
# zipfile raises a RuntimeError where a damaged header claims encryption or another compression.
_OF_THE_ZIP = (BadZipFile, EOFError, OSError, RuntimeError, zlib.error)
_OF_ITS_FILES = (KeyError, TypeError, ValueError, yaml.YAMLError)


class PackedExperiment(NamedTuple):
    config: dict[str, Any]
    """Its entry under `experiments`."""
    fits: pd.DataFrame
    fingerprints: pd.DataFrame
    provenance: dict[str, Any]


def experiment_folders(folder: Path) -> list[Path]:
    """The folder itself if it is an experiment's, or else the experiments' folders within it."""
    records = [*folder.glob(PROVENANCE), *sorted(folder.glob(f"*/{PROVENANCE}"))]
    if not records:
        raise InputError(
            f"There is no finished experiment in {folder}: it has no {PROVENANCE}. Name `results`, "
            "or a folder within it, after a whole run."
        )
    return [record.resolve().parent for record in records]


def pack(folders: Sequence[Path], path: Path) -> None:
    """The same results give the same bytes."""
    names = [folder.name for folder in folders]
    if repeated := sorted({name for name in names if names.count(name) > 1}):
        raise InputError(f"Two of the experiments have the same name: {listing(repeated)}.")
    configs = {}
    members: dict[str, bytes] = {}
    for folder in folders:
        record = read_provenance(folder)
        members |= _files_of(folder, record)
        configs[folder.name] = record["config"]
    index = {"format": _FORMAT, "format_version": FORMAT_VERSION, "experiments": names}
    members[_INDEX] = json.dumps(index).encode()
    config = yaml.safe_dump({"experiments": configs}, sort_keys=False, allow_unicode=True)
    members[_CONFIG] = config.encode()
    with atomic(path) as stream, ZipFile(stream, "w") as archive:
        for name, content in members.items():
            member = ZipInfo(name)
            member.external_attr = 0o644 << 16
            archive.writestr(member, content, ZIP_DEFLATED, 9)


def _files_of(folder: Path, record: Mapping[str, Any]) -> dict[str, bytes]:
    """Only what the run itself wrote is published under its provenance."""
    digests = record.get("files", {})
    if FINGERPRINTS not in digests:
        raise InputError(
            f"{folder} has no fingerprints of its data, which releases up to 0.3 did not write. "
            "Run its config again."
        )
    files = {f"{folder.name}/{PROVENANCE}": (folder / PROVENANCE).read_bytes()}
    for name in (_METRICS, FINGERPRINTS):
        path = folder / name
        if not path.is_file() or file_digest(path) != digests[name]:
            raise InputError(
                f"{path} is not the file that {PROVENANCE} records. Delete it, and run its config "
                "again, which needs no new fit."
            )
        files[f"{folder.name}/{name}"] = path.read_bytes()
    if (references := folder / REFERENCES).is_file():
        files[f"{folder.name}/{REFERENCES}"] = references.read_bytes()
    return files


def unpack(path: Path, name: str = "") -> PackedExperiment:
    """The experiment of that name, or the only one."""
    try:
        with ZipFile(path) as archive:
            name = _chosen(json.loads(archive.read(_INDEX)), name, path)
            packed = PackedExperiment(
                config=yaml.safe_load(archive.read(_CONFIG))["experiments"][name],
                fits=read_table(BytesIO(archive.read(f"{name}/{_METRICS}"))),
                fingerprints=read_table(BytesIO(archive.read(f"{name}/{FINGERPRINTS}"))),
                provenance=json.loads(archive.read(f"{name}/{PROVENANCE}")),
            )
        _check_whole(packed)
    except InputError:
        raise
    except (*_OF_THE_ZIP, *_OF_ITS_FILES) as error:
        raise InputError(f"{path} is damaged, or was not made by `prcd pack` ({error}).") from None
    return packed


def _check_whole(packed: PackedExperiment) -> None:
    """Raises a KeyError that names what is lacking."""
    needed = [
        (packed.fits, ["dataset", "seed", "prior", "method", "status"]),
        (packed.fingerprints, ["dataset", "prior", "seed", *DataFingerprint._fields]),
        (packed.provenance, ["prcd"]),
        (packed.config, ["data", "methods"]),
    ]
    for part, keys in needed:
        for key in keys:
            if key not in part:
                raise KeyError(key)


def _chosen(index: Mapping[str, Any], name: str, path: Path) -> str:
    if index["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {index['format_version']}, and this release reads up to "
            f"{FORMAT_VERSION}. Upgrade prcd."
        )
    names = index["experiments"]
    if not name and len(names) > 1:
        raise InputError(
            f"{path.name} holds the experiments {listing(names)}. Name one, as in "
            f"`suite: {path.name}:{names[0]}`."
        )
    if name and name not in names:
        raise unknown(f"experiment in {path.name},", name, names)
    return name or names[0]
