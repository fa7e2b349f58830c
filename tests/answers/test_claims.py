"""A verdict against an edge needs evidence of its absence."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import prcd
from prcd.answers import claims
from prcd.answers.claims import data_alone, judge_claims
from prcd.data.tables.frames import as_series
from tests.systems import funnel, weather_chain


def alone(X, name="prcd_bayes"):
    model = prcd.make_method(name)
    examined = model.fit_and_examine(as_series(X))
    return model, data_alone(examined.data, examined.alone, [0, 1])


def verdicts(X, belief, name="prcd_bayes"):
    model, evidence = alone(X, name)
    prior = np.full((1, *model.scores_.shape), belief)
    table = judge_claims(prior, model.graph_, evidence, model.names_)
    return table.set_index(["cause", "effect"])["verdict"]


@pytest.mark.parametrize(
    ("rows", "belief", "absent", "present"),
    [
        (100, 0.9, "unsettled", "borne out"),
        (100, 0.1, "unsettled", "contradicted"),
        (4000, 0.9, "contradicted", "borne out"),
        (4000, 0.1, "borne out", "contradicted"),
    ],
)
def test_absence_needs_enough_data(rows, belief, absent, present):
    found = verdicts(funnel(rows), belief)
    assert (found["other", "sales"], found["spend", "visits"]) == (absent, present)


def contradicted(T: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Whether each true claim, and each false one without a path, was called contradicted."""
    data = prcd.simulate_svar(T=T, seed=seed)
    model, shown = alone(data.series)
    table = claims.judge_claims(np.full((1, 20, 20), 0.9), model.graph_, shown, range(20))
    true = data.truth[table["cause"].astype(int), table["effect"].astype(int)] != 0
    verdict = (table["verdict"] == claims.CONTRADICTED).to_numpy()
    return verdict[true], verdict[~true & (table["verdict"] != claims.INDIRECT)]


@pytest.mark.parametrize(("T", "least_caught"), [(100, 0.0), (3000, 0.6)])
def test_true_claims_are_seldom_contradicted_and_false_ones_are_in_the_end(T, least_caught):
    true, false = contradicted(T, seed=0)
    assert true.mean() < 0.12 and false.mean() >= least_caught


def test_what_a_linear_method_cannot_see_is_not_called_absent():
    x, noise, small = np.random.default_rng(0).normal(size=(3, 5000))
    X = pd.DataFrame({"x": x, "curved": np.roll(x, 1) ** 2 + noise, "twin": x + 0.02 * small})
    found = verdicts(X.assign(y=np.roll(x, 1) + small[::-1]), 0.9, "prcd_map")
    assert "contradicted" not in set(found[[("x", "curved"), ("twin", "y"), ("x", "y")]])


def test_a_link_without_a_direction_settles_neither_way():
    found = verdicts(weather_chain(3000), 0.9, "pcmci_plus")
    assert found["sun", "temp"] == found["temp", "sun"] == "unsettled"


def test_the_bound_is_that_of_least_squares():
    X = funnel(300)
    X["other"] = X["other"] > 0  # it cannot bend, so only its line counts
    model, evidence = alone(X, "var")
    assert model.graph_[:, :, 2].sum() == 1
    z = X.astype(float).apply(lambda column: (column - column.mean()) / column.std())
    known = sm.add_constant(z.shift()[["visits", "sales"]])[1:]
    without, fit = (
        sm.OLS(z["sales"][1:], causes).fit() for causes in (known, known.join(z["other"].shift()))
    )
    expected = (abs(fit.params["other"]) + 1.645 * fit.bse["other"]) / np.sqrt(without.scale)
    assert evidence.bounds.largest[1, 3, 2] == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize(
    ("second", "sign", "verdict"),
    [
        (0.8, 0, "borne out, indirectly"),
        (-0.8, -1, "borne out, indirectly"),
        (-0.8, 1, "contradicted"),
        (0.08, 0, "contradicted"),
    ],
)
def test_a_claim_is_borne_out_by_a_path_that_matters_and_has_its_sign(second, sign, verdict):
    x = np.random.default_rng(0).normal(size=(12_000, 4))
    x[1:, 1] += 0.8 * x[:-1, 0]
    x[1:, 2] += second * x[:-1, 1]
    model, evidence = alone(x)
    signs = np.zeros((4, 4))
    signs[0, 2] = sign
    table = judge_claims(np.full((1, 4, 4), 0.9), model.graph_, evidence, range(4), signs)
    found = table.set_index(["cause", "effect"])["verdict"]
    assert found["0", "2"] == verdict
    assert found["0", "1"] == "borne out" and found["2", "0"] == found["0", "3"] == "contradicted"
