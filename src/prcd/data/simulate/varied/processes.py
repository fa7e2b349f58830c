"""Kinds of process on a graph. Each returns its values as (series, step, variable), and its
graph."""

import numpy as np
from scipy.linalg import expm
from scipy.signal import lfilter
from scipy.special import expit

from prcd.data.simulate.varied.networks import log_uniform, neighbourhood, network, tree, weighted

Shape = tuple[int, int, int]
Made = tuple[np.ndarray, np.ndarray]

_WARM_UP = 50


def autoregression(shape: Shape, rng: np.random.Generator) -> Made:
    """Edges at lags 0 to 3, some of which saturate."""
    d, n_lags = shape[2], rng.integers(1, 4)
    graph = network(d, rng)
    instant = np.triu(rng.random((d, d)) < rng.choice([0, 0.3, 0.8]))
    lags = np.where(instant, 0, rng.integers(1, n_lags + 1, (d, d)))
    own = rng.uniform(0, 0.95) * rng.uniform(0.6, 1, d)
    weights = weighted(graph, rng, rng.uniform(0.4, 0.95)) * (1 - 0.8 * own)
    layers = np.array([weights * (lags == lag) for lag in range(n_lags + 1)])
    within_step, x = np.linalg.inv(np.eye(d) - layers[0]), _drive(shape, rng)
    ceiling = rng.choice([1.5, 30])
    for t in range(n_lags, x.shape[1]):
        past = ceiling * np.tanh(x[:, t - n_lags : t] / ceiling)
        pushed = np.tensordot(past, layers[:0:-1], 2) + own * x[:, t - 1].clip(-100, 100)
        x[:, t] = (x[:, t] + pushed) @ within_step
    return x[:, _WARM_UP:], graph


def common_mode(shape: Shape, rng: np.random.Generator) -> Made:
    """Lagged edges, seen under a few strong factors that move nearly all variables at once, as a
    market does its shares or the weather a set of sensors."""
    graph, x = network(shape[2], rng), _noise(shape, rng)
    step = weighted(graph, rng, rng.uniform(0.4, 0.95))
    step = (1 - (own := rng.choice([0, 0.3, 0.6]))) * step + own * np.eye(shape[2])
    lags = rng.integers(1, rng.choice([2, 2, 3]), graph.shape)
    for t in range(2, x.shape[1]):
        x[:, t] += x[:, t - 1] @ (step * (lags == 1)) + x[:, t - 2] @ (step * (lags == 2))
    x, strength = x / x.std(), log_uniform(rng, 0.5, 3)
    for number in range(rng.integers(1, 6)):
        loadings = rng.normal(number == 0, 0.5, shape[2])
        x += strength * _noise((*shape[:2], 1), rng) * loadings
    return x[:, _WARM_UP:], graph


def continuous_network(shape: Shape, rng: np.random.Generator) -> Made:
    """A linear system in continuous time. Half are seen through a slow filter of uneven width."""
    d = shape[2]
    graph = network(d, rng)
    rates = weighted(graph, rng, rng.uniform(0.4, 0.95)) - np.eye(d)
    step = expm(rates * (interval := log_uniform(rng, 0.1, 10)))
    x = _drive(shape, rng) @ np.linalg.solve(rates, step - np.eye(d)) / min(interval, 1)
    for t in range(1, x.shape[1]):
        x[:, t] += x[:, t - 1] @ step
    if rng.random() < 0.5:
        widths = log_uniform(rng, 0.5, 3) * np.exp(rng.uniform(0, 0.3) * rng.standard_normal(d))
        for j, memory in enumerate(np.exp(-1 / widths)):
            x[..., j] = lfilter([1], [1, -2 * memory, memory**2], x[..., j])
    return x[:, _WARM_UP:], graph


