"""The trained combination of evidence: its weights, its training, and what it does to a fit."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import approx_fprime
from scipy.signal import lfilter
from scipy.special import expit

import prcd
from prcd.data.dataset import off_diagonal
from prcd.data.simulate.varied.simulator import KINDS, simulate_varied
from prcd.methods.prcd_bayes.evidence import combination
from prcd.methods.prcd_bayes.evidence.views import Views
from prcd.methods.prcd_bayes.sampler.convergence import Agreement
from prcd.methods.prcd_bayes.training import fitting
from prcd.methods.prcd_bayes.training.examples import Examples
from prcd.methods.prcd_bayes.training.probe import probe
from prcd.pipeline.cache.fingerprint import fingerprint
from tests.methods.prcd_bayes.test_estimator import fit
from tests.systems import chain_system

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def test_the_features_are_those_that_the_weights_were_trained_on():
    table = pd.read_csv(combination.WEIGHTS_FILE).set_index(["part", "input"])["probe"]
    advice = "A feature has changed. Run `make train`."
    for part, probed in probe().items():
        assert probed.keys() == set(table[part].index), advice
        for name, value in probed.items():
            # A symmetric view ties each pair with its reverse. The processor's rounding breaks
            # those ties, which moves a feature made of ranks by up to 0.008.
            margin = 0.02 if "rank" in name or name.startswith("all views") else 2e-3
            assert value == pytest.approx(table[part, name], abs=margin), f"{name}: {advice}"
    assert list(table["mutual"].index) == [*table["causes"].index, combination.REVERSE]


def test_new_weights_rerun_the_workflows_fits():
    code = fingerprint("prcd.methods.prcd_bayes.estimator").code
    assert "prcd.methods.prcd_bayes.evidence.combination.csv" in code


def test_the_gradient_of_the_loss_equals_finite_differences():
    rng = np.random.default_rng(0)
    doubt_features, edge_features = rng.normal(size=(2, 50, 3))
    targets = fitting.Targets(
        posterior=rng.random(50),
        truth=rng.random(50).round(),
        weight=rng.random(50),
        fixed_doubt=0.2,
    )

    def loss(values):
        return fitting.loss(values, doubt_features, edge_features, targets, np.full(6, 0.1))

    values = rng.normal(size=6)
    expected = approx_fprime(values, lambda x: loss(x).value, 1e-7)
    np.testing.assert_allclose(loss(values).gradient, expected, atol=1e-4)


def test_training_recovers_the_weights_that_made_the_examples():
    rng = np.random.default_rng(0)
    n = 40_000
    misfit = 3 * rng.random(n)
    feature = rng.normal(1, 1, n)
    posterior = rng.choice([0.02, 0.98], n)
    share = combination.posterior_share(2 * misfit - 3)
    pairs = {
        "truth": rng.random(n) < share * posterior + (1 - share) * expit(feature - 2),
        "posterior": posterior,
        "reverse_given": 0.5,
        "weight": 1.0,
        "reverse": np.repeat([n // 2, -n // 2], n // 2),
    }
    made = Examples(
        doubt_features=pd.DataFrame({"constant": 1.0, "check: misfit": misfit}),
        edge_features=pd.DataFrame({"constant": 1.0, "feature": feature}),
        pairs=pd.DataFrame(pairs),
    )
    weights = fitting.fit_weights([made])
    assert weights.doubt == pytest.approx({"constant": -3, "check: misfit": 2}, abs=0.3)
    assert weights.causes == pytest.approx({"constant": -2, "feature": 1}, abs=0.2)


def test_a_few_simulations_train_a_whole_table(tmp_path):
    fitting.train(tmp_path / "weights.csv", n_worlds=3, n_jobs=1)
    made = pd.read_csv(tmp_path / "weights.csv")
    shipped = pd.read_csv(combination.WEIGHTS_FILE)
    assert made[["part", "input"]].equals(shipped[["part", "input"]])
    assert np.isfinite(made["weight"]).all() and made["weight"].abs().max() > 0.1


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_simulation_is_seeded_and_its_graph_shows_in_its_data(kind):
    first = simulate_varied(kind=kind, seed=1)
    again = simulate_varied(kind=kind, seed=1)
    np.testing.assert_array_equal(first.series.values, again.series.values)
    leads = []
    for seed in range(8):
        data = simulate_varied(kind=kind, seed=seed)
        d = len(data.truth)
        if kind == "common_mode":  # its factors drown every correlation
            close = np.sqrt(Views(data.series, [0, 1, 2]).measures["past, given all"])
            close /= close.max()
            linked = data.truth
        else:
            rows = np.nan_to_num(data.series.standardised().lagged(2))
            close = np.abs(rows[:, :d].T @ rows / len(rows)).reshape(d, 3, d).max(axis=1)
            linked = data.truth | data.truth.T
        apart = ~linked & off_diagonal(d)
        if linked.any() and apart.any():
            leads.append(close[linked].mean() - close[apart].mean())
    assert np.mean(leads) > 0.02


def test_where_the_equations_fit_the_posterior_is_given_back():
    x = chain_system(T=2000)
    np.testing.assert_allclose(fit(x).scores_, fit(x, without="views").scores_, atol=0.06)


def test_chains_that_did_not_mix_make_the_probabilities_less_sure():
    method = prcd.PRCDBayes()
    inputs = method._accept(prcd.simulate_svar(d=12, T=300, seed=100).X, None)
    facts = method._weighing(inputs.series, inputs.prior.constraints).facts
    sure = (facts.pairs.causes > 0.95) & facts.free

    def mean_of_sure_pairs(agreement):
        weights = combination.shipped_weights()
        combined = combination.combine(facts._replace(agreement=agreement), weights)
        return combined.pairs.causes[sure].mean()

    mixed = Agreement(disagreement=0.0, r_hat=1.0, effective_draws=500)
    stuck = Agreement(disagreement=0.5, r_hat=2.0, effective_draws=5)
    assert mean_of_sure_pairs(stuck) < mean_of_sure_pairs(mixed) - 0.05


def test_on_fresh_simulations_the_probabilities_are_nearer_the_truth_than_the_posteriors():
    combined_losses = []
    posterior_losses = []
    for seed, kind in enumerate(["services", "flows"] * 3):
        data = simulate_varied(kind=kind, seed=seed)
        x = data.series.values[:600, :15]
        truth = data.truth[:15, :15]
        combined = fit(x)
        combined_losses.append(np.mean((combined.scores_ - truth) ** 2))
        posterior_losses.append(np.mean((fit(x, without="views").scores_ - truth) ** 2))

        linked = combined.link_probability_
        np.testing.assert_allclose(linked, linked.T)
        assert (combined.scores_ <= linked + 1e-9).all()
        assert (linked <= combined.scores_ + combined.scores_.T + 1e-9).all()
    assert np.mean(combined_losses) < 0.85 * np.mean(posterior_losses)


def test_intervals_beside_a_hidden_driver_say_that_they_may_be_too_narrow():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(1500, 6))
    x[1:, 1] += 0.8 * x[:-1, 0]
    assert "intervals" not in set(fit(x).findings_["kind"])
    x += lfilter([1], [1, -0.6], rng.normal(size=(1500, 1)), axis=0)
    assert "intervals" in set(fit(x).findings_["kind"])
