"""The hand-derived gradients against autograd, and the two solvers against each other."""

from dataclasses import replace

import numpy as np
import pytest
import torch
from hypothesis import example, given
from hypothesis import strategies as st

import prcd
from prcd.data.design import make_design
from prcd.data.tables.frames import as_series
from prcd.methods.prcd_map import kernel
from prcd.methods.prcd_map.edge_trust import EdgeTrust, edge_features
from prcd.methods.prcd_map.evidence import gather_evidence
from prcd.methods.prcd_map.kernel import KernelSolver
from prcd.methods.prcd_map.problem import Adam, Penalties, Problem
from prcd.methods.prcd_map.torch_solver import TorchSolver
from prcd.priors import corruption

SOLVERS = [KernelSolver, lambda problem, start: TorchSolver(problem, start, "cpu")]


def random_case(seed, d=5, max_lag=1, T=300, scale=1.0):
    rng = np.random.default_rng(seed)
    x = rng.standard_t(4, (T, d))
    x[rng.random(x.shape) < 0.1] = np.nan
    shape = (max_lag + 1, d, d)
    free = rng.random(shape) < 0.9
    np.fill_diagonal(free[0], False)
    problem = Problem(make_design(as_series(x).standardised(), max_lag), free, 1.35, scale)
    penalties = Penalties(0.01 * rng.random(shape), 0.1 * rng.random(shape), 0.7, 30.0)
    return problem, rng.normal(0, 0.2, shape) * free, penalties


def lagrangian(problem, weights, penalties):
    """The paper's equations, written out directly."""
    rows, d, s = torch.tensor(problem.design.rows), weights.shape[1], problem.dag_scale
    error = (rows[:, :d] - rows @ weights.reshape(-1, d)).abs()[problem.design.observed]
    delta = problem.huber_delta
    fit = torch.where(error <= delta, error**2 / 2, delta * (error - delta / 2)).mean()
    l1 = (torch.tensor(penalties.l1) * weights.abs()).sum()
    ridge = (torch.tensor(penalties.ridge) * weights**2).sum() / 2
    h = d * np.log(s) - torch.logdet(s * torch.eye(d).double() - weights[0] ** 2)
    return fit + l1 + ridge + penalties.alpha * h + penalties.rho / 2 * h**2, (fit, l1, ridge, h)


def kernel_gradient(solver, penalties):
    columns, bends, _, n_observed, free, scale = solver._fixed
    weights = solver._weights
    gradient, inverse = np.empty_like(weights), np.empty((weights.shape[1],) * 2)
    kernel._huber(weights, columns, bends, gradient)
    gradient /= n_observed
    h = kernel._acyclicity(weights, scale, inverse)
    kernel._penalise(weights, solver._stacked(penalties), h, inverse, gradient)
    return (gradient * free).reshape(penalties.l1.shape)


@given(st.integers(0, 999), st.integers(2, 9), st.integers(0, 3), st.sampled_from([1.0, 2.5]))
@example(seed=0, d=7, max_lag=10, scale=2.5)  # wide enough for BLAS
@example(seed=0, d=101, max_lag=0, scale=9.0)  # inverted in blocks, the last one short
def test_kernel_terms_and_gradient(seed, d, max_lag, scale):
    problem, start, penalties = random_case(seed, d, max_lag, scale=scale)
    weights = torch.tensor(start, requires_grad=True)
    loss, terms = lagrangian(problem, weights, penalties)
    loss.backward()
    solver = KernelSolver(problem, start)
    expected = weights.grad.numpy() * problem.free
    np.testing.assert_allclose(kernel_gradient(solver, penalties), expected, atol=1e-6)
    report = solver.descend(penalties, Adam(1, 0.1, 1.0, patience=0))
    np.testing.assert_allclose(report[:4], [term.item() for term in terms], rtol=1e-5, atol=1e-12)


@given(st.integers(0, 999), st.sampled_from([0.003, 0.3]))
def test_the_gram_quadratic_lies_above_the_huber_loss(seed, distance):
    problem, start, _ = random_case(seed)
    columns, bends, gram, *_ = KernelSolver(problem, start)._fixed
    anchor = start.reshape(-1, 5)
    moved = anchor + np.random.default_rng(seed).normal(0, distance, anchor.shape)
    slope, gradient = np.empty_like(anchor), np.empty_like(anchor)
    bound = kernel._huber(anchor, columns, bends, slope)
    bound += kernel._bound(moved, anchor, slope, gram, gradient)
    assert kernel._huber(moved, columns, bends, gradient) <= bound + 1e-3


def test_where_the_loss_is_quadratic_skipping_the_rows_changes_nothing():
    problem, start, penalties = random_case(0)
    whole = replace(problem.design, missing=np.zeros_like(problem.design.missing))
    problem = replace(problem, design=whole, huber_delta=1e3)
    each, tenth = KernelSolver(problem, start), KernelSolver(problem, start)
    expected = each.descend(penalties, Adam(35, 0.008, 5.0))
    report = tenth.descend(penalties, Adam(35, 0.008, 5.0, steps_per_pass=10))
    np.testing.assert_allclose(report, expected, rtol=1e-4)
    np.testing.assert_allclose(tenth.weights, each.weights, atol=1e-5)


