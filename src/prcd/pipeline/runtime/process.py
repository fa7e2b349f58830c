"""Sets up the process of a job. Call it before any numerical library is imported."""

import os
import sys
from collections.abc import Iterable
from pathlib import Path

from prcd.loading import collect_rarely
from prcd.pipeline.runtime.kernel_cache import choose_kernel_cache

_THREAD_VARIABLES = (
    *("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"),
    *("VECLIB_MAXIMUM_THREADS", "NUMBA_NUM_THREADS"),
)


def prepare_process(log: str, folders: Iterable[str]) -> None:
    """Sends all output to `log`, limits the threads, and lets Python find the user's modules in
    `folders`."""
    with Path(log).open("w") as file:
        for stream in (sys.stdout, sys.stderr):
            os.dup2(file.fileno(), stream.fileno())
    # One thread keeps results independent of --cores.
    os.environ.update(dict.fromkeys(_THREAD_VARIABLES, "1"))
    # A library that asks torch about GPUs must not start CUDA, which would not survive a fork.
    os.environ["PYTORCH_NVML_BASED_CUDA_CHECK"] = "1"
    collect_rarely()
    choose_kernel_cache()
    sys.path += folders
