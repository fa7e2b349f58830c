"""The quick parts of two baselines, against the libraries that the official codes call."""

import lingam
import numpy as np
import pytest
from scipy.linalg import expm
from scipy.optimize import Bounds, minimize

import prcd
from prcd.methods.baselines.support.lingam_order import CausalOrder
from prcd.methods.baselines.support.notears_kernel import Inner, exponential_less_identity, minimise


@pytest.mark.parametrize("size", [1e-6, 0.05, 3.0])
def test_the_exponential_is_scipys(size):
    matrix = size * np.random.default_rng(0).random((6, 6))
    found = np.eye(6) + exponential_less_identity(matrix)
    np.testing.assert_allclose(found, expm(matrix), rtol=1e-10)


@pytest.mark.parametrize(("alpha", "rho"), [(0.0, 1.0), (0.5, 10.0)])
def test_the_inner_problem_ends_where_l_bfgs_b_does(alpha, rho):
    rows, d = prcd.simulate_svar(d=4, edge_probability=0.5, seed=1).series.lagged(1), 4
    free = ~np.eye(2 * d, d, dtype=bool)

    def weights(parts):
        found = np.zeros(free.shape)
        found[free] = np.subtract(*parts.reshape(2, -1))
        return found

    def loss(parts):
        h = np.trace(expm(weights(parts)[:d] ** 2)) - d
        fit = ((rows @ weights(parts) - rows[:, :d]) ** 2).sum() / (2 * len(rows))
        return fit + alpha * h + rho * h * h / 2 + 0.05 * parts.sum()

    theirs = minimize(loss, np.zeros(2 * free.sum()), method="L-BFGS-B", bounds=Bounds(0, np.inf))
    given = rows.T @ rows / len(rows), np.flatnonzero(free), np.full(free.sum(), 0.05)
    ours = minimise(Inner(*given, d, alpha, rho), np.zeros(free.sum()))[0]
    assert loss(np.append(ours, -ours).clip(0)) == pytest.approx(theirs.fun, abs=1e-5)
    np.testing.assert_allclose(ours, weights(theirs.x)[free], atol=0.02)


@pytest.mark.parametrize("seed", range(3))
def test_the_causal_order_is_lingams(seed):
    X = prcd.simulate_svar(d=7, lags=0, edge_probability=0.4, noise="laplace", seed=seed).X
    knowledge = None if seed else np.where(np.eye(7, k=2), 1, -1)
    ours, theirs = (one(prior_knowledge=knowledge) for one in (CausalOrder, lingam.DirectLiNGAM))
    assert ours.fit(X).causal_order_ == theirs.fit(X).causal_order_
