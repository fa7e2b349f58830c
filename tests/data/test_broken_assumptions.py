"""Each setting gives the data the property that it names, and leaves the truth true."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats

from prcd import InputError, simulate_svar

BASE = {"d": 6, "T": 6000, "lags": 2, "edge_probability": 0.2, "lag_probability": 0.12}
BASE |= {"lag_strength": 0.6, "standardise": False, "seed": 1}


def simulate(**settings):
    return simulate_svar(**BASE | settings)


CLEAN = simulate()


def added(**settings):
    """What the settings add to the clean data, in units of its spread."""
    data = simulate(**settings)
    assert (data.weights == CLEAN.weights).all()
    return (data.X - CLEAN.X) / CLEAN.X.std(axis=0)


def rows_of(data):
    return data.series.lagged(len(data.weights) - 1)


def residuals(data):
    rows, d = rows_of(data), data.series.n_variables
    return rows[:, :d] - rows @ data.weights.reshape(-1, d)


def autocorrelation(x, lag=1):
    return np.array([np.corrcoef(column[lag:], column[:-lag])[0, 1] for column in x.T])


def correlations(x):
    return np.abs(np.corrcoef(x.T))[np.triu_indices(x.shape[1], 1)]


def fitted_weights(data, rows):
    """Least squares on the true parents, in the order of `weights[weights != 0]`."""
    d = data.series.n_variables
    found, parents = np.zeros((rows.shape[1], d)), data.weights.reshape(-1, d) != 0
    for j in range(d):
        found[parents[:, j], j] = np.linalg.lstsq(rows[:, parents[:, j]], rows[:, j])[0]
    return found[parents]


def test_the_data_of_release_0_1_is_unchanged():
    np.testing.assert_allclose(
        simulate_svar().X[0, :3], [0.81139748, -0.90300573, 0.54325572], atol=1e-7
    )


@pytest.mark.parametrize(
    ("name", "memory", "shared"),
    [("white_noise", 0, 0), ("smooth_noise", 0.9, 0), ("shared_noise", 0, 1)],
)
def test_measurement_noise(name, memory, shared):
    noise = added(**{name: 0.5})
    assert noise.std(axis=0).mean() == pytest.approx(0.5, abs=0.1)
    np.testing.assert_allclose(autocorrelation(noise), memory, atol=0.06)
    np.testing.assert_allclose(correlations(noise), shared, atol=0.15)


def test_spikes():
    sizes = np.abs(added(spikes=0.02))
    assert (sizes > 0).mean() == pytest.approx(0.02, abs=0.005)
    assert sizes[sizes > 0].min() >= 5


def test_rounding():
    assert np.abs(added(rounding=2.0)).max() <= 1 + 1e-9
    assert pd.DataFrame(simulate(rounding=2.0).X).nunique().max() <= 7


def test_slow_sampling_and_averaging_keep_the_graph_and_lose_the_lags():
    slow, averaged = simulate(T=2000, sample_every=3), simulate(T=2000, average_over=3)
    np.testing.assert_allclose(slow.X, CLEAN.X[::3])
    np.testing.assert_allclose(averaged.X, (CLEAN.X[::3] + CLEAN.X[1::3] + CLEAN.X[2::3]) / 3)
    assert slow.weights is averaged.weights is None
    assert (slow.truth == CLEAN.truth).all()


@pytest.mark.parametrize(
    ("pattern", "clustered"), [("random", 0), ("blocks", 0.95), ("by_value", None)]
)
def test_gaps(pattern, clustered):
    gapped = simulate(gaps=0.2, gap_pattern=pattern).X
    lost = np.isnan(gapped)
    assert lost.mean() == pytest.approx(0.2, abs=0.03)
    assert (gapped[~lost] == CLEAN.X[~lost]).all()
    if clustered is None:
        assert (np.where(lost, CLEAN.X, np.inf).min(axis=0) > np.nanmax(gapped, axis=0)).all()
    else:
        np.testing.assert_allclose(autocorrelation(lost * 1.0), clustered, atol=0.06)
    filled = simulate(gaps=0.2, gap_pattern=pattern, interpolate=True).X
    known = np.flatnonzero(~lost[:, 0])
    np.testing.assert_allclose(filled[:, 0], np.interp(np.arange(6000), known, gapped[known, 0]))


@pytest.mark.parametrize(
    ("settings", "children"), [({"hidden_driver": 1.0}, 5), ({"hidden_causes": 1}, 3)]
)
def test_a_hidden_cause_links_the_noise_of_its_children_alone(settings, children):
    def peaks(data):
        """For each pair whose noises correlate, the shift at which they do so most."""
        noise, found = residuals(data), []
        for i, j in zip(*np.triu_indices(6, 1), strict=True):
            sizes = [
                abs(np.corrcoef(noise[:, i], np.roll(noise[:, j], k))[0, 1]) for k in range(-2, 3)
            ]
            if max(sizes) > 0.2:
                found.append(np.argmax(sizes) - 2)
        return found

    same_step, lagged = simulate(**settings), simulate(**settings, hidden_lag=2)
    assert (same_step.truth == CLEAN.truth).all()
    assert peaks(same_step) == [0] * (children * (children - 1) // 2)
    assert len(peaks(lagged)) == len(peaks(same_step)) and np.mean(np.abs(peaks(lagged))) > 0.8


@pytest.mark.parametrize("order", [1, 2, 5])
def test_own_past(order):
    data = simulate(own_past=0.95, own_order=order)
    np.testing.assert_allclose(residuals(data).std(axis=0), 1, atol=0.06)
    assert (data.truth == CLEAN.truth).all()
    for own in np.diagonal(data.weights[1:], axis1=1, axis2=2).T:
        assert np.flatnonzero(own).max() == order - 1
        assert np.abs(np.roots([1, *-own])).max() == pytest.approx(0.95)


@pytest.mark.parametrize("period", [7.5, 24.0])
def test_cycles(period):
    frequency, power = signal.periodogram(added(cycle=1.0, cycle_period=period), axis=0)
    np.testing.assert_allclose(1 / frequency[power.argmax(axis=0)], period)


def test_trends_and_level_shifts():
    drift = added(trend=4.0)
    np.testing.assert_allclose(np.diff(drift, 2, axis=0), 0, atol=1e-9)
    np.testing.assert_allclose(np.abs(drift[-1] - drift[0]), 4, rtol=0.3)
    jumps = np.abs(np.diff(added(level_shifts=2.0), axis=0))
    assert 1 <= (jumps > 1e-9).any(axis=1).sum() <= 3
    np.testing.assert_allclose(jumps[jumps > 1e-9], 2, rtol=0.3)


def test_changing_weights_swing_about_the_true_ones_and_change_sign():
    data = simulate(weight_drift=2.0, T=16000)
    true = data.weights[data.weights != 0]
    ratios = (
        np.array([fitted_weights(data, part) for part in np.array_split(rows_of(data), 8)]) / true
    )
    assert np.median(ratios.min(axis=0)) < -0.5 and np.median(ratios.max(axis=0)) > 2.5
    assert np.median(ratios.mean(axis=0)) == pytest.approx(1, abs=0.2)


def test_stretches_without_links():
    data = simulate(idle=0.5)
    true, parts = data.weights[data.weights != 0], np.array_split(rows_of(data), 8)
    ratios = [np.median(fitted_weights(data, part) / true) for part in parts]
    np.testing.assert_allclose(ratios, [0, 1] * 4, atol=0.25)


def test_cancelling_paths_hide_a_true_edge_from_correlation():
    settings = {"lags": 0, "edge_probability": 0.4, "d": 8}
    plain, data = simulate(**settings), simulate(**settings, cancelling=1.0)
    new, old = data.truth & ~plain.truth, plain.weights[0]
    assert new.any()
    np.testing.assert_allclose((data.weights[0] + old @ old)[new], 0, atol=1e-12)
    assert correlations(residuals(data)).max() < 0.06
    total = np.linalg.inv(np.eye(8) - data.weights[0])
    assert (np.abs(total[new]) < 1e-12).any()


@pytest.mark.parametrize("link", ["saturating", "u_shaped", "threshold", "interaction"])
def test_nonlinear_links(link):
    lone_edge = {"d": 3, "lags": 1, "edge_probability": 0, "lag_strength": 1.0, "T": 20000}
    seed = next(
        seed
        for seed in range(100)
        if (weights := simulate(**lone_edge | {"T": 5}, seed=seed).weights).astype(bool).sum() == 1
        and not np.trace(weights[1])
    )
    ((cause, effect),) = np.argwhere(simulate(**lone_edge | {"T": 5}, seed=seed).truth)
    data = simulate(**lone_edge, seed=seed, nonlinearity=1.0, lagged_link=link)
    x, other = data.X[:-1, cause], data.X[:-1, 3 - cause - effect]
    y = data.X[1:, effect] / data.weights[1, cause, effect]
    far_low, low, high, far_high = stats.binned_statistic(x, y, bins=[-9, -1, 0, 1, 9]).statistic
    assert data.truth.sum() == 1 + (link == "interaction")
    if link == "saturating":
        assert high - low > 2 * (far_high - high) > 0
    elif link == "u_shaped":
        assert min(far_low, far_high) > 1 + max(low, high)
    elif link == "threshold":
        assert far_high - high > 2 and np.ptp([far_low, low, high]) < 0.3
    else:
        assert np.ptp([far_low, low, high, far_high]) < 0.4 < y[x * other > 0].mean()


def test_binary_variables_and_counts_are_what_their_children_see():
    data = simulate(binary=1 / 3, counts=1 / 3)
    levels = pd.DataFrame(data.X).nunique().to_numpy()
    binary, counts = levels == 2, (levels > 2) & (levels < 100)
    assert (binary.sum(), counts.sum()) == (2, 2)
    assert set(data.X[:, binary].ravel()) == {0, 1}
    assert (data.X[:, counts] % 1 == 0).all() and data.X[:, counts].min() == 0
    seen = np.select([binary, counts], [2 * data.X - 1, (data.X - 1.5) / 2], data.X)
    rows = np.hstack([seen[2:], seen[1:-1], seen[:-2]])
    noise = (rows[:, :6] - rows @ data.weights.reshape(-1, 6))[:, ~binary & ~counts]
    np.testing.assert_allclose(noise.std(axis=0), 1, atol=0.05)


@pytest.mark.parametrize("standardise", [False, True])
def test_short_series_with_and_without_levels(standardise):
    def share_between(**settings):
        panel = np.array(simulate(n_series=300, standardise=standardise, **settings).X)
        assert panel.shape == (300, 20, 6)
        return np.mean(panel.mean(axis=1).var(axis=0) / panel.var(axis=(0, 1)))

    assert share_between() < 0.2 < 0.7 < share_between(series_levels=2.0)
    np.testing.assert_allclose(residuals(simulate(n_series=300)).std(axis=0), 1, atol=0.05)


def test_strong_edges_up_to_lag_4():
    weak, strong = (simulate(lags=4, lag_probability=0.05, lag_strength=s) for s in (0.0, 1.0))
    edges = weak.weights[1:] != 0
    assert edges[3].any() and ((strong.weights[1:] != 0) == edges).all()
    assert np.abs(weak.weights[1:][edges]).max() <= 0.25 < np.abs(strong.weights[1:][edges]).mean()
    np.testing.assert_allclose(residuals(strong).std(axis=0), 1, atol=0.05)


SETTINGS = [
    *({name: 1.0} for name in ("white_noise", "hidden_driver", "cycle", "trend", "cancelling")),
    *({name: 0.4} for name in ("spikes", "rounding", "gaps", "idle", "binary", "counts")),
    {"own_past": 0.99},
    {"own_past": 0.9, "own_order": 4},
    {"weight_drift": 3.0},
    {"average_over": 2},
    {"n_series": 10, "series_levels": 1.0},
    {"hidden_causes": 2, "hidden_lag": 1},
    {"nonlinearity": 0.5, "lagged_link": "interaction"},
    {"mechanism": "tanh", "noise": "heteroscedastic"},
]


@given(st.lists(st.sampled_from(SETTINGS), min_size=2, max_size=6), st.integers(0, 1000))
def test_settings_compose_into_a_stable_system(chosen, seed):
    settings = {"T": 300, "seed": seed} | {k: v for one in chosen for k, v in one.items()}
    data = simulate(**settings)
    assert data.series.values.shape == (300, 6)
    assert np.nanmax(np.abs(data.series.values)) < 1e4
    assert data.weights is None or nx.is_directed_acyclic_graph(nx.DiGraph(data.weights[0]))
    np.testing.assert_array_equal(data.series.values, simulate(**settings).series.values)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"gaps": 1.0}, "gaps=1.0"),
        ({"n_series": 4000}, "too few"),
        ({"binary": 0.6, "counts": 0.6}, "above 1"),
        ({"nonlinearity": 1.0, "lags": 0}, "lags=0"),
        ({"nonlinearity": 1.0, "lagged_link": "interaction", "d": 2}, "3 or more"),
        ({"series_levels": 1.0}, "n_series"),
    ],
)
def test_impossible_settings_are_named(settings, message):
    with pytest.raises(InputError, match=message):
        simulate(**settings)
