"""Fits on a real GPU, against those on the CPU. `make test-gpu` runs them."""

import os
import subprocess
import sys

import numpy as np
import pytest

import prcd
from prcd.evaluate.metrics import Recovery, auroc
from prcd.priors import corruption
from tests.methods.quick import QUICK

pytestmark = [
    pytest.mark.skipif(not os.environ.get("PRCD_TEST_GPU"), reason="run by make test-gpu"),
    pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning"),
]


def problem(seed, **simulator):
    data = prcd.simulate_svar(seed=seed, **simulator)
    return data, corruption.random(data, seed, accuracy=0.6)


def score(data, model):
    return auroc(Recovery(data.truth, model.scores_, data.truth))


@pytest.mark.parametrize(
    "settings", [{}, {"trust": "edge"}, {"cross_fit": True}, {"hard_mask": True}, {"max_lag": 2}]
)
def test_a_few_steps_give_the_weights_of_the_cpu(settings):
    data, prior = problem(0, gaps=0.05)
    short = {"max_rounds": 2, "max_steps": 10, "solver": "torch", **settings}
    on_gpu = prcd.PRCDMAP(device="cuda", **short).fit(data.X, prior)
    on_cpu = prcd.PRCDMAP(device="cpu", **short).fit(data.X, prior)
    assert on_gpu.device_ == "cuda"
    np.testing.assert_allclose(on_gpu.weights_, on_cpu.weights_, atol=1e-4)


def test_whole_fits_in_a_batch_score_as_those_of_the_kernel():
    problems = [problem(seed) for seed in range(8)]
    batch = [(prcd.PRCDMAP(device="cuda"), data.series, prior) for data, prior in problems]
    batch[0][0]._fit_batch(batch)
    differences = []
    for (data, prior), (on_gpu, _, _) in zip(problems, batch, strict=True):
        on_cpu = prcd.PRCDMAP(device="cpu").fit(data.X, prior)
        assert on_gpu.device_ == "cuda"
        assert np.corrcoef(on_gpu.weights_.ravel(), on_cpu.weights_.ravel())[0, 1] > 0.9
        differences.append(score(data, on_gpu) - score(data, on_cpu))
    assert abs(np.mean(differences)) < 0.01


@pytest.mark.parametrize("name", ["prcd_nam", "ngc", "rhino", "bayesdag", "dycast"])
def test_a_network_scores_as_on_the_cpu(name):
    differences = []
    for seed in range(3):
        data, prior = problem(seed, d=6, T=300, edge_probability=0.4)
        on_gpu = prcd.make_method(name, device="cuda", **QUICK[name]).fit(data.X, prior)
        on_cpu = prcd.make_method(name, device="cpu", **QUICK[name]).fit(data.X, prior)
        assert on_gpu.device_ == "cuda"
        differences.append(score(data, on_gpu) - score(data, on_cpu))
    assert abs(np.mean(differences)) < 0.05


# The stages fork, which CUDA does not survive, so they run in a process that has not used it.
FIT_STAGE = """
from pathlib import Path

from prcd.pipeline.runtime.process import prepare_process

prepare_process("log.txt", [])
from prcd.pipeline.cache.store import Store
from prcd.pipeline.config.schema import parse_config
from prcd.pipeline.plan.study import Study
from prcd.pipeline.stages.data import make_data
from prcd.pipeline.stages.fits import make_fits

short = {"device": "cuda", "max_rounds": 2, "max_steps": 10}
methods = [{"method": "prcd_map", **short}, {"method": "ngc", "device": "cuda", "max_steps": 10}]
experiment = {"data": {"source": "svar", "T": [100, 200]}, "methods": methods, "seeds": 3}
study = Study(parse_config({"experiments": {"e": experiment}}), [Path()], {}, Store())
limits = {"time_limit_s": 300, "memory_limit_mb": 16000}
for chunk in study.chunks.values():
    job = chunk.job | {"rule": chunk.rule, "run": "r", "forced": [], "limits": limits}
    job["last_attempt"] = True
    if chunk.rule == "data":
        make_data(job, chunk.path)
        continue
    assert chunk.gpu
    make_fits(job, [needed.path for needed in chunk.needs], [], chunk.path)
    for task in job["tasks"]:
        record, _ = Store().read("fit", task["key"])
        print("fitted on", record["device"], "in", record["peak_mb"], "of", chunk.memory_mb, "MB")
        assert record["peak_mb"] < chunk.memory_mb
"""


def test_the_fit_stage_uses_the_gpu_within_the_memory_that_it_asks_for(tmp_path):
    done = subprocess.run([sys.executable, "-c", FIT_STAGE], cwd=tmp_path)
    log = (tmp_path / "log.txt").read_text()
    assert done.returncode == 0, log
    assert log.count("fitted on cuda") == 12
    assert log.count("3 fits as one batch: ok") == 2
