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
from prcd.methods.prcd_bayes.training import examples, fitting
from prcd.pipeline.cache.fingerprint import fingerprint
from tests.methods.prcd_bayes.test_estimator import fit
from tests.systems import chain_system

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def test_the_inputs_are_those_that_the_weights_were_trained_on():
    table = pd.read_csv(combination.WEIGHTS_FILE).set_index(["part", "input"])["probe"]
    advice = "An input has changed. Run `make train`."
    for part, probed in examples.probe().items():
        assert probed.keys() == set(table[part].index), advice
        for name, value in probed.items():
            # A symmetric view ties each pair with its reverse. The processor's rounding breaks
            # those ties, which moves an input made of ranks by up to 0.008.
            margin = 0.02 if "rank" in name or name.startswith("all views") else 2e-3
            assert value == pytest.approx(table[part, name], abs=margin), f"{name}: {advice}"
    assert list(table["mutual"].index) == [*table["causes"].index, combination.REVERSE]


def test_new_weights_rerun_the_workflows_fits():
    code = fingerprint("prcd.methods.prcd_bayes.estimator").code
    assert "prcd.methods.prcd_bayes.evidence.combination.csv" in code


def test_the_gradient_of_the_loss_equals_finite_differences():
    rng = np.random.default_rng(0)
    doubts, clues, (own, truth, weight) = *rng.normal(size=(2, 50, 3)), rng.random((3, 50))
    given = doubts, clues, 0.2, own, truth.round(), weight, np.full(6, 0.1)
    values = rng.normal(size=6)
    expected = approx_fprime(values, lambda x: fitting.loss(x, *given)[0], 1e-7)
    np.testing.assert_allclose(fitting.loss(values, *given)[1], expected, atol=1e-4)


def test_training_recovers_the_weights_that_made_the_examples():
    rng, n = np.random.default_rng(0), 40_000
    misfit, clue, own = 3 * rng.random(n), rng.normal(1, 1, n), rng.choice([0.02, 0.98], n)
    exact = combination.exact_share(2 * misfit - 3)
    truth = rng.random(n) < exact * own + (1 - exact) * expit(clue - 2)
    pairs = {"truth": truth, "posterior": own, "reverse_given": 0.5, "weight": 1.0}
    made = examples.Examples(
        pd.DataFrame({"constant": 1.0, "check: misfit": misfit}),
        pd.DataFrame({"constant": 1.0, "clue": clue}),
        pd.DataFrame(pairs | {"reverse": np.repeat([n // 2, -n // 2], n // 2)}),
    )
    weights = fitting.fit_weights([made])
    assert list(weights["doubt"].values()) == pytest.approx([-3, 2], abs=0.3)
    assert list(weights["causes"].values()) == pytest.approx([-2, 1], abs=0.2)


def test_a_few_worlds_train_a_whole_table(tmp_path):
    fitting.train(tmp_path / "weights.csv", n_worlds=3, n_jobs=1)
    made, shipped = map(pd.read_csv, (tmp_path / "weights.csv", combination.WEIGHTS_FILE))
    assert made[["part", "input"]].equals(shipped[["part", "input"]])
    assert np.isfinite(made["weight"]).all() and made["weight"].abs().max() > 0.1


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_world_is_seeded_and_its_graph_shows_in_its_data(kind):
    first, again = (simulate_varied(kind=kind, seed=1) for _ in range(2))
    np.testing.assert_array_equal(first.series.values, again.series.values)
    leads = []
    for world in (simulate_varied(kind=kind, seed=seed) for seed in range(8)):
        d, linked = len(world.truth), world.truth | world.truth.T
        rows = np.nan_to_num(world.series.standardised().lagged(2))
        close = np.abs(rows[:, :d].T @ rows / len(rows)).reshape(d, 3, d).max(axis=1)
        if kind == "common_mode":  # its factors drown every correlation
            close = np.sqrt(Views(world.series, [0, 1, 2]).measures["past, given all"])
            close, linked = close / close.max(), world.truth
        if linked.any() and (apart := ~linked & off_diagonal(d)).any():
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
    mixed, stuck = (
        combination.combine(facts._replace(agreement=one), combination.shipped_weights())[0]
        for one in (Agreement(0.0, 1.0, 500), Agreement(0.5, 2.0, 5))
    )
    assert stuck.causes[sure].mean() < mixed.causes[sure].mean() - 0.05


def test_on_fresh_worlds_the_probabilities_are_nearer_the_truth_than_the_posteriors():
    losses = []
    for seed in range(6):
        world = simulate_varied(kind=("services", "flows")[seed % 2], seed=seed)
        x, truth = world.series.values[:600, :15], world.truth[:15, :15]
        both = fit(x), fit(x, without="views")
        losses.append([np.mean((model.scores_ - truth) ** 2) for model in both])
        linked, scores = both[0].link_probability_, both[0].scores_
        np.testing.assert_allclose(linked, linked.T)
        assert (scores <= linked + 1e-9).all() and (linked <= scores + scores.T + 1e-9).all()
    combined, own = np.mean(losses, axis=0)
    assert combined < 0.85 * own


def test_intervals_beside_a_hidden_driver_say_that_they_may_be_too_narrow():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(1500, 6))
    x[1:, 1] += 0.8 * x[:-1, 0]
    assert "intervals" not in set(fit(x).findings_["kind"])
    x += lfilter([1], [1, -0.6], rng.normal(size=(1500, 1)), axis=0)
    assert "intervals" in set(fit(x).findings_["kind"])
