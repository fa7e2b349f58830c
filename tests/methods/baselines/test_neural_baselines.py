"""The torch baselines: their mathematics against independent truth, then whole fits."""

import subprocess
import sys
from itertools import permutations, product

import numpy as np
import pytest
import torch
from scipy.integrate import solve_ivp, trapezoid
from scipy.linalg import expm
from scipy.optimize import approx_fprime, minimize
from scipy.special import logsumexp
from scipy.stats import entropy, norm
from sklearn.exceptions import ConvergenceWarning

from prcd.data.design import make_design
from prcd.data.simulate.lorenz96 import simulate_lorenz96
from prcd.data.simulate.svar import simulate_svar
from prcd.data.tables.frames import as_series
from prcd.errors import InputError
from prcd.methods.baselines.bayesdag import BayesDAG
from prcd.methods.baselines.dycast import DyCAST, row_times
from prcd.methods.baselines.neural import component_mlp
from prcd.methods.baselines.neural.acyclicity import cyclicity
from prcd.methods.baselines.neural.bayesdag_model import GaussianLikelihood, median_graph
from prcd.methods.baselines.neural.dycast_model import Trajectory
from prcd.methods.baselines.neural.graph_posterior import GraphPosterior
from prcd.methods.baselines.neural.group_penalty import group_penalty, shrink_groups
from prcd.methods.baselines.neural.ode import integrate
from prcd.methods.baselines.neural.rhino_model import NoiseFlow
from prcd.methods.baselines.neural.sgmcmc import Sampler
from prcd.methods.baselines.neural.sinkhorn import precedence, soft_ranks
from prcd.methods.baselines.neural.spline import spline
from prcd.methods.baselines.neural.tensors import TensorSource
from prcd.methods.baselines.ngc import NGC
from prcd.methods.baselines.rhino import RHINO
from prcd.methods.fitted.selection import is_acyclic
from prcd.priors import corruption
from prcd.priors.prior import as_prior
from tests.methods.quick import QUICK
from tests.systems import auroc, chain_system

CLASSES = {"ngc": NGC, "rhino": RHINO, "bayesdag": BayesDAG, "dycast": DyCAST}
FEW_STEPS = {
    "ngc": {"max_steps": 5},
    "rhino": {"rounds": 1, "steps_per_round": 5},
    "bayesdag": {"steps": 5},
    "dycast": {"rounds": 1, "steps_per_round": 5},
}
pytestmark = pytest.mark.filterwarnings("ignore:Stopped at max_steps=5 ")
every_method = pytest.mark.parametrize("name", CLASSES)


@pytest.fixture
def source():
    return TensorSource("cpu", 0)


def quick(name, **parameters):
    return CLASSES[name](**{**QUICK[name], **parameters})


def barely_trained(name, **parameters):
    return quick(name, **FEW_STEPS[name], **parameters)


def unconstrained(d, max_lag):
    return as_prior(None, range(d), max_lag).constraints.allowed


def design_with_gaps():
    x = chain_system(T=60)
    x[::7, 2] = np.nan
    return make_design(as_series(x).standardised(), 2)


@pytest.mark.parametrize(
    ("penalty", "groups"),
    [
        ("group", [[0, 1, 2]]),
        ("sparse_group", [[0], [1], [2], [0, 1, 2]]),
        ("hierarchical", [[2], [1, 2], [0, 1, 2]]),
    ],
)
def test_proximal_step_solves_its_problem(penalty, groups):
    start = np.array([[1.5, -0.9, 0.1], [-2.0, 0.7, 0.2]])

    def norms(v, smoothing=0.0):
        return sum(np.sqrt((v[:, lags] ** 2).sum() + smoothing) for lags in groups)

    def objective(v):
        return 0.5 * ((v - start.ravel()) ** 2).sum() + 0.4 * norms(v.reshape(2, 3), 1e-10)

    best = minimize(objective, start.ravel(), jac="3-point", tol=1e-10).x
    weights = torch.tensor(np.stack([start, start]))[..., None]
    shrunk = shrink_groups(weights, torch.tensor([0.4, 9.0]), penalty)
    assert shrunk[0].flatten().numpy() == pytest.approx(best, abs=1e-4)
    assert not shrunk[1].any()
    assert group_penalty(weights, penalty)[0].item() == pytest.approx(norms(start))


def test_ngc_gradient_matches_autograd(source):
    settings = NGC(lambda_group=0.0, lambda_ridge=0.3)
    objective = component_mlp.Objective(design_with_gaps(), unconstrained(4, 2), settings, source)
    networks = component_mlp.starting_networks(objective.free, 5, source)
    by_hand = objective.smooth_gradient(networks)
    value = objective.value(networks._make(part.requires_grad_() for part in networks))
    torch.testing.assert_close(tuple(by_hand), torch.autograd.grad(value.sum(), networks))


