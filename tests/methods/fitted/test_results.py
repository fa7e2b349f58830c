"""What can be done with a fitted method: bootstrap, export, save and load."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from tigramite.data_processing import DataFrame
from tigramite.independence_tests.parcorr import ParCorr
from tigramite.pcmci import PCMCI

import prcd
from prcd.data.tables.frames import as_series
from prcd.methods.bootstrap import block_resample
from tests.systems import chain_system

DATA = pd.DataFrame(chain_system(300), columns=["a", 7, "c", "d"])


@given(st.lists(st.integers(6, 80), min_size=1, max_size=4), st.integers(1, 3), st.integers(0, 99))
def test_a_resample_holds_as_many_true_windows(lengths, max_lag, seed):
    series = as_series([1000.0 * k + np.arange(n)[:, None] * [1, 1] for k, n in enumerate(lengths)])
    rows = block_resample(series, max_lag, np.random.default_rng(seed)).lagged(max_lag)
    assert len(rows) == len(series.lagged(max_lag))
    assert (np.diff(rows[:, ::2]) == -1).all()


def test_bootstrap_is_the_same_on_any_number_of_cores():
    method = prcd.make_method("pcmci_plus")
    one, two = (prcd.bootstrap(method, DATA, n_resamples=8, n_jobs=n) for n in (1, 2))
    assert (one == two).all()
    assert one[1, 2, 3] == 1
    assert one[1, 3, 2] < 0.5


def test_resamples_that_miss_a_rare_event_are_reported():
    data = DATA.assign(rare=np.arange(300) == 150)
    with pytest.warns(prcd.DataWarning, match="resamples were left out.*'rare'"):
        shares = prcd.bootstrap(prcd.make_method("correlation"), data, n_resamples=30)
    assert shares.max() == 1


def test_the_exports_hold_tigramites_marks_and_the_weights():
    x = np.hstack([chain_system(), np.random.default_rng(1).normal(size=(600, 2)).cumsum(axis=1)])
    marks = PCMCI(DataFrame(x), ParCorr()).run_pcmciplus(tau_max=1, pc_alpha=0.05)["graph"]
    assert "o-o" in marks
    found = prcd.to_tigramite(prcd.make_method("pcmci_plus").fit(x))
    assert (found == marks).all()
    model = prcd.PRCDMAP().fit(DATA)
    graph = prcd.to_networkx(model)
    assert list(graph) == list(DATA.columns)
    assert graph.edges["c", "d", 1]["weight"] == model.weights_[1, 2, 3]


def test_save_and_load(tmp_path):
    model = prcd.make_method("prcd_map_released", max_lag=2).fit(DATA, np.full((4, 4), 0.7))
    prcd.save(model, tmp_path / "model")
    loaded = prcd.load(tmp_path / "model")
    assert loaded.get_params() == model.get_params()
    assert vars(loaded).keys() == vars(model).keys()
    assert loaded.edges().equals(model.edges())
    assert loaded.history_.equals(model.history_)
