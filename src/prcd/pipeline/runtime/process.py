"""Sets up the process of a job. Call it before any numerical library is imported."""

import atexit
import gc
import os
import sys
from collections.abc import Iterable
from pathlib import Path

from prcd.pipeline.runtime.kernel_cache import choose_kernel_cache

_THREAD_VARIABLES = (
    *("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"),
    *("VECLIB_MAXIMUM_THREADS", "NUMBA_NUM_THREADS"),
)


def prepare_process(log: str, folders: Iterable[str]) -> None:
    """All output goes to `log`, and `folders` may hold the user's own modules."""
    with Path(log).open("w") as file:
        for stream in (sys.stdout, sys.stderr):
            os.dup2(file.fileno(), stream.fileno())
    # One thread keeps results independent of --cores.
    os.environ.update(dict.fromkeys(_THREAD_VARIABLES, "1"))
    # A library that asks torch about GPUs must not start CUDA, which would not survive a fork.
    os.environ["PYTORCH_NVML_BASED_CUDA_CHECK"] = "1"
    # Imports make objects by the million, and collecting them, then and at exit, costs a second.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    choose_kernel_cache()
    sys.path += folders
