"""Loads the large libraries quickly."""

import atexit
import gc
from collections.abc import Iterator
from contextlib import contextmanager

_MANY_OBJECTS = 20_000


@contextmanager
def collector_paused() -> Iterator[None]:
    """Pauses the garbage collector. Imports make many objects and no garbage, and looking for it
    takes a fifth of their time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if gc.get_count()[0] > _MANY_OBJECTS and not gc.get_freeze_count():
            gc.freeze()  # the two calls move them to the oldest generation unsearched
            gc.unfreeze()
        if was_enabled:
            gc.enable()


def collect_rarely() -> None:
    """For a process that prcd owns. Imports make objects by the million, and collecting them, then
    and at exit, costs a second."""
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
