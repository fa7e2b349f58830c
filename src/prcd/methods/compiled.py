"""Numba compilation with the settings that all kernels share.

Numba's cache notices edits to a kernel's own file only, so a kernel calls nothing, and reads no
constant, from another of this project's files.
"""

import hashlib
import json
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# Everything that lets loops vectorise, without the promise that NaN and infinity never occur.
_OPTIONS: dict[str, Any] = {
    "fastmath": {"reassoc", "contract", "nsz", "arcp"},
    "error_model": "numpy",
    "nogil": True,
    "boundscheck": bool(numba.config.BOUNDSCHECK),  # type: ignore[attr-defined]
    # A helper left as a call runs as its own compiled copy in the process that compiles, and as the
    # caller's copy from the cache. The two sum in different orders, and fits amplify the rounding.
    "forceinline": True,
}


def compiled(function: Function, **options: Any) -> Function:
    options = _OPTIONS | options
    # Numba names a cache file after the function and ignores the options, so they join the name.
    text = json.dumps(options, sort_keys=True, default=sorted)
    function.__qualname__ += f"_{hashlib.sha256(text.encode()).hexdigest()[:8]}"
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # no folder is writable: compile in each process
        return cast(Function, numba.njit(**options)(function))


def compiled_leaf(function: Function) -> Function:
    """For a small function that makes no array: counting references would cost more than it."""
    return compiled(function, _nrt=False)