def diffusion(shape: Shape, rng: np.random.Generator) -> Made:
    """Neighbours on a map pull each other toward their own level."""
    graph = neighbourhood(shape[2], rng)
    pull = graph * np.exp(rng.uniform(0, 1) * rng.standard_normal(graph.shape))
    share, x = rng.uniform(0.05, 0.6), _drive(shape, rng)
    step = share * pull / pull.sum(axis=0).clip(1e-9) + (1 - share) * np.eye(len(graph))
    step *= rng.uniform(0.6, 0.99)
    for t in range(1, x.shape[1]):
        x[:, t] += x[:, t - 1] @ step
    return x[:, _WARM_UP:], graph


def gene_network(shape: Shape, rng: np.random.Generator) -> Made:
    """Each level decays, and is made at a rate that saturates in its regulators. Each run starts
    from a disturbed state, or has some of its rates disturbed for its first half."""
    n_series, steps, d = shape
    graph = network(d, rng)
    weights = weighted(graph, rng, 1.0) * log_uniform(rng, 3, 10)
    decay = log_uniform(rng, 0.1, 0.6) * rng.uniform(0.5, 1.5, d)
    basal, noise = rng.normal(0, 0.7, d), log_uniform(rng, 0.005, 0.08)
    pushes = 2 * rng.standard_normal((n_series, d)) * (rng.random((n_series, d)) < 1 / 3)
    pushes += rng.choice([0, 1]) * rng.standard_normal(d)
    from_start, x = rng.random() < 0.5, noise * rng.standard_normal((n_series, steps + _WARM_UP, d))
    for t in range(1, steps + _WARM_UP):
        last, pushed = x[:, t - 1], not from_start and 0 < t - _WARM_UP < steps / 2
        made = expit((last - 0.5) @ weights + basal + pushed * pushes)
        x[:, t] = np.abs(last + decay * (made - last) + x[:, t] * np.sqrt(made + np.abs(last)))
        if from_start and t == _WARM_UP:
            x[:, t] = np.abs(x[:, t] + 0.3 * rng.standard_normal((n_series, d)))
    return x[:, _WARM_UP:], graph


def flows(shape: Shape, rng: np.random.Generator) -> Made:
    """Inflows, much of them shared, add up along a tree, each after its own delay."""
    graph, inflow = tree(shape[2], rng), _drive(shape, rng)
    storms = _switching((*inflow.shape[:2], 1), log_uniform(rng, 0.01, 0.2), 0.15, rng)
    inflow += log_uniform(rng, 0.3, 8) * storms * (1 + _noise((*shape[:2], 1), rng).clip(0))
    x = np.maximum(inflow / inflow.std() - rng.uniform(-1, 1.5), 0) * rng.lognormal(
        0, 0.7, shape[2]
    )
    storage, slowness = log_uniform(rng, 2, 80), log_uniform(rng, 0.3, 4)
    for j in range(shape[2]):
        x[..., j] = _smoothed(x[..., j], storage * log_uniform(rng, 0.3, 3))
        x[..., j] = _smoothed(x[..., j], slowness * log_uniform(rng, 0.2, 5))
        for source in np.flatnonzero(graph[:, j]):
            arriving = np.roll(x[..., source], rng.poisson(slowness / 2), axis=1)
            x[..., j] += _smoothed(arriving, slowness * rng.uniform(0.3, 1.5))
    return x[:, _WARM_UP:], graph


def services(shape: Shape, rng: np.random.Generator) -> Made:
    """Positive loads or delays, with bursts, that are passed on within a step or the next."""
    graph, drive = network(shape[2], rng, acyclic=True), _drive(shape, rng)
    x = np.exp((rng.uniform(0.1, 0.9) * drive / drive.std(axis=(0, 1))).clip(max=5))
    shares = np.abs(weighted(graph, rng, 1.0)) * rng.lognormal(0, 0.8, graph.shape)
    late = rng.uniform(0, 1, shape[2]) * rng.choice([0, 0.3, 1])
    for j in range(shape[2]):
        passed = x @ shares[:, j]
        x[..., j] += (1 - late[j]) * passed + late[j] * np.roll(passed, 1, axis=1)
    return x[:, _WARM_UP:], graph


