"""The stored format of arrays with a description: an .npz without pickle, with a version."""

import json
import zlib
from collections.abc import Collection, Mapping
from io import SEEK_END, BytesIO
from pathlib import Path
from typing import IO, Any
from zipfile import BadZipFile, ZipFile

import numpy as np

from prcd.errors import InputError, brief
from prcd.files import atomic

FORMAT_VERSION = 1
_DESCRIPTION = "description.json"
_COUNT_OF_MEMBERS = -12
"""Where a zip says how many members it has, in two bytes, counted from its end."""
_DAMAGE = (BadZipFile, EOFError, KeyError, OSError, RuntimeError, ValueError, zlib.error)
"""A damaged zip can seem to be encrypted, of an unknown kind, or to start before its file."""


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
    with opened or path.open("rb") as stream:
        try:
            arrays = _checked_arrays(stream, None if only is None else {_DESCRIPTION, *only})
            description = json.loads(arrays.pop(_DESCRIPTION).tobytes())
        except _DAMAGE as error:
            problem = brief(str(error), 100)
            raise InputError(f"{path} is damaged, or is not a {kind} file ({problem}).") from None
    if description.get("format") != kind:
        raise InputError(f"{path} is a {description.get('format')} file, not a {kind} file.")
    if description["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {description['format_version']}, and this release reads "
            f"up to {FORMAT_VERSION}. Upgrade prcd."
        )
    return description, arrays


def _checked_arrays(stream: IO[bytes], only: Collection[str] | None) -> dict[str, np.ndarray]:
    with ZipFile(stream) as archive:
        # A wrong length in the zip's directory hides the members after it, and no checksum tells.
        stream.seek(_COUNT_OF_MEMBERS, SEEK_END)
        if int.from_bytes(stream.read(2), "little") != len(archive.namelist()):
            raise BadZipFile("its directory is not whole")
        arrays = {}
        for member in archive.namelist():
            name = member.removesuffix(".npy")
            if only is None or name in only:
                # Only a read to the member's end tests its checksum, and NumPy may stop before.
                content = BytesIO(archive.read(member))
                arrays[name] = np.lib.format.read_array(content, allow_pickle=False)
        return arrays
