"""Every command that fits on the spot takes --jobs."""

import numpy as np
import pandas as pd
import pytest

import prcd


@pytest.mark.parametrize(
    "asked",
    [
        ["effect", "--cause", "a", "--target", "b"],
        ["what-if", "--add", "a=1"],
        ["what-if", "--plan", "plan.csv"],
        ["explain", "--start", "100"],
    ],
    ids=lambda asked: " ".join(asked[:2]),
)
def test_the_fit_gets_the_cores_that_were_asked_for(prcd_command, monkeypatch, asked):
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(120, 3)), columns=list("abc"))
    table.to_csv("x.csv", index=False)
    table[["a"]].head(3).to_csv("plan.csv", index=False)
    cores = set()
    fit = prcd.PRCDBayes.fit

    def noted_fit(model, *arguments, **options):
        cores.add(model.n_jobs)
        return fit(model, *arguments, **options)

    monkeypatch.setattr(prcd.PRCDBayes, "fit", noted_fit)
    prcd_command(*asked, "x.csv", "--jobs", 1)
    assert cores == {1}