def test_spline_is_monotone_with_the_slope_that_autograd_finds(source):
    x = torch.linspace(-7, 7, 1000, dtype=torch.float64, requires_grad=True)
    parameters = source.normal(23, 1).double().expand(-1, len(x))
    image, log_slope = spline(x, parameters)
    (slope,) = torch.autograd.grad(image.sum(), x)
    torch.testing.assert_close(log_slope.exp(), slope)
    assert (image.diff() > 0).all() and (image - x).abs().max() > 0.5
    torch.testing.assert_close(spline(x, 0 * parameters)[0], x)


@torch.no_grad()
def test_noise_density_integrates_to_one_and_depends_on_lagged_parents_alone(source):
    flow = NoiseFlow(2, 2, RHINO(), source)
    flow.shape_gain.fill_(1.0)
    flow.shifts += 0.3 * source.normal(2, 2, 1)
    flow.log_scales += 0.3 * source.normal(2, 2, 1)
    grid, graph = torch.linspace(-15, 15, 6000), torch.tensor([[1.0, 0.0], [0.0, 0.0]])
    low, high = (
        flow.log_density(grid.expand(2, -1), torch.full((2, len(grid)), past), graph).exp()
        for past in (-2.0, 2.0)
    )
    assert trapezoid(torch.cat([low, high]), grid) == pytest.approx(1, abs=1e-3)
    assert (low[0] - high[0]).abs().max() > 0.01
    assert torch.equal(low[1], high[1])


@torch.no_grad()
def test_graph_posterior_agrees_with_the_enumeration_of_its_samples(source):
    allowed = unconstrained(2, 1)
    allowed[1, 0] = False
    posterior = GraphPosterior(allowed, source)
    for logits in posterior.parameters():
        logits += source.normal(2, 2, 2)
    samples = np.array([posterior.sample().numpy() for _ in range(3000)])
    graphs, counts = np.unique(samples, axis=0, return_counts=True)
    assert len(graphs) == 3 * 2 * 2
    assert samples.mean(axis=0) == pytest.approx(posterior.probabilities().numpy(), abs=0.03)
    assert entropy(counts) == pytest.approx(posterior.entropy().item(), abs=0.05)


def test_the_first_graphs_of_many_variables_have_a_dag_penalty_in_range(source):
    assert cyclicity(GraphPosterior(unconstrained(200, 0), source).sample()[0]) < 1e4


def test_cyclicity_and_its_gradient_match_scipy(source):
    matrix = source.uniform(4, 4).double().requires_grad_()
    cells = matrix.detach().numpy().ravel()

    def expected(cells):
        return np.trace(expm(cells.reshape(4, 4))) - 4

    h = cyclicity(matrix)
    h.backward()
    assert h.item() == pytest.approx(expected(cells))
    assert matrix.grad.flatten().numpy() == pytest.approx(approx_fprime(cells, expected), rel=1e-4)
    assert cyclicity(matrix.triu(1)).item() == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("spread", [0.1, 1.0, 3.0])
def test_sinkhorn_matches_the_plain_iteration_run_to_convergence(source, spread):
    potentials = spread * source.normal(6).double()
    logs = np.outer(potentials, np.arange(6))
    for _, axis in product(range(500), (0, 1)):
        logs -= logsumexp(logs, axis, keepdims=True)
    assert soft_ranks(potentials, 500).numpy() == pytest.approx(np.exp(logs), abs=2e-3)
    few = soft_ranks(potentials, BayesDAG().sinkhorn_iterations)
    assert few.numpy() == pytest.approx(np.exp(logs), abs=0.03)


def test_precedence_is_the_best_assignment_and_has_a_useful_gradient(source):
    potentials = source.normal(5)
    ranks = np.array(max(permutations(range(5)), key=lambda ranks: potentials.numpy() @ ranks))
    assert (precedence(potentials, 10).numpy() == (ranks[:, None] > ranks)).all()
    assert soft_ranks(1e4 * potentials, 10).numpy() == pytest.approx(np.eye(5)[ranks])
    pair = torch.tensor([0.2, 0.0], requires_grad=True)
    precedence(pair, 10)[0, 1].backward()
    assert pair.grad[0] > 0 > pair.grad[1]


