"""The shared regression routines, against dense dummies, statsmodels and pyfixest."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.linalg import fractional_matrix_power
from scipy.signal import lfilter

from prcd.regression.errors import clustered, newey_west, widest
from prcd.regression.moments import Moments, partialled, penalised_inverse, whitened
from prcd.regression.panel_effects import PanelEffects
from prcd.regression.rows import Rows


def ragged_panel(rng, n_series, n_dates):
    """The series and the date of each row that was kept."""
    series, dates = np.indices((n_series, n_dates)).reshape(2, -1)
    kept = rng.random(len(series)) < 0.8
    return series[kept], dates[kept]


def dummies(codes):
    return np.eye(codes.max() + 1)[codes]


@pytest.mark.parametrize("shape", [(5, 30), (30, 5), (12, 12)])
@pytest.mark.parametrize("with_dates", [False, True])
@pytest.mark.parametrize("n_slopes", [0, 2])
def test_panel_effects_leave_what_dummies_would(shape, with_dates, n_slopes):
    rng = np.random.default_rng(0)
    series, dates = ragged_panel(rng, *shape)
    slopes = [dates / 10, np.sin(dates)][:n_slopes]
    dense = [dummies(series), *(dummies(series) * slope[:, None] for slope in slopes)]
    dense = np.hstack(dense + [dummies(dates)] * with_dates)
    values = rng.normal(size=(len(series), 3))

    effects = PanelEffects(series, dates if with_dates else None, slopes)

    expected = values - dense @ np.linalg.lstsq(dense, values)[0]
    np.testing.assert_allclose(effects.removed(values), expected, atol=1e-8)
    np.testing.assert_allclose(effects.removed(values[:, 0]), expected[:, 0], atol=1e-8)
    assert effects.count == np.linalg.matrix_rank(dense)


def test_series_that_share_no_dates_lose_an_effect_for_each_group():
    series = np.repeat([0, 1, 2, 3], 5)
    dates = np.tile(np.arange(5), 4) + 5 * (series >= 2)
    assert PanelEffects(series, dates).count == 4 + 10 - 2


def slow_noise_regression(seed, n_rows, memory=(0.5, 0.3)):
    rng = np.random.default_rng(seed)
    X = np.column_stack([np.ones(n_rows), lfilter([1], [1, -0.6], rng.normal(size=n_rows))])
    noise = lfilter([1], [1, *np.negative(memory)], rng.normal(size=n_rows))
    return X, X @ [1.0, 2.0] + noise


@pytest.mark.parametrize("seed", range(3))
def test_cross_products_give_the_fit_of_glsar(seed):
    X, y = slow_noise_regression(seed, 2000)
    table = np.column_stack([X, y])
    scored = np.arange(2, len(y))
    moments = Moments.of(table, scored, order=2)

    noise = moments.noise(np.zeros(2), start=np.zeros(2))
    gram = moments.filtered(noise)
    coefficients = penalised_inverse(gram[:-1, :-1], np.zeros(2)) @ gram[:-1, -1]

    iterated = sm.GLSAR(y, X, rho=2)
    iterated.iterative_fit(20)
    assert noise == pytest.approx(iterated.rho, abs=0.01)
    given_noise = sm.GLSAR(y, X, rho=noise).fit()
    assert coefficients == pytest.approx(given_noise.params)
    assert partialled(gram, np.zeros(2))[0].item() == pytest.approx(given_noise.ssr)
    np.testing.assert_allclose(whitened(y, scored, noise), given_noise.model.wendog)


def test_a_selection_has_the_cross_products_of_its_columns():
    table = np.random.default_rng(0).normal(size=(50, 6))
    scored, chosen = np.arange(2, 50), np.array([4, 0, 3])
    selected = Moments.of(table, scored, order=2).select(chosen, order=1)
    np.testing.assert_allclose(selected.products, Moments.of(table[:, chosen], scored, 1).products)


def test_a_flexible_trend_does_not_make_the_noise_look_less_persistent():
    restricted, plain = [], []
    trend = np.polynomial.legendre.legvander(np.linspace(-1, 1, 80), 5)
    for seed in range(100):
        y = slow_noise_regression(seed, 80, memory=[0.6])[1]
        moments = Moments.of(np.column_stack([trend, y]), np.arange(1, 80), order=1)
        restricted.append(moments.noise(np.zeros(6), start=np.zeros(1)).item())
        residual = sm.OLS(y, trend).fit().resid
        plain.append(residual[1:] @ residual[:-1] / (residual @ residual))
    assert np.median(plain) < 0.5
    assert 0.58 < np.median(restricted) < 0.7  # it errs on the side of wide intervals


def influence_of_last(X):
    return np.linalg.pinv(X)[-1]


def test_newey_west_is_that_of_statsmodels():
    X, y = slow_noise_regression(0, 200)
    fit = sm.OLS(y, X).fit(cov_type="HAC", cov_kwds={"maxlags": 5, "use_correction": False})
    found = newey_west(influence_of_last(X) * fit.resid, np.arange(200), reach=5)
    assert found == pytest.approx(fit.bse[-1] ** 2)


def test_in_a_panel_it_is_driscoll_and_kraays():
    rng = np.random.default_rng(0)
    _, dates = ragged_panel(rng, 8, 40)
    X = np.column_stack([np.ones(len(dates)), rng.normal(size=len(dates)) + np.sin(dates)])
    y = rng.normal(size=len(dates)) + np.cos(dates / 2)
    options = {"time": dates, "maxlags": 3, "use_correction": False}
    fit = sm.OLS(y, X).fit(cov_type="hac-groupsum", cov_kwds=options)
    found = newey_west(influence_of_last(X) * fit.resid, dates, reach=3)
    assert found == pytest.approx(fit.bse[-1] ** 2)


@pytest.mark.parametrize("seed", range(3))
def test_clustered_errors_are_those_of_bell_and_mccaffreys_matrices(seed):
    rng = np.random.default_rng(seed)
    series, _ = ragged_panel(rng, 7, 9)
    x = rng.normal(size=len(series)) * (1 + series)
    influence = x / (x @ x)
    leaves = np.eye(len(x)) - np.outer(x, influence)
    residual = leaves @ rng.normal(size=len(x))
    weights = np.zeros((7, len(x)))
    for number, rows in enumerate(dummies(series).T == 1):
        enlarging = fractional_matrix_power(leaves[np.ix_(rows, rows)], -0.5).real
        weights[number, rows] = enlarging @ influence[rows]
    eigenvalues = np.linalg.eigvalsh(weights @ leaves @ weights.T)

    found = clustered(influence, residual, series)

    assert found.value == pytest.approx(((weights @ residual) ** 2).sum())
    assert found.freedom == pytest.approx(eigenvalues.sum() ** 2 / (eigenvalues**2).sum())


@pytest.mark.parametrize("n_series", [12, 30])
def test_the_widest_error_covers_with_few_clusters_and_with_many(n_series):
    """Classical errors cover about half of these, whose cause and noise are both random walks."""
    rng = np.random.default_rng(0)
    series, dates = np.indices((n_series, 30)).reshape(2, -1)
    rows = Rows(series, series, 1.0 * dates, 1.0, dated=False)
    effects = PanelEffects(series, dates)
    covered = []
    for _ in range(300):
        walks = rng.normal(size=(2, n_series, 30)).cumsum(axis=2)
        x, y = effects.removed(walks.reshape(2, -1).T).T
        influence = x / (x @ x)
        estimate = influence @ y
        variance = widest(influence, y - estimate * x, rows, len(x) - effects.count - 1)
        covered.append(abs(estimate) < variance.half_width)
    assert 0.9 < np.mean(covered) < 0.99


def test_one_rare_event_does_not_get_the_tiny_error_that_a_robust_formula_gives():
    y = np.random.default_rng(0).normal(size=200)
    X = np.column_stack([np.ones(200), np.arange(200) == 70])
    fit = sm.OLS(y, X).fit()
    rows = Rows(np.zeros(200, int), np.zeros(200, int), np.arange(200.0), 1.0, dated=False)
    found = widest(influence_of_last(X), fit.resid, rows, fit.df_resid)
    assert found.half_width == pytest.approx(np.ptp(fit.conf_int()[-1]) / 2)


@pytest.mark.slow
def test_a_two_way_fit_is_that_of_pyfixest():
    pyfixest = pytest.importorskip("pyfixest")
    rng = np.random.default_rng(0)
    series, dates = ragged_panel(rng, 200, 30)
    x = rng.normal(size=len(series)) + series / 50 + np.sin(dates)
    y = x * rng.normal(2, 1, 200)[series] + dates / 3 + rng.normal(size=len(series))
    table = pd.DataFrame({"x": x, "y": y, "series": series, "date": dates})
    fit = pyfixest.feols("y ~ x | series + date", table, vcov={"CRV1": "series"})

    x, y = PanelEffects(series, dates).removed(np.column_stack([x, y])).T
    influence = x / (x @ x)
    variance = clustered(influence, y - (influence @ y) * x, series)

    assert influence @ y == pytest.approx(fit.coef()["x"], rel=1e-6)
    # The two correct for the number of clusters in different ways, which hardly matters at 200.
    assert np.sqrt(variance.value) == pytest.approx(fit.se()["x"], rel=0.01)
