"""The one model of a prior, by itself and within a fit."""

import itertools
from typing import NamedTuple

import numpy as np
import pytest
from scipy.special import expit, logit

import prcd
from prcd.data.simulate.varied.simulator import simulate_varied
from prcd.methods.prcd_bayes.evidence.pairs import Pairs
from prcd.methods.prcd_bayes.trust.cells import Cells, Reading
from prcd.methods.prcd_bayes.trust.judge import judge
from prcd.priors import corruption
from tests.methods.prcd_bayes.test_estimator import between, fit
from tests.systems import auroc

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
D = 120
OFF = ~np.eye(D, dtype=bool)


class Judged(NamedTuple):
    reading: Reading
    truth: np.ndarray
    alone: np.ndarray
    """Each cell's probability, from the data without the prior."""


def judged(precision, recall, signal=2.0, expected="unknown", silent=False, believed=0.05):
    """The data's log odds are exact for a density of `believed`, and the true one is 0.05."""
    rng = np.random.default_rng(0)
    truth = rng.random((D, D)) < 0.05
    odds = logit(believed) + signal * (signal * (truth - 0.5) + rng.normal(size=(D, D)))
    false_rate = 0.05 * recall * (1 - precision) / precision / 0.95
    claims = rng.random((D, D)) < np.where(truth, recall, false_rate)
    stated = np.where(claims, 2.0, 0.0 if silent else -2.0)
    cause, effect = np.nonzero(OFF)
    cells = Cells(
        odds=odds[OFF],
        cause=cause,
        effect=effect,
        reverse=np.arange(OFF.sum()),
        rivalry=np.zeros(OFF.sum()),
        posterior_share=1.0 if believed == 0.05 else 0.0,
    )
    reading = judge(cells, stated[OFF], stated.T[OFF], expected)
    return Judged(reading, truth[OFF], expit(odds[OFF]))


@pytest.mark.parametrize("silent", [False, True])
@pytest.mark.parametrize(("precision", "recall"), [(0.3, 0.9), (0.6, 0.6), (0.9, 0.2)])
def test_precision_and_recall_are_learned_and_the_result_is_calibrated(precision, recall, silent):
    found, truth, _ = judged(precision, recall, silent=silent)
    assert found.useful > 0.99 and found.evidence > 10
    assert (found.precision, found.recall) == pytest.approx((precision, recall), abs=0.1)
    for band in (found.probability < 0.1, found.probability > 0.5):
        assert found.probability[band].mean() == pytest.approx(truth[band].mean(), abs=0.05)


def test_a_useless_prior_leaves_the_data_as_it_was():
    found, _, alone = judged(0.05, 0.1)
    assert found.useful < 0.2
    assert np.abs(found.probability - alone).mean() < 0.005


def test_a_good_prior_opens_a_density_that_the_data_understates():
    found, truth, alone = judged(0.9, 0.9, signal=1.0, believed=0.015)
    assert alone.sum() < 0.4 * truth.sum()
    assert 0.7 < found.probability.sum() / truth.sum() < 1.7


def test_data_at_chance_tests_nothing_and_the_expected_trust_decides():
    unknown = judged(0.6, 0.6, signal=0.01, expected="unknown").reading
    high = judged(0.6, 0.6, signal=0.01, expected="high").reading
    assert abs(unknown.evidence) < 1 and 0.4 < unknown.useful < 0.75 and high.useful > 0.95


def test_shifting_the_pairs_is_bayes_rule_on_their_four_states():
    rng = np.random.default_rng(0)
    states = rng.dirichlet(np.ones(4))
    forward, back = rng.normal(size=2)
    ways = np.array(list(itertools.product([0, 1], repeat=2)))

    def pairs(chances):
        one, other = chances @ ways
        return Pairs(np.array([[0, one], [other, 0]]), chances[3] * (1 - np.eye(2)))

    after = states * np.exp(ways @ [forward, back])
    shifted = pairs(states).shifted(np.array([[0, forward], [back, 0]]))
    np.testing.assert_allclose(shifted, pairs(after / after.sum()), atol=1e-9)
    assert shifted.linked[0, 1] == pytest.approx(1 - after[0] / after.sum())


def open_links(n_links=6):
    x = np.random.default_rng(0).normal(size=(400, 2 * n_links))
    x[:, 1::2] += x[:, ::2]
    prior = np.full((2 * n_links,) * 2, 0.1)
    causes = np.arange(0, 2 * n_links, 2)
    cells = (causes, causes + 1)
    prior[cells] = 0.9
    return x, prior, cells


