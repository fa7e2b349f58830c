import os
import time
from contextlib import closing
from functools import partial

from prcd import simulate_svar
from prcd.pipeline.cache.recipe import Recipe
from prcd.pipeline.runtime import isolation
from prcd.pipeline.stages.fitting.fit_once import Fit, fit_once


def test_without_fork_a_fit_gives_the_same_result_and_a_crash_is_contained(monkeypatch):
    monkeypatch.setattr(isolation, "_START_METHOD", "spawn")
    recipe = Recipe("prcd.methods.baselines.correlation:Correlation", {})
    fit = Fit(recipe, 1, None, simulate_svar(d=4, T=50).series, None)
    outcome = isolation.run_isolated(partial(fit_once, fit), 120, 8000)
    assert (outcome.value[1]["scores"] == fit_once(fit)[1]["scores"]).all()
    assert isolation.run_isolated(partial(os._exit, 3), 120, 8000).status == "crashed"


def test_a_worker_serves_until_something_fails_or_it_has_grown():
    with closing(isolation.Worker()) as worker:

        def process():
            return worker.run(os.getpid, 60, 8000).value

        seen = [process()]
        assert process() == seen[0] != os.getpid()
        troubles = {
            "error": (partial(int, "x"), 60),
            "timeout": (partial(time.sleep, 60), 0.1),
            "crashed": (partial(os._exit, 3), 60),
            "ok": (partial(exec, "len(b'x' * 500_000_000)"), 60),
        }
        for status, (function, seconds) in troubles.items():
            assert worker.run(function, seconds, 8000).status == status
            seen.append(process())
        assert len(set(seen)) == len(seen)
