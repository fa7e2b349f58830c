"""The stored format of arrays with a description: an .npz without pickle, with a version."""

import json
import zipfile
import zlib
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import IO, Any

import numpy as np

from prcd.errors import InputError
from prcd.files import atomic

FORMAT_VERSION = 1
_DESCRIPTION = "description.json"


def write_archive(
    path: Path, kind: str, description: Mapping[str, Any], arrays: Mapping[str, np.ndarray]
) -> None:
    text = json.dumps({"format": kind, "format_version": FORMAT_VERSION, **description})
    members: dict[str, Any] = {_DESCRIPTION: np.frombuffer(text.encode(), np.uint8), **arrays}
    if holders := [name for name, array in members.items() if array.dtype.hasobject]:
        raise TypeError(f"{holders} hold Python objects, which only pickle could store.")
    with atomic(path) as stream:
        np.savez_compressed(stream, **members)


def read_archive(
    path: Path, kind: str, only: Collection[str] | None = None, opened: IO[bytes] | None = None
) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    """The description and the arrays (or `only` some of them). If the file is already `opened`,
    `path` only names it in messages."""
    try:
        with opened or path.open("rb") as stream, np.lib.npyio.NpzFile(stream) as archive:
            description = json.loads(archive[_DESCRIPTION].tobytes())
            names = [name for name in archive.files if only is None or name in only]
            arrays = {name: archive[name] for name in names if name != _DESCRIPTION}
    except (zipfile.BadZipFile, zlib.error, KeyError, ValueError, EOFError) as error:
        raise InputError(f"{path} is damaged, or is not a {kind} file ({error}).") from None
    if description.get("format") != kind:
        raise InputError(f"{path} is a {description.get('format')} file, not a {kind} file.")
    if description["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {description['format_version']}, and this release reads "
            f"up to {FORMAT_VERSION}. Upgrade prcd."
        )
    return description, arrays
