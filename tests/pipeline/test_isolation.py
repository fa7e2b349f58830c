import os
from functools import partial

from prcd import simulate_svar
from prcd.pipeline.cache.recipe import Recipe
from prcd.pipeline.runtime import isolation
from prcd.pipeline.stages.fit_once import Fit, fit_once


def test_without_fork_a_fit_gives_the_same_result_and_a_crash_is_contained(monkeypatch):
    monkeypatch.setattr(isolation, "_START_METHOD", "spawn")
    recipe = Recipe("prcd.methods.baselines.correlation:Correlation", {})
    fit = Fit(recipe, 1, None, simulate_svar(d=4, T=50).series, None)
    outcome = isolation.run_isolated(partial(fit_once, fit), 120, 8000)
    assert (outcome.value[1]["scores"] == fit_once(fit)[1]["scores"]).all()
    assert isolation.run_isolated(partial(os._exit, 3), 120, 8000).status == "crashed"
