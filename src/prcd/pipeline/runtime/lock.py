"""One run at a time in a results folder."""

import errno
import fcntl
from pathlib import Path
from typing import IO

from prcd.errors import InputError


def lock_results(results: Path) -> IO[str]:
    """Locks the folder while the returned file is open. The system frees the lock when a run is
    killed, so unlike Snakemake's own it never needs `--unlock`."""
    path = results / "_store" / "lock"
    path.parent.mkdir(parents=True, exist_ok=True)
    handle = path.open("a")
    try:
        fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        # Other errors mean a file system without locks; writes are atomic without one.
        if error.errno in (errno.EAGAIN, errno.EACCES):
            handle.close()
            raise InputError(f"Another run is using {results.resolve()}. Wait for it.") from None
    return handle