def test_a_prior_that_has_the_right_links_directs_them():
    x, prior, cells = open_links()
    alone = fit(x)
    told = fit(x, prior)
    assert alone.undirected_[cells].sum() >= 4 and alone.link_probability_[cells].min() > 0.8
    assert told.scores_[cells].min() > 0.8 and not told.prior_alone_.any()
    assert len(between(fit(x, prior, expected_trust="high"))) == 6
    assert fit(x, prior, without="prior_direction").scores_[cells].mean() < 0.65


def test_a_faint_claim_moves_less_than_a_strong_one():
    x = np.random.default_rng(0).normal(size=(30, 6))

    def score_if_claimed(belief):
        prior = np.full((6, 6), np.nan)
        prior[0, 1] = belief
        return fit(x, prior, expected_trust="high").scores_[0, 1]

    assert score_if_claimed(0.95) > 1.5 * score_if_claimed(0.52)


@pytest.mark.filterwarnings("ignore::prcd.DataWarning")
def test_on_a_dense_graph_that_the_data_hides_a_trusted_prior_is_not_wasted():
    simulations = (simulate_varied(kind="diffusion", seed=seed) for seed in range(100))
    data = next(one for one in simulations if 14 < len(one.truth) < 25 and one.truth.mean() > 0.25)
    prior = corruption.random(data, 0, accuracy=0.95)
    model = fit(data.series.values[:60], prior, expected_trust="high")
    assert auroc(data.truth, model.scores_) > auroc(data.truth, prior) - 0.03
    assert best_f1(model, data.truth) > 0.78
    assert model.edges(best=True)["prior_alone"].sum() > 5


def test_a_prior_that_turns_the_datas_direction_round_is_warned_of():
    """Faintly skewed noise lets the data lean one way on each link, without being sure."""
    x, prior, cells = open_links(10)
    x[:, ::2] = np.random.default_rng(1).gamma(8, 8**-0.5, (400, 10))
    x[:, 1::2] = x[:, ::2] + np.random.default_rng(2).gamma(8, 8**-0.5, (400, 10))
    alone = fit(x, expected_trust="high").scores_
    doubtful = np.argmin(np.abs(alone[cells] - 0.85))
    cause, effect = np.transpose(cells)[doubtful]
    prior[cause, effect] = 0.1
    prior[effect, cause] = 0.9
    with pytest.warns(prcd.DataWarning, match=f"reverses.*'{cause}' → '{effect}' falls from"):
        fit(x, prior, expected_trust="high")


def chains_with_a_prior(seed, reach):
    """Five chains of four variables, on few rows. The prior claims each cause within `reach`."""
    steps = np.subtract.outer(range(20), range(20)).T
    same_chain = np.equal.outer(np.arange(20) // 4, np.arange(20) // 4)
    truth = same_chain & (steps == 1)
    x = np.random.default_rng(seed).normal(size=(60, 20))
    for cause, effect in np.argwhere(truth):
        x[1:, effect] += 0.45 * x[:-1, cause]
    claims = same_chain & (steps > 0) & (steps <= reach)
    return x, np.select([claims, claims.T], [0.9, 0.1], np.nan), truth


def best_f1(model, truth):
    best = model.best_graph_.any(axis=0) & ~np.eye(len(truth), dtype=bool)
    return 2 * (best & truth).sum() / (best.sum() + truth.sum())


def test_a_prior_that_names_indirect_causes_is_read_as_such_and_then_helps():
    scores = []
    shares = []
    for seed in range(5):
        x, prior, truth = chains_with_a_prior(seed, reach=3)
        with_prior = [fit(x, prior), fit(x, prior, without="indirect")]
        scores.append([best_f1(model, truth) for model in (*with_prior, fit(x))])
        shares.append([model.prior_trust_.at[0, "indirect"] for model in with_prior])
    read, literal, alone = np.mean(scores, axis=0)
    assert read > max(literal, alone) + 0.04
    # Half of the claims are indirect.
    assert np.mean(shares, axis=0) == pytest.approx([0.45, 0], abs=0.12)


def test_a_prior_of_direct_causes_is_not_called_indirect():
    for seed in range(3):
        x, prior, _ = chains_with_a_prior(seed, reach=1)
        data = prcd.simulate_svar(d=12, T=200, seed=seed)
        for model in fit(x, prior), fit(data.X, corruption.random(data, seed, accuracy=0.9)):
            assert model.prior_trust_.at[0, "indirect"] < 0.1
