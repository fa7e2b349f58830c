"""The simulator `ordinary`, and the oracle that comes with it."""

from functools import cache

import networkx as nx
import numpy as np
import pytest

from prcd.data.dataset import HORIZON
from prcd.data.simulate.ordinary.drivers import DRIVERS
from prcd.data.simulate.ordinary.simulator import ordinary_world, simulate_ordinary
from prcd.data.simulate.ordinary.world import BURN_IN, MEMORY, rows_of
from prcd.errors import InputError

SEEDS = range(30)


@cache
def dataset(seed):
    return simulate_ordinary(seed=seed)


def intervened(world, x, cause, row):
    """Runs the equations on from `row`, with the cause 1 higher there and as it was after it."""
    x = x.copy()
    x[row, cause] += 1
    for t in range(row, row + HORIZON + 1):
        for j in set(range(len(world))) - {cause}:  # links at lag 0 lead to later variables
            past = x[t - np.arange(MEMORY + 1)]
            terms = (link.size * link.weights @ past[:, link.cause] for link in world[j].links)
            x[t, j] = world[j].outside[t] + sum(terms)
    return x


@pytest.mark.parametrize("seed", range(8))
def test_true_sizes_are_those_of_an_intervention(seed):
    world, data = ordinary_world(seed), dataset(seed)
    x = rows_of(world)
    assert (x[BURN_IN:] == data.X).all()
    found = [(intervened(world, x, i, BURN_IN + 50) - x).sum(axis=0) for i in range(len(world))]
    spread = data.X.std(axis=0)
    np.testing.assert_allclose(found / spread, data.sizes.true / spread, rtol=1e-6, atol=1e-8)


def test_worlds_are_small_and_acyclic_within_a_step_and_their_links_start_in_time():
    for data in map(dataset, SEEDS):
        rows, d = data.X.shape
        assert 200 <= rows <= 1500 and 3 <= d <= 7 and data.truth.any()
        assert nx.is_directed_acyclic_graph(nx.DiGraph(data.weights[0] != 0))
        assert data.weights[:4].any(axis=0)[data.truth].all()


def test_the_oracle_is_near_and_its_standard_errors_are_right():
    true, found, error = np.hstack([np.array(d.sizes)[:, d.truth] for d in map(dataset, SEEDS)])
    assert (np.abs(true) >= 6 * error).all()
    assert np.median(np.abs(found / true - 1)) < 0.08
    assert 0.7 < np.std((found - true) / error) < 1.4


def test_every_kind_occurs():
    equations = [equation for seed in SEEDS for equation in ordinary_world(seed, T=200)]
    kinds = {kind for equation in equations for kind in equation.kinds}
    assert kinds >= {driver.__name__ for driver in DRIVERS}
    assert kinds >= {"bystander", "heavy tails", "swelling noise", "slow noise", "own cycle"}
    assert kinds >= {"shared cycle", "shared trend", "shared shift"}
    shapes = {link.shape for equation in equations for link in equation.links}
    assert {"lag 0", "lag 3", "own past"} <= shapes
    assert {"lags", "fading", "feedback"} <= {shape.split()[0] for shape in shapes}


def test_a_shape_can_be_given():
    assert simulate_ordinary(T=250, d=3, lags=0).X.shape == (250, 3)
    with pytest.raises(InputError, match="d=2"):
        simulate_ordinary(d=2)
