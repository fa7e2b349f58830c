"""Keeps Numba's disk cache safe where many nodes share one file system."""

import hashlib
import os
import platform
import tempfile
from contextlib import suppress
from pathlib import Path

from prcd.pipeline.runtime.hardware import processor_details


def choose_kernel_cache() -> None:
    """Picks Numba's cache folder. Call it before numba is imported.

    Numba writes each file atomically, but numbers the entries of an index without a lock, so two
    kinds of processor that compile at once could swap code. Each kind therefore gets its own
    folder, outside the checkout, which may be read-only.
    """
    if folder := _writable_folder():
        os.environ["NUMBA_CACHE_DIR"] = str(folder)


def _writable_folder() -> Path | None:
    home = os.environ.get("XDG_CACHE_HOME") or Path("~/.cache").expanduser()
    roots = [os.environ.get("NUMBA_CACHE_DIR"), f"{home}/prcd"]
    for root in filter(None, roots):
        folder = Path(root) / f"kernels-{_processor()}"
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


def _processor() -> str:
    description = platform.machine() + platform.processor()
    details = processor_details()
    description += "".join(details.get(key, "") for key in ("model", "flags", "Features"))
    return hashlib.sha256(description.encode()).hexdigest()[:12]
