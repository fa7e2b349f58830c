"""Downloads a public file from the commit that the catalogue pins."""

import hashlib
from http.client import HTTPException
from pathlib import Path
from urllib.parse import quote
from urllib.request import urlopen

from prcd.data.public.catalogue import BENCHMARKS, origins
from prcd.errors import InputError
from prcd.files import atomic

GITHUB = "https://raw.githubusercontent.com"
_TIMEOUT_S, _MOST_BYTES = 60, 50 * 2**20


def credit(file: str) -> str:
    benchmark, origin = BENCHMARKS[file.partition("/")[0]], origins()[file]
    return (
        f"{file}: made by {benchmark.maker.rstrip('.')}. Licence: {benchmark.licence}. "
        f"From github.com/{origin.repository} at {origin.commit[:7]}."
    )


def download(file: str, target: str, server: str = GITHUB) -> None:
    """`target` appears only when it is whole and has the pinned checksum."""
    origin = origins()[file]
    url = f"{server.rstrip('/')}/{origin.repository}/{origin.commit}/{quote(origin.path)}"
    try:
        with urlopen(url, timeout=_TIMEOUT_S) as response:
            content = response.read(_MOST_BYTES)
    except (OSError, HTTPException) as error:
        raise InputError(f"Could not download {url}: {error}") from None
    if (found := hashlib.sha256(content).hexdigest()) != origin.sha256:
        raise InputError(
            f"{url} is not the file that was pinned: its SHA-256 is {found}, not {origin.sha256}. "
            "Nothing was saved."
        )
    with atomic(Path(target)) as stream:
        stream.write(content)
