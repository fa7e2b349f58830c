"""What to ask, and for whom an edge holds."""

import numpy as np
import pandas as pd
import pytest

import prcd
from prcd.answers.asked_prior import asked

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(scope="module")
def doubtful():
    data = prcd.simulate_svar(d=12, T=80, seed=5)
    return data, prcd.PRCDBayes().fit(data.X)


def test_questions_are_about_distinct_doubtful_pairs_best_first(doubtful):
    table = (model := doubtful[1]).questions(8)
    assert list(table) == ["cause", "effect", "value", "question"] and len(table) == 8
    assert table["value"].is_monotonic_decreasing
    assert len({frozenset(pair) for pair in table[["cause", "effect"]].to_numpy()}) == 8
    chances = model.scores_[table["cause"], table["effect"]]
    assert ((chances > 0.05) & (chances < 0.95)).all()
    for target in range(3):
        assert model.questions(5, target=target)["cause"].ne(target).all()
    assert (model.questions(3, target=0)["effect"] == 0).any()


@pytest.mark.parametrize("n_yes", [2, 10])
def test_answers_are_followed_even_if_most_are_alike_and_leave_other_pairs_alone(doubtful, n_yes):
    belief = np.where(np.arange(10) < n_yes, 0.95, 0.05)
    data, model = doubtful
    cells, prior = (
        tuple(model.questions(10)[["cause", "effect"]].to_numpy().T),
        np.full((12, 12), np.nan),
    )
    prior[cells] = belief
    moved = prcd.PRCDBayes().fit(data.X, prior).scores_ - model.scores_
    assert (np.sign(belief - 0.5) * moved[cells]).min() > 0
    assert (
        np.abs(moved[np.isnan(prior + prior.T) & np.isnan(prior) & np.isnan(prior.T)]).mean() < 0.04
    )


def test_a_wrong_answer_does_not_remove_a_clear_edge():
    x, noise = np.random.default_rng(0).normal(size=(2, 300))
    X = pd.DataFrame({"x": x, "y": np.roll(x, 1) + noise})
    assert prcd.PRCDBayes().fit(X, [[np.nan, 0.05], [np.nan] * 2]).graph_[1, 0, 1]


def test_questions_are_refused_clearly(doubtful):
    with pytest.raises(prcd.InputError, match="gives no probabilities"):
        prcd.make_method("var").fit(doubtful[0].X).questions()
    with pytest.raises(prcd.InputError, match="whole number"):
        doubtful[1].questions(2.5)
    with pytest.raises(prcd.InputError, match="Unknown target"):
        doubtful[1].questions(target="z")


def test_the_prior_of_asked_questions_answers_them_from_the_truth():
    data = prcd.simulate_svar(d=8, T=80, seed=0)
    chosen = prcd.PRCDBayes().fit(data.series.as_input()).questions(6)
    prior = asked(data, 0, 1, by="prcd_bayes", count=6, wrong=2)
    answered = prior != 0.5
    assert {(f"x{i}", f"x{j}") for i, j in np.argwhere(answered)} == set(
        zip(chosen["cause"], chosen["effect"], strict=True)
    )
    assert ((prior > 0.5) != data.truth)[answered].sum() == 2
    at_random = asked(data, 0, 1, count=30)
    assert (at_random != 0.5).sum() == 30 and data.truth[at_random > 0.5].all()


def people(slopes, n=60, seed=0):
    rng, tables = np.random.default_rng(seed), {}
    for k, slope in enumerate(slopes):
        stress, sleep, noise = rng.normal(size=(3, n))
        mood = slope * np.roll(stress, 1) + 0.6 * np.roll(sleep, 1) + 0.7 * noise + rng.normal()
        tables[f"p{k:02}"] = pd.DataFrame({"stress": stress, "sleep": sleep, "mood": 10 * mood})
    return pd.concat(tables, names=["person", "day"])


def test_an_edge_of_opposite_signs_is_found_and_a_shared_one_is_pooled(tmp_path):
    slopes = np.tile([0.5, -0.5], 10)
    prcd.save(prcd.PRCDBayes().fit(people(slopes)), tmp_path / "model.npz")
    table = prcd.load(tmp_path / "model.npz").by_series()
    assert list(table)[:7] == ["series", "cause", "effect", "lag", "coefficient", "low", "high"]
    stress, sleep = (
        table.query(f"cause == '{name}' and effect == 'mood'") for name in ("stress", "sleep")
    )
    assert stress["series"].tolist() == [f"p{k:02}" for k in range(20)]
    assert set(stress["differs"]) == {"sign"} and set(sleep["differs"]) == {""}
    assert (np.sign(stress["coefficient"]) == np.sign(slopes)).all()
    assert ((stress["low"] < 10 * slopes) & (10 * slopes < stress["high"])).mean() >= 0.8
    # Least squares on 60 rows would scatter by 0.9.
    assert sleep["coefficient"].std() < 0.45 and sleep["coefficient"].mean() == pytest.approx(
        6, abs=0.7
    )


def test_an_edge_of_uneven_size_is_marked_so_by_any_method():
    slopes = np.linspace(0.3, 1.3, 12)
    table = prcd.make_method("pcmci_plus").fit(people(slopes, 150)).by_series()
    stress = table.query("cause == 'stress' and effect == 'mood' and lag == 1")
    assert set(stress["differs"]) == {"size"}
    np.testing.assert_allclose(stress["coefficient"], 10 * slopes, atol=2)


def test_one_series_is_refused(doubtful):
    with pytest.raises(prcd.InputError, match="several series"):
        doubtful[1].by_series()
