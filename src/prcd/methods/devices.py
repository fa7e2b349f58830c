"""Chooses where a fit runs. With "auto", torch is not imported unless a GPU would be faster."""

import ctypes
import sys
from collections.abc import Callable
from dataclasses import replace
from importlib.util import find_spec
from typing import Any

from prcd.errors import InputError, require
from prcd.findings import raise_warning, warning
from prcd.methods.estimate import Estimate

# A step on a GPU is about a hundred launches, or a millisecond, however small the problem. One CPU
# core does about this many multiply-adds in that time.
GPU_PAYS_FROM = 20_000_000


def linear_work(shape: tuple[int, ...], max_lag: int) -> int:
    """The multiply-adds of one pass of a linear model over data of this shape."""
    rows, d = shape
    return rows * d * (max_lag + 1) * d


def would_use_gpu(device: Any, work: float) -> bool:
    """Whether this work would run on a GPU, on a machine that has one."""
    return work >= GPU_PAYS_FROM if device == "auto" else str(device) != "cpu"


def gpu_could_pay(device: Any, work: float) -> bool:
    """Whether this work would run on a GPU here. This does not start CUDA, so it is safe in a
    process that will fork."""
    if not would_use_gpu(device, work):
        return False
    return device != "auto" or (has_cuda_driver() and find_spec("torch") is not None)


def choose_device(device: Any, work: float) -> str:
    """The name of the torch device for "auto", a name or a `torch.device`.

    `work` is the number of multiply-adds in a step. Call this in the process that fits, since
    CUDA does not survive a fork.
    """
    if device == "auto":
        return "cuda" if gpu_could_pay(device, work) and _gpu_works() else "cpu"
    if device == "cpu":
        return "cpu"
    torch = require("torch", "torch")
    try:
        chosen = torch.device(device)
    except (RuntimeError, TypeError):
        raise InputError(f"device={device!r} is not 'auto', 'cpu' or a torch device.") from None
    if chosen.type == "mps":
        raise InputError(
            f"device={device!r} cannot be used: the fits need float64, which Apple's GPUs lack. "
            "Use device='cpu'."
        )
    if chosen.type == "cuda" and not torch.cuda.is_available():
        raise InputError(f"device={device!r} was asked for, but torch finds no CUDA device.")
    return str(chosen)


def estimate_on(device: Any, work: float, estimate: Callable[[str], Estimate]) -> Estimate:
    """Run `estimate` on the chosen device. With "auto", the CPU takes over from a failing GPU."""
    chosen = choose_device(device, work)
    try:
        return noting_device(estimate(chosen), chosen)
    except RuntimeError as error:  # torch's errors of CUDA and of memory are of this class
        if device != "auto" or chosen == "cpu":
            raise
        _warn_of_fallback(error)
    return noting_device(estimate("cpu"), "cpu")


def noting_device(estimate: Estimate, device: str) -> Estimate:
    return replace(estimate, details={**estimate.details, "device": device})


def has_cuda_driver() -> bool:
    try:
        ctypes.CDLL("nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1")
    except OSError:
        return False
    return True


def _gpu_works() -> bool:
    """torch also counts a card that is too old for its kernels, so only real work can tell."""
    try:
        torch = require("torch", "torch")
        if not torch.cuda.is_available():
            return False
        twice = 2 * torch.eye(2, dtype=torch.float64, device="cuda")
        if (trace := (torch.linalg.inv(twice) @ twice).trace().item()) != 2:
            raise RuntimeError(f"The trace of a 2×2 identity came out as {trace}.")
    except Exception as error:  # noqa: BLE001 - drivers fail in many ways, and the user is told
        _warn_of_fallback(error)
        return False
    return True


def _warn_of_fallback(error: Exception) -> None:
    reason = str(error).strip().partition("\n")[0]
    text = "The GPU failed, so the fit ran on the CPU. {reason}"
    raise_warning(warning("gpu-failed", text, reason=reason), RuntimeWarning)
