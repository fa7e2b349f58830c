"""A chunk's file is a zip of its entries of the store. Jobs read their inputs only from these."""

import json
from collections.abc import Collection, Iterable
from functools import lru_cache
from io import BytesIO
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile

from prcd.archive import read_archive
from prcd.errors import InputError
from prcd.files import atomic
from prcd.pipeline.cache.store import FAILED, Entry, Kind, Store, provenance


def write_chunk(path: Path, store: Store, kind: Kind, keys: Iterable[str], **header: Any) -> None:
    with atomic(path) as stream, ZipFile(stream, "w") as chunk:
        chunk.comment = json.dumps(provenance("chunk") | header).encode()
        for key in keys:
            if (entry := store.path(kind, key)).exists():
                store.read(kind, key)  # a damaged entry is named here, where it can be deleted
            else:
                entry = store.path(kind, key, FAILED)
            chunk.writestr(entry.name, entry.read_bytes())


class Chunks:
    """Finds an entry by its key, in whichever of the files holds it."""

    def __init__(self, paths: Iterable[str]) -> None:
        self._open = lru_cache(maxsize=64)(_open)
        self._holders: dict[str, str] = {}
        self.headers = []
        for path in paths:
            self._holders |= dict.fromkeys(self._open(path).namelist(), path)
            self.headers.append(json.loads(self._open(path).comment))

    def read(self, kind: Kind, key: str, only: Collection[str] | None = None) -> Entry:
        """A failed fit has a record and no arrays."""
        if (name := f"{key}.npz") not in self._holders:
            return json.loads(self._bytes(key + FAILED)), {}
        path = Path(self._holders[name], name)
        return read_archive(path, f"prcd {kind}", only, BytesIO(self._bytes(name)))

    def _bytes(self, name: str) -> bytes:
        return self._open(self._holders[name]).read(name)


def read_choices(paths: Iterable[str]) -> list[dict[str, Any]]:
    """The tuning stage's files have a row for each candidate."""
    return [row for path in paths for row in json.loads(Path(path).read_bytes())["candidates"]]


def chosen(paths: Iterable[str]) -> list[str]:
    return [row["candidate"] for row in read_choices(paths) if row["chosen"]]


def _open(path: str) -> ZipFile:
    try:
        return ZipFile(path)
    except BadZipFile:
        raise InputError(f"{path} is damaged. Delete it, and the next run restores it.") from None
