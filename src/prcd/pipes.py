"""Lets a command read a pipe as often as it would read a file."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

_drained: ContextVar[dict[Path, bytes]] = ContextVar("drained")


@contextmanager
def remembering_pipes() -> Iterator[None]:
    """This lasts for one command only, since a later one may find other data under the name."""
    token = _drained.set({})
    try:
        yield
    finally:
        _drained.reset(token)


def whole_content(path: Path) -> bytes:
    if path.is_file():
        return path.read_bytes()
    if path not in (drained := _drained.get({})):
        drained[path] = path.read_bytes()
    return drained[path]