def test_sampler_draws_from_a_gaussian(source):
    position = source.zeros(2000).requires_grad_()
    sampler = Sampler(position, learning_rate=0.01, noise_scale=1.0, source=source)
    for _ in range(600):
        position.grad = (position.detach() - 3) / 0.5**2
        sampler.step()
    assert position.mean().item() == pytest.approx(3, abs=0.05)
    assert position.std().item() == pytest.approx(0.5, rel=0.1)


@pytest.mark.parametrize("gaps", [False, True])
def test_gram_likelihood_matches_the_density_of_the_observed_targets(source, gaps):
    design = design_with_gaps() if gaps else make_design(as_series(chain_system(T=60)), 2)
    weights, log_scales = 0.3 * source.normal(2, 3, 4, 4), 0.3 * source.normal(2, 4)
    means = design.rows @ weights.flatten(1, 2).numpy()
    logs = norm.logpdf(design.rows[:, :4], means, log_scales.exp()[:, None]) - norm.logpdf(0)
    energy = GaussianLikelihood(design, source).energy(weights, log_scales)
    assert energy.item() == pytest.approx(-(logs * design.observed).sum(), rel=1e-3)


def test_a_certain_link_of_uncertain_direction_is_selected():
    probabilities = np.array([[[0, 0.48, 0.2], [0.45, 0, 0], [0.2, 0, 0]]])
    assert np.argwhere(median_graph(probabilities)).tolist() == [[0, 0, 1]]


def test_ode_steps_match_scipy():
    def field(t, z):
        return 0.2 * torch.stack([z[1] + np.sin(0.3 * t), -z[0].sin()])

    start = torch.tensor([1.0, 0.0], dtype=torch.float64)
    exact = solve_ivp(
        lambda t, z: field(t, torch.tensor(z)).numpy(), (0, 6), start, t_eval=range(7), rtol=1e-9
    )
    assert integrate(field, start, 6).numpy() == pytest.approx(exact.y.T, abs=5e-5)


def test_stabilisation_makes_cyclicity_decay_at_its_rate(source):
    trajectory = Trajectory(unconstrained(4, 0)[0], DyCAST(stabilisation=0.7), source)
    state = source.normal(16).requires_grad_()
    with torch.no_grad():
        trajectory.output_layer.weight *= 20
    h = torch.linalg.matrix_exp(trajectory.decode(1.0, state).double().square()).trace() - 4
    (gradient,) = torch.autograd.grad(h, state)
    correction = trajectory.velocity(1.0, state) - trajectory.drift(state)
    damping = 1 + h.square() / gradient.square().sum()
    assert (gradient @ correction).item() == pytest.approx((-0.7 * h / damping).item(), rel=1e-3)


def test_row_times_follow_the_design():
    long, short = chain_system(T=6), chain_system(T=3)
    long[2] = np.nan
    series = as_series([long, short, short[:1]])
    assert row_times(series, 1).tolist() == [0, 0.5, 0.75, 1, 0, 0.25]
    assert len(make_design(series, 1).rows) == 6


def test_ngc_recovers_lorenz96():
    dataset = simulate_lorenz96(d=10, T=500, seed=0)
    model = NGC().fit(dataset.series)
    assert auroc(dataset.truth, model.scores_) >= 0.9
    assert model.converged_ and not model.lag_scores_[0].any()


def test_ngc_selects_the_cause_and_finds_its_lag_and_slope():
    x = np.random.default_rng(0).standard_normal((500, 3))
    x[2:, 1] -= x[:-2, 0]
    model = quick("ngc", max_lag=3, lambda_group=0.2, penalty="sparse_group").fit(x)
    assert np.argwhere(model.graph_.any(axis=0)).tolist() == [[0, 1]]
    assert model.lag_scores_[2, 0, 1] > 5 * model.lag_scores_[[1, 3], 0, 1].max()
    assert -(0.5**0.5) < model.weights_[2, 0, 1] < -0.5  # the penalty shrinks the true slope


def test_ngc_warns_when_its_steps_run_out():
    with pytest.warns(ConvergenceWarning, match="max_steps=7"):
        assert not NGC(max_steps=7).fit(chain_system(T=60)).converged_


def test_ngc_refuses_cross_sectional_data():
    with pytest.raises(InputError, match="max_lag=0"):
        NGC(max_lag=0).fit(chain_system())


