"""Downloads the public files from the commits that the catalogue pins."""

import hashlib
import time
from collections import defaultdict
from http import HTTPStatus
from http.client import HTTPException, IncompleteRead
from pathlib import Path
from urllib.error import HTTPError
from urllib.parse import quote
from urllib.request import Request, urlopen

from prcd.data.public.catalogue import origins, owner_of
from prcd.data.public.derived import write_derived
from prcd.errors import InputError

GITHUB = "https://raw.githubusercontent.com"
_TIMEOUT_S, _MOST_BYTES, _BLOCK_BYTES = 60, 50 * 2**20, 2**16
_WAITS_S, _LONGEST_WAIT_S = (1, 4, 15, 60, 120), 600
_PASSING = {408, 429, 500, 502, 503, 504}
"""The statuses after which it is worth asking again."""


class _RefusedError(InputError):
    """This file cannot be had, though others may."""


def credits() -> str:
    """A line for each data set: who made it, its licence, and where it comes from."""
    copies = defaultdict(set)
    for file, origin in origins().items():
        name = file.partition("/")[0]
        copies[name].add(f"github.com/{origin.repository} at {origin.commit[:7]}")
    return "\n".join(
        f"{name}: made by {owner_of(name).maker.rstrip('.')}. Licence: {owner_of(name).licence}. "
        f"From {', '.join(sorted(places))}."
        for name, places in copies.items()
    )


def download_all(folder: Path, server: str = GITHUB) -> None:
    """Fetches the files that the folder lacks, and makes the tables that come from them. One that
    is there is never replaced."""
    problems = []
    for file, origin in origins().items():
        if not (target := folder / file).exists():
            try:
                download(file, target, server)
            except _RefusedError as error:
                problems.append(str(error))
        elif _checksum(target) != origin.sha256:
            problems.append(
                f"{target} is not the file that was pinned. Move it away to fetch that."
            )
    if problems:
        raise InputError("\n".join(problems))
    write_derived(folder)


def download(file: str, target: Path, server: str = GITHUB) -> None:
    """`target` appears only when it is whole and has the pinned checksum. Until then the bytes are
    kept beside it, and a later try, or a later run, goes on from there."""
    origin = origins()[file]
    url = f"{server.rstrip('/')}/{origin.repository}/{origin.commit}/{quote(origin.path)}"
    part = target.with_name(f"{target.name}.part")
    part.parent.mkdir(parents=True, exist_ok=True)
    resumed = part.exists()
    _fetch_patiently(url, part)
    if (found := _checksum(part)) == origin.sha256:
        part.replace(target)
        return
    part.unlink()
    if not resumed:
        raise _RefusedError(
            f"{url} is not the file that was pinned: its SHA-256 is {found}, not {origin.sha256}. "
            "Nothing was saved."
        )
    download(file, target, server)  # what an earlier run left may have been damaged


def _checksum(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def _fetch_patiently(url: str, part: Path) -> None:
    for wait in (*_WAITS_S, 0):
        try:
            return _fetch_rest(url, part)
        except HTTPError as error:
            if error.code == HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE:  # nothing is left
                return None
            if error.code not in _PASSING:
                raise _RefusedError(f"Could not download {url}: {error}") from None
            reason, asked = str(error), error.headers.get("Retry-After", "")
        except IncompleteRead:
            reason, asked = "The connection was cut", ""
        except (OSError, HTTPException) as error:
            reason, asked = str(error), ""
        if wait:
            wait = min(int(asked), _LONGEST_WAIT_S) if asked.isdecimal() else wait
            print(f"{url}: {reason}. Trying again in {wait} s.", flush=True)
            time.sleep(wait)
    raise InputError(
        f"Could not download {url}: {reason}. What has come so far is kept, so run this again "
        "later."
    )


def _fetch_rest(url: str, part: Path) -> None:
    start = part.stat().st_size if part.exists() else 0
    request = Request(url, headers={"Range": f"bytes={start}-"} if start else {})
    with urlopen(request, timeout=_TIMEOUT_S) as response:
        continues = response.status == HTTPStatus.PARTIAL_CONTENT
        with part.open("ab" if continues else "wb") as stream:
            while stream.tell() <= _MOST_BYTES and (block := response.read1(_BLOCK_BYTES)):
                stream.write(block)
            if response.length and stream.tell() <= _MOST_BYTES:
                raise IncompleteRead(b"", response.length)