def logic(shape: Shape, rng: np.random.Generator) -> Made:
    """Switches, which follow all or any of their causes after a delay, and fail now and then.
    Those without a cause may follow one hidden programme."""
    graph = network(shape[2], rng, acyclic=True)
    x, pace = np.zeros((shape[0], shape[1] + _WARM_UP, shape[2])), log_uniform(rng, 0.005, 0.1)
    phase = np.cumsum(rng.random(x.shape[:2]) < 2 * pace, axis=1) % 6
    timed = rng.uniform(0.2, 1)
    for j in range(shape[2]):
        inputs = [
            np.roll(x[..., i], rng.integers(4), axis=1) != (rng.random() < 0.3)
            for i in np.flatnonzero(graph[:, j])
        ]
        if inputs:
            on = np.mean(inputs, axis=0) > rng.choice([0, 0.5, 0.99])
            x[..., j] = on ^ _switching(on.shape, 3 * pace, log_uniform(rng, 0.002, 0.2), rng)
        else:
            on = _switching(x.shape[:2], pace, rng.uniform(0.1, 0.6), rng)
            due = np.roll(rng.permutation(6)[phase] < rng.integers(1, 4), rng.integers(8), axis=1)
            x[..., j] = due if rng.random() < timed else on
    return x[:, _WARM_UP:], graph


def _drive(shape: Shape, rng: np.random.Generator) -> np.ndarray:
    """Each variable's own noise, and in most worlds a few hidden drivers that many share. These
    may reach each variable after its own delay, and may set the size of all noise."""
    own = _noise(shape, rng) * rng.lognormal(0, 0.3, shape[2])
    strength, latest = log_uniform(rng, 0.2, 4), rng.choice([0, 0, 1, 4])
    for _ in range(rng.choice([0, 0, 1, 2, 4])):
        driver = _noise((*shape[:2], 1), rng)[..., 0]
        loadings = strength * rng.normal(rng.choice([0, 1]), 0.5, shape[2])
        for j in np.flatnonzero(rng.random(shape[2]) < rng.uniform(0.3, 2)):
            own[..., j] += loadings[j] * np.roll(driver, rng.integers(latest + 1), axis=1)
    if rng.random() < 0.25:
        busy = _switching((*own.shape[:2], 1), log_uniform(rng, 0.005, 0.1), 0.2, rng)
        own += busy * (rng.uniform(0, 4) * own + rng.uniform(0, 3) * rng.normal(1, 1, shape[2]))
    return own / own.std()


def _noise(shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
    """Noise of unit variance: Gaussian, heavy-tailed, skewed, swelling, or switched on and off."""
    shape = (shape[0], shape[1] + _WARM_UP, shape[2])
    noise = rng.standard_normal(shape)
    match rng.integers(6):
        case 0:
            noise = rng.standard_t(3, shape)
        case 1:
            noise = np.exp(rng.uniform(0.4, 1) * noise)
        case 2:
            noise *= np.exp(4 * _smoothed(rng.standard_normal(shape), 20))
        case 3:
            noise = 0.1 * noise + _switching(shape, log_uniform(rng, 0.05, 1), 0.2, rng)
    if rng.random() < 0.4:
        noise = _smoothed(noise - noise.mean(), log_uniform(rng, 0.5, 10))
    return (noise - noise.mean()) / noise.std()


def _smoothed(x: np.ndarray, steps: float) -> np.ndarray:
    memory = np.exp(-1 / steps)
    return lfilter([1 - memory], [1, -memory], x, axis=1)


def _switching(
    shape: tuple[int, ...], pace: float, share: float, rng: np.random.Generator
) -> np.ndarray:
    """A state that is on for this share of the time, and is drawn anew at this pace."""
    spells = np.cumsum(rng.random(shape) < pace, axis=1).clip(max=shape[1] - 1)
    return np.take_along_axis(rng.random(shape) < share, spells, axis=1)
