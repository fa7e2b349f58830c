"""The cache of data sets, priors and fits: a file for each, named by its key."""

import errno
import fcntl
import json
import platform
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Literal

import numpy as np

from prcd import __version__
from prcd.archive import FORMAT_VERSION, read_archive, write_archive
from prcd.errors import InputError
from prcd.files import write_text

Kind = Literal["data", "prior", "fit"]
KINDS: tuple[Kind, ...] = ("data", "prior", "fit")
FAILED = ".failed.json"
Entry = tuple[dict[str, Any], dict[str, np.ndarray]]
"""A record and its arrays."""


def provenance(kind: str) -> dict[str, Any]:
    return {
        "format": f"prcd {kind}",
        "format_version": FORMAT_VERSION,
        "prcd": __version__,
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "platform": platform.platform(),
    }


@dataclass(frozen=True)
class Store:
    results: Path = Path("results")

    @property
    def root(self) -> Path:
        return self.results / "_store"

    def path(self, kind: Kind, key: str, suffix: str = ".npz") -> Path:
        return self.root / kind / key[:2] / f"{key}{suffix}"

    def has(self, kind: Kind, key: str) -> bool:
        return self.path(kind, key).exists()

    def files(self, kind: Kind) -> Iterator[Path]:
        return (self.root / kind).glob("*/*")

    def write(
        self, kind: Kind, key: str, record: Mapping[str, Any], arrays: Mapping[str, np.ndarray]
    ) -> None:
        if failure := self.last_failure(key):  # it stays, as the count of retries
            self._write_json(key, failure | {"retries": record["retries"]})
        write_archive(self.path(kind, key), f"prcd {kind}", {**record, **provenance(kind)}, arrays)

    def read(self, kind: Kind, key: str, only: Collection[str] | None = None) -> Entry:
        try:
            return read_archive(self.path(kind, key), f"prcd {kind}", only)
        except InputError as error:
            raise InputError(f"{error} Delete it, and the next run computes it again.") from None

    def write_failure(self, key: str, record: Mapping[str, Any]) -> None:
        self._write_json(key, {**record, **provenance("failed fit")})
        self.path("fit", key).unlink(missing_ok=True)  # a forced refit can fail

    def last_failure(self, key: str) -> dict[str, Any] | None:
        """The fit may have succeeded since."""
        path = self.path("fit", key, FAILED)
        return {"retries": 0, **json.loads(path.read_bytes())} if path.exists() else None

    def last_failures(self) -> dict[str, dict[str, Any]]:
        keys = (path.name.removesuffix(FAILED) for path in self.root.glob(f"fit/*/*{FAILED}"))
        return {key: record for key in keys if (record := self.last_failure(key))}

    def failures(self) -> dict[str, dict[str, Any]]:
        return {k: record for k, record in self.last_failures().items() if not self.has("fit", k)}

    @contextmanager
    def claims(self, wait: bool) -> Iterator[Callable[[str], bool]]:
        """Gives a function that reserves a key until the block ends, or says that another job has
        it. Experiments share fits, and two jobs should not compute the same one."""

        def claim(key: str) -> bool:
            try:
                fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB * (not wait), 1, int(key[:7], 16))
            except OSError as error:  # other errors mean a file system without locks
                return error.errno not in (errno.EAGAIN, errno.EACCES)
            return True

        self.root.mkdir(parents=True, exist_ok=True)
        with (self.root / "claims").open("ab") as file:
            yield claim

    def _write_json(self, key: str, record: Mapping[str, Any]) -> None:
        write_text(self.path("fit", key, FAILED), json.dumps(record))
