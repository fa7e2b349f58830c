"""Where a fit runs, with a mocked driver."""

import numpy as np
import pytest
import torch

import prcd
from prcd.methods import devices
from prcd.pipeline.runtime.isolation import run_isolated
from tests.methods.quick import QUICK
from tests.mock_gpu import MockGPU

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")

SMALL = prcd.simulate_svar(d=4, T=100).X
LARGE = np.random.default_rng(0).normal(size=(4000, 50))
SHORT = {"max_rounds": 1, "max_steps": 3}


@pytest.fixture
def gpu(monkeypatch):
    with MockGPU("works", monkeypatch.setattr) as mock:
        yield mock


def test_a_small_fit_leaves_the_gpu_alone_and_a_large_one_uses_it(gpu):
    assert prcd.PRCDMAP(**SHORT).fit(prcd.simulate_svar().X).device_ == "cpu"
    assert prcd.PRCDMAP(solver="kernel", **SHORT).fit(LARGE).device_ == "cpu"
    assert gpu.started_in is None
    assert prcd.PRCDMAP(**SHORT).fit(LARGE).device_ == "cuda"
    assert prcd.PRCDMAP(device="cuda", **SHORT).fit(SMALL).device_ == "cuda"


@pytest.mark.parametrize(("state", "reason"), [("too_old", "no kernel"), ("full", "out of memory")])
@pytest.mark.parametrize("name", ["prcd_map", "prcd_nam", "ngc"])
def test_the_cpu_takes_over_from_a_gpu_that_fails(gpu, monkeypatch, name, state, reason):
    monkeypatch.setattr(devices, "GPU_PAYS_FROM", 0)
    gpu.state, settings = state, QUICK.get(name, {}) | {"max_steps": 3}
    with pytest.warns(RuntimeWarning, match=f"ran on the CPU.*{reason}"):
        model = prcd.make_method(name, **settings).fit(SMALL)
    assert model.device_ == "cpu"
    on_cpu = prcd.make_method(name, device="cpu", **settings).fit(SMALL)
    assert (model.weights_ == on_cpu.weights_).all()


def test_a_gpu_that_was_asked_for_fails_openly(gpu):
    gpu.state, model = "full", prcd.PRCDMAP(device="cuda")
    assert run_isolated(lambda: model.fit(SMALL), 60, 8000).status == "out_of_memory"
    with pytest.raises(torch.OutOfMemoryError):
        model.fit(SMALL)


def test_a_fork_of_a_process_that_used_the_gpu_fits_on_the_cpu(gpu):
    assert devices.choose_device("auto", np.inf) == "cuda"
    assert run_isolated(lambda: devices.choose_device("auto", np.inf), 60, 8000).value == "cpu"


@pytest.mark.parametrize("name", [n for n, v in prcd.METHODS.items() if v.estimator.uses_gpu])
@pytest.mark.parametrize("device", ["auto", "cuda"])
def test_preparing_does_not_start_the_gpu(gpu, name, device):
    prcd.make_method(name, device=device).prepare()
    assert gpu.started_in is None


def test_only_a_large_batch_is_worth_a_gpu(gpu):
    assert [prcd.PRCDMAP()._gains_from_batch((500, 20), n) for n in (2, 64)] == [False, True]
    assert gpu.started_in is None