def test_rhino_recovers_nonlinear_mechanisms_and_history_dependent_noise():
    x = np.random.default_rng(0).standard_normal((1000, 5))
    x[:, 1] = 0.5 * x[:, 1] + np.abs(x[:, 0])
    x[1:, 2] = 0.5 * x[1:, 2] + np.cos(1.5 * x[:-1, 0])
    x[1:, 3] = 0.5 * x[1:, 3] - x[:-1, 1]
    x[1:, 4] *= np.where(x[:-1, 2] > 0.3, 1.0, 0.2)
    truth = np.zeros((2, 5, 5), dtype=bool)
    truth[[0, 1, 1, 1], [0, 0, 1, 2], [1, 2, 3, 4]] = True
    model = RHINO(rounds=10).fit(x)
    assert auroc(truth.any(axis=0), model.scores_) >= 0.9
    assert model.graph_[truth].all()
    assert model.weights_[1, 1, 3] < -0.5


def test_bayesdag_recovers_a_linear_dag():
    dataset = simulate_svar(d=10, T=1000, lags=0, edge_probability=0.25, seed=0)
    model = BayesDAG(max_lag=0, steps=1000).fit(dataset.series)
    assert auroc(dataset.truth, model.scores_) >= 0.75  # about 0.9, and 0.87 for some seeds
    assert (model.scores_ + model.scores_.T <= 1 + 1e-5).all()


@pytest.mark.parametrize("name", ["rhino", "bayesdag"])
def test_an_accurate_prior_helps(name):
    dataset = simulate_svar(d=10, T=80, seed=0)
    priors = None, corruption.random(dataset, 0, accuracy=0.95)
    without, helped = (
        auroc(dataset.truth, quick(name).fit(dataset.series, prior).scores_) for prior in priors
    )
    assert helped > without + 0.05


def test_dycast_follows_weights_that_change_sign():
    """Each weight averages zero over time, so a static model sees nothing."""
    runs = np.random.default_rng(0).standard_normal((40, 30, 6))
    strength = np.linspace(-1, 1, 30)
    truth = np.zeros((6, 6), dtype=bool)
    for cause, effect in (0, 2), (1, 2), (3, 5), (4, 5):
        runs[..., effect] += strength * runs[..., cause]
        truth[cause, effect] = True
    model = DyCAST().fit(list(runs))
    assert auroc(truth, model.scores_) >= 0.9
    first, *_, last = (matrix[truth] + matrix.T[truth] for matrix in model.trajectory_)
    assert (first < -0.2).all() and (last > 0.2).all()
    assert all(is_acyclic(np.abs(matrix) > 0.1) for matrix in model.trajectory_)


@every_method
def test_a_forbidden_edge_is_left_out_of_the_fit_so_that_a_proxy_takes_its_place(name):
    x = np.random.default_rng(0).standard_normal((400, 3))
    x[:, 1] = x[:, 0] + 0.7 * x[:, 1]
    x[1:, 2] = x[:-1, 0] + 0.3 * x[1:, 2]
    # With its spline noise, so short a fit of RHINO misses the proxy for about one seed in six.
    settings = {"noise": "gaussian"} if name == "rhino" else {}
    free, constrained = (quick(name, **settings).fit(x, forbidden=e) for e in (None, [(0, 2)]))
    assert constrained.weights_[1, 1, 2] > free.weights_[1, 1, 2] + 0.3


@every_method
def test_missing_targets_are_left_out_of_the_loss(name, monkeypatch):
    x = chain_system(T=60)
    x[::3, 3] = np.nan
    # With no lag-0 edges out of it, a present value of the last variable is only ever a target.
    forbidden = [(3, effect, 0) for effect in range(3)]
    expected = barely_trained(name).fit(x, forbidden=forbidden).lag_scores_

    def with_other_filling(series, max_lag):
        design = make_design(series, max_lag)
        design.rows[:, :4][~design.observed] = 3.0
        return design

    monkeypatch.setattr(sys.modules[CLASSES[name].__module__], "make_design", with_other_filling)
    scores = barely_trained(name).fit(x, forbidden=forbidden).lag_scores_
    assert scores == pytest.approx(expected, abs=1e-6)


@every_method
def test_seeds_are_private_and_global_settings_do_not_matter(name):
    x, state = chain_system(T=60), torch.get_rng_state()
    first, other = (barely_trained(name, random_state=seed).fit(x) for seed in (1, 2))
    assert torch.equal(state, torch.get_rng_state())
    with torch.no_grad():
        again = barely_trained(name, random_state=1).fit(x)
    assert (first.scores_ == again.scores_).all()
    assert (first.scores_ != other.scores_).any()


@every_method
def test_divergence_raises(name):
    with pytest.raises(FloatingPointError, match="diverged"):
        barely_trained(name, learning_rate=1e37).fit(chain_system(T=60))


def test_the_estimators_import_without_torch():
    modules = ", ".join(estimator.__module__ for estimator in CLASSES.values())
    code = f"import sys, {modules}; assert 'torch' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)
