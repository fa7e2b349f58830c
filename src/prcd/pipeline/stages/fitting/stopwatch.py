"""Times a fit without the modules that it loads.

A user's method gets a new process for each fit, so that it can leave nothing behind for the next.
It would therefore pay for its imports every time, where prcd's methods never do.
"""

import sys
import threading
from time import perf_counter
from typing import Any, Self

# Every way of importing goes through its `_find_and_load`, which `python -X importtime` times too.
_MACHINERY: Any = sys.modules["_frozen_importlib"]


class Stopwatch:
    """After its `with` block, `seconds` is the block's time, less that of its thread's imports."""

    seconds: float

    def __enter__(self) -> Self:
        self._thread = threading.get_ident()
        self._importing = False
        self._imports_s = 0.0
        self._load = _MACHINERY._find_and_load
        _MACHINERY._find_and_load = self._timed_load
        self._start = perf_counter()
        return self

    def __exit__(self, *_: object) -> None:
        self.seconds = perf_counter() - self._start - self._imports_s
        _MACHINERY._find_and_load = self._load

    def _timed_load(self, *arguments: Any) -> Any:
        # An import within an import is already being timed. Another thread's may run beside work.
        if self._importing or threading.get_ident() != self._thread:
            return self._load(*arguments)
        self._importing = True
        start = perf_counter()
        try:
            return self._load(*arguments)
        finally:
            self._imports_s += perf_counter() - start
            self._importing = False
