"""Agreement with outside implementations, on frozen cases."""

import numpy as np
import pandas as pd
import pytest

import prcd
from prcd.data.public.catalogue import benchmark_files
from prcd.data.public.loaders import load_causaltime
from tests.systems import auroc

CELLS = [
    *(
        ("released_grouped", T, prior, "prcd_map_released", {}, 0.01)
        for T in (50, 500)
        for prior in ("none", "prior_40", "prior_60", "prior_90")
    ),
    *(
        ("released_edge", 500, prior, "prcd_map_released", {"trust": "edge"}, 0.02)
        for prior in ("prior_40", "prior_90")
    ),
    ("pcmci_plus", 50, "none", "pcmci_plus", {}, 0.005),
    ("pcmci_plus", 500, "none", "pcmci_plus", {}, 0.005),
    ("causalnex_dynotears_0.1", 500, "none", "dynotears", {}, 0.02),
    (
        "causalnex_dynotears_0.05",
        500,
        "none",
        "dynotears",
        {"lambda_w": 0.05, "lambda_a": 0.05},
        0.02,
    ),
]


@pytest.mark.parametrize(("theirs", "T", "prior", "ours", "parameters", "tolerance"), CELLS)
def test_mean_auroc(reference_dir, theirs, T, prior, ours, parameters, tolerance):
    scores = pd.read_csv(reference_dir / "scores.csv").set_index(["method", "prior", "case"])
    gaps = []
    for case in (f"T{T}_seed{seed}" for seed in range(5)):
        with np.load(reference_dir / f"{case}.npz") as file:
            model = prcd.make_method(ours, **parameters).fit(file["X"], prior=file.get(prior))
            found = auroc(file["weights"].any(axis=0), model.scores_)
        gaps.append(found - scores.loc[(theirs, prior, case), "auroc"])
    assert abs(np.mean(gaps)) < tolerance


@pytest.mark.parametrize(("subset", "expected"), [("medical", 0.505), ("traffic", 0.458)])
def test_varlingam_on_the_papers_causaltime_slice(data_dir, subset, expected):
    files = benchmark_files("causaltime", data_dir, {"subset": subset})
    dataset = load_causaltime(**files, subset=subset, protocol="joined")
    scores = prcd.make_method("varlingam").fit(dataset.X).scores_
    assert auroc(dataset.truth, scores) == pytest.approx(expected, abs=0.001)
