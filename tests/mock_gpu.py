"""A mocked CUDA driver. Tensors that are asked for on "cuda" are made on the CPU."""

import os

import torch
from torch.overrides import TorchFunctionMode

from prcd.methods import devices


class MockGPU(TorchFunctionMode):
    """`state` is "works", "too_old" (it is counted, and runs nothing) or "full" (only tiny
    tensors fit). Like CUDA, it cannot be used in a fork of a process that has used it."""

    def __init__(self, state, setattr=setattr):
        super().__init__()
        self.state, self.started_in = state, None
        setattr(devices, "has_cuda_driver", lambda: True)
        setattr(torch.cuda, "is_available", self._start)

    def _start(self):
        if self.started_in not in (None, os.getpid()):
            raise RuntimeError("Cannot re-initialize CUDA in forked subprocess.")
        self.started_in = os.getpid()
        return True

    def __torch_function__(self, function, types, args=(), kwargs=None):
        kwargs = kwargs or {}
        on_gpu = any(type(value) is str and value == "cuda" for value in (*args, *kwargs.values()))
        if function is torch.device or not on_gpu:
            return function(*args, **kwargs)
        self._start()
        if self.state == "too_old":
            raise RuntimeError("CUDA error: no kernel image is available for execution")
        args = ["cpu" if type(value) is str else value for value in args]
        result = function(*args, **kwargs | ({"device": "cpu"} if "device" in kwargs else {}))
        if self.state == "full" and result.numel() > 10:
            raise torch.OutOfMemoryError("CUDA out of memory.")
        return result
