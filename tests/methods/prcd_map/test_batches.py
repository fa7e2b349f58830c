"""Several fits as one tensor program."""

import numpy as np
import pytest
import torch

import prcd
from prcd.data.design import make_design
from prcd.data.tables.frames import as_series
from prcd.methods.prcd_map import torch_solver
from prcd.methods.prcd_map.batch import run_together
from prcd.methods.prcd_map.problem import Adam, Penalties, Problem, Round
from prcd.methods.prcd_nam.solver import NetworkSolver
from prcd.priors import corruption

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")


def problem(seed, T=120):
    data = prcd.simulate_svar(d=5, T=T, edge_probability=0.4, seed=seed)
    X = np.array(data.X)
    X[seed, seed] = np.nan
    return X, corruption.random(data, seed, accuracy=0.8)


@pytest.fixture
def batch_sizes(monkeypatch):
    sizes, launch = [], torch_solver.launch
    monkeypatch.setattr(
        torch_solver, "launch", lambda rounds: sizes.append(len(rounds)) or launch(rounds)
    )
    return sizes


@pytest.mark.parametrize(
    ("name", "settings"),
    [("prcd_map", {}), ("prcd_map_edge", {"cross_fit": True}), ("prcd_nam", {})],
)
def test_a_batch_equals_single_fits(name, settings, batch_sizes):
    def method():
        short = {"max_rounds": 4, "max_steps": 20}
        return prcd.make_method(name, solver="torch", device="cpu", **short, **settings)

    problems = [problem(0), problem(1), problem(2, T=90), problem(3)]
    models = [method() for _ in problems]
    models[0]._fit_batch([(m, as_series(X), P) for m, (X, P) in zip(models, problems, strict=True)])
    assert set(batch_sizes) == {3, 1}
    for model, one in zip(models, problems, strict=True):
        alone = method().fit(*one)
        np.testing.assert_allclose(model.weights_, alone.weights_, atol=1e-4)
        np.testing.assert_allclose(model.trust_, alone.trust_, atol=1e-3)
        np.testing.assert_allclose(model.history_, alone.history_, rtol=0.01, atol=1e-4)


def test_a_finished_fit_leaves_the_batch(batch_sizes):
    models = [
        prcd.PRCDMAP(solver="torch", device="cpu", schedule="paper", max_rounds=n, max_steps=5)
        for n in (2, 4)
    ]
    run_together([model._fit_in_rounds(*problem(0), "cpu") for model in models])
    assert batch_sizes == [2, 2, 1, 1]
    assert [len(model.history_) for model in models] == [2, 4]


@pytest.mark.parametrize(
    "make_solver",
    [
        torch_solver.TorchSolver,
        lambda *first: NetworkSolver(*first, 4, 0.2, np.random.default_rng(0)),
    ],
)
def test_a_round_never_reads_from_the_device(make_solver):
    """Tensors on the meta device have no values, so any read raises."""
    design = make_design(prcd.simulate_svar(d=3, T=30).series, 1)
    zeros = np.zeros((2, 3, 3))
    rounds = [
        Round(
            make_solver(Problem(design, zeros == 0, 1.35, 1.0), zeros, "meta"),
            Penalties(zeros, zeros, 0.0, 1.0),
            Adam(3, 0.01, 5.0, patience=1),
        )
        for _ in range(2)
    ]
    reports = torch_solver.launch(rounds)
    assert (reports.shape, reports.device) == ((2, 6), torch.device("meta"))
    with pytest.raises(NotImplementedError, match="meta"):
        torch_solver.descend_together(rounds)
