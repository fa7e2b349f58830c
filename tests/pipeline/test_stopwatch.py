"""A fit's seconds leave out its imports. The clock here moves only when the test moves it."""

import sys
from contextlib import closing
from types import SimpleNamespace

import pytest

from prcd import simulate_svar
from prcd.pipeline.cache.recipe import Recipe
from prcd.pipeline.runtime.isolation import Worker
from prcd.pipeline.stages import fits
from prcd.pipeline.stages.fitting import stopwatch
from prcd.pipeline.stages.fitting.fit_once import Fit

METHOD = """
from importlib import import_module

import numpy as np
import still_clock

from prcd import Estimate, Method


class Late(Method):
    def estimate(self, series, prior):
        import heavy_library

        import_module("lazy_library")
        try:
            import broken_library
        except ImportError:
            still_clock.now += 1
        heavy_library.fits += 1
        still_clock.now += 2
        weights = np.full((2, 3, 3), float(heavy_library.fits)) * [[[0]], [[1]]]
        return Estimate(weights, weights > 0)
"""
LIBRARY = "import still_clock\nstill_clock.now += 100\nfits = 0\n"


@pytest.mark.skipif(sys.platform != "linux", reason="only a fork inherits the test's clock")
def test_a_users_method_pays_for_no_import_and_leaves_nothing_to_its_next_fit(
    monkeypatch, tmp_path
):
    (tmp_path / "late_method.py").write_text(METHOD)
    (tmp_path / "heavy_library.py").write_text(LIBRARY + "import inner_library")
    (tmp_path / "inner_library.py").write_text(LIBRARY)
    (tmp_path / "lazy_library.py").write_text(LIBRARY)
    (tmp_path / "broken_library.py").write_text(LIBRARY + "raise ImportError")
    monkeypatch.syspath_prepend(tmp_path)
    clock = SimpleNamespace(now=0)
    monkeypatch.setitem(sys.modules, "still_clock", clock)
    monkeypatch.setattr(stopwatch, "perf_counter", lambda: clock.now)

    fit = Fit(Recipe("late_method:Late", {}), 1, None, simulate_svar(d=3, T=50).series, None)
    limits = {"time_limit_s": 120, "memory_limit_mb": 8000}
    with closing(Worker()) as worker:
        for _ in range(2):
            record, arrays = fits._alone(fit, worker, limits, last_attempt=True).value
            assert record["seconds"] == 3
            assert arrays["weights"].max() == 1