@pytest.mark.parametrize("make_solver", SOLVERS)
def test_a_round_equals_torchs_own_adam(make_solver):
    problem, start, penalties = random_case(0)
    weights = torch.tensor(start, requires_grad=True)
    optimiser = torch.optim.Adam([weights], lr=0.008)
    cosine = torch.optim.lr_scheduler.CosineAnnealingLR(optimiser, 30, eta_min=0.00008)
    for _ in range(30):
        optimiser.zero_grad()
        lagrangian(problem, weights * torch.tensor(problem.free), penalties)[0].backward()
        torch.nn.utils.clip_grad_norm_([weights], 0.3)
        optimiser.step()
        cosine.step()
    solver = make_solver(problem, start)
    assert solver.descend(penalties, Adam(30, 0.008, 0.3)).steps == 30
    np.testing.assert_allclose(solver.weights, weights.detach(), atol=1e-5)


def test_solvers_stall_and_retreat_alike():
    problem, start, penalties = random_case(1)
    for adam, happened in [
        (Adam(300, 0.01, 5.0, patience=5, stall=1e-3), lambda report: report.steps < 100),
        (Adam(20, 3.0, 5.0), lambda report: report.retreats > 0),
    ]:
        compiled, other = (make(problem, start) for make in SOLVERS)
        report = compiled.descend(penalties, adam)
        assert happened(report)
        np.testing.assert_allclose(other.descend(penalties, adam), report, rtol=1e-3)
        assert np.abs(np.linalg.eigvals(compiled.weights[0] ** 2)).max() < 1


@pytest.mark.parametrize("make_solver", SOLVERS)
def test_a_positive_determinant_is_not_taken_for_the_domain(make_solver):
    problem, start, penalties = random_case(0, d=4)
    start[0] = 1.5 * np.kron(np.eye(2), [[0, 1], [1, 0]])  # two cycles: the signs cancel
    problem.free[0] = ~np.eye(4, dtype=bool)
    assert make_solver(problem, start).descend(penalties, Adam(1, 0.01, 5.0)).retreats > 0


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize(("schedule", "tolerance"), [("paper", 2e-3), ("fast", 5e-3)])
def test_whole_fits_agree(schedule, tolerance):
    data = prcd.simulate_svar(d=8, T=200, edge_probability=0.3)
    prior = corruption.random(data, 0, accuracy=0.8)
    settings = {"device": "cpu", "schedule": schedule, "max_rounds": 9, "max_steps": 200}
    compiled, other = (
        prcd.PRCDMAP(solver=solver, **settings).fit(data.X, prior) for solver in ("kernel", "torch")
    )
    np.testing.assert_allclose(other.weights_, compiled.weights_, atol=tolerance)
    np.testing.assert_allclose(other.trust_, compiled.trust_, atol=0.02)


def evidence_case():
    problem, weights, _ = random_case(2)
    prior = np.random.default_rng(0).uniform(0.05, 0.95, (1, 5, 5))
    (evidence,) = gather_evidence(prior, problem.design, problem.free, 0.5, True)

    def objective(tau):
        belief = torch.sigmoid(torch.logit(torch.tensor(prior[0])) * tau)
        labels = torch.tensor(np.abs(weights[0]) / np.abs(weights[0]).max())
        entropy = torch.nn.functional.binary_cross_entropy(belief, labels, reduction="none")
        rows = torch.tensor(problem.design.rows)
        hessian = (rows**2).sum(0).reshape(2, 5, 1) / (len(rows) * 5) + 0.5 * (1.001 - belief)
        return entropy[~np.eye(5, dtype=bool)].sum() + hessian.log()[problem.free].sum() / 2

    return evidence, weights, objective


def test_empirical_bayes_gradient():
    evidence, weights, objective = evidence_case()
    tau = torch.linspace(0.1, 2, 25).double().reshape(5, 5).requires_grad_()
    objective(tau).backward()
    found = evidence.gradient(tau.detach().numpy(), evidence.labels(weights))
    np.testing.assert_allclose(found, tau.grad, atol=1e-10)


def test_edge_trust_update_equals_autograd_with_adam():
    evidence, weights, objective = evidence_case()
    rng = np.random.default_rng(0)
    trust = EdgeTrust(evidence, (0.001, 2.0), weights, rng)
    for part in trust.parameters:
        part += rng.normal(0, 0.3, part.shape)
    theta = [torch.tensor(part, requires_grad=True) for part in trust.parameters]
    w1, w2, w3, b1, b2, b3, offset = theta
    z = torch.tensor(edge_features(evidence, evidence.labels(weights)))
    optimiser = torch.optim.Adam(theta, lr=1e-3)
    for _ in range(8):
        optimiser.zero_grad()
        share = torch.sigmoid(((z @ w1 + b1).relu() @ w2 + b2).relu() @ w3 + b3 + offset)
        decay = 0.01 * sum((part**2).sum() for part in theta)
        (objective(0.001 + 1.999 * share.reshape(5, 5)) + decay).backward()
        torch.nn.utils.clip_grad_norm_(theta, 1.0)
        optimiser.step()
    trust.update(weights)
    for found, expected in zip(trust.parameters, theta, strict=True):
        np.testing.assert_allclose(found, expected.detach(), atol=1e-9)
