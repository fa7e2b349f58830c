"""Draws the system that the simulator's settings describe."""

from collections.abc import Callable
from types import SimpleNamespace

import numpy as np

from prcd.data.dataset import off_diagonal
from prcd.data.seeding import stream
from prcd.data.simulate import graphs, structure
from prcd.data.simulate.system import Curved, System

BURN_IN = 200
_IDLE_STRETCHES = 4


def draw_system(given: SimpleNamespace, steps: int) -> tuple[System, np.ndarray]:
    """The system, and its true weights as [lag, cause, effect]."""
    d = given.d
    linear, curved = _draw_weights(given)
    layers = max(given.lags, given.own_order) if given.own_past else given.lags
    gain, extremes = _gains(given, layers, steps)
    own = np.zeros((given.lags, d))
    if given.own_past:
        rng = stream(given.seed, "own")
        own = structure.own_past_weights(d, given.own_past, given.own_order, rng)
        own = np.pad(own, ((0, layers - len(own)), (0, 0)))
        # An edge moves its effect as much as before, although a long memory widens its cause.
        linear = linear * off_diagonal(d) / structure.own_past_spread(own)[:, None]
        linear = np.pad(linear, ((0, layers - given.lags), (0, 0), (0, 0)))
    if given.own_past or gain:
        linear[1:] *= structure.stable_scale(linear, own, extremes)
    if given.cancelling:
        linear = _with_stable_cancelling(given, linear, own, extremes)
    partners = None
    if given.nonlinearity and given.lagged_link == "interaction":
        partners = _partners(linear[1:].shape, stream(given.seed, "partners"))
    system = System(
        linear=linear,
        curved=curved,
        own=own if given.own_past else None,
        link=given.lagged_link,
        nonlinearity=given.nonlinearity,
        partners=partners,
        gain=gain,
        kinds=_kinds(given),
    )
    return system, _true_weights(system, own, given.mechanism)


def _with_stable_cancelling(
    given: SimpleNamespace, linear: np.ndarray, own: np.ndarray, extremes: list[np.ndarray | float]
) -> np.ndarray:
    """Shrinks the edges before the cancelling ones are added, since afterwards that would spoil the
    cancelling."""
    linear = linear.copy()
    while True:
        rng = stream(given.seed, "paths")
        added = structure.with_cancelling_edges(linear, given.cancelling, rng)
        scale = structure.stable_scale(added, own, extremes)
        if scale == 1:
            return added
        linear[1:] *= scale


def _kinds(given: SimpleNamespace) -> np.ndarray | None:
    if not (given.binary or given.counts):
        return None
    place = (stream(given.seed, "kinds").permutation(given.d) + 0.5) / given.d
    return np.select([place < given.binary, 1 - place < given.counts], ["binary", "count"], "real")


def _true_weights(system: System, own: np.ndarray, mechanism: str) -> np.ndarray:
    """The linear weights, with a size for every other link too."""
    linear = system.linear
    weights = linear.copy()
    weights[1:] += own[:, :, None] * np.eye(linear.shape[-1])
    if system.curved:
        weights[0] += system.curved.size if mechanism == "tanh" else system.curved.size / 2
    if system.partners is not None:
        for lag, cause, effect in np.argwhere(linear[1:]):
            edge = lag + 1, system.partners[lag, cause, effect], effect
            weights[edge] = weights[edge] or system.nonlinearity * linear[lag + 1, cause, effect]
    return weights


def _draw_weights(given: SimpleNamespace) -> tuple[np.ndarray, Curved | None]:
    """The paper's graph: its linear weights by lag, and the curved part of lag 0."""
    d, scale, degree = given.d, given.weight_scale, given.expected_degree
    edge_probability, lag_probability = given.edge_probability, given.lag_probability
    if degree is not None:
        sparser = min(1.0, degree / (d - 1))
        lag_probability *= sparser / edge_probability if edge_probability else 1.0
        edge_probability = sparser

    rng = stream(given.seed, "instantaneous graph")
    if given.graph == "erdos_renyi":
        dag = graphs.erdos_renyi(d, edge_probability, rng)
    else:
        dag = graphs.barabasi_albert(d, max(1, round((degree or 4) / 2)), rng)
    instantaneous, curved = scale * graphs.signed_weights(dag, 0.3, 0.8, rng), None
    if given.mechanism == "cosine":
        curved = Curved(np.cos, 2 * instantaneous, rng.uniform(1.0, 2.0, (d, d)))
        instantaneous = np.zeros((d, d))
    elif given.mechanism == "tanh":
        linear_part = scale * np.sign(instantaneous) * rng.uniform(0.1, 0.3, (d, d))
        curved = Curved(np.tanh, instantaneous, rng.uniform(0.5, 2.0, (d, d)))
        instantaneous = linear_part

    rng, strength = stream(given.seed, "lagged graph"), given.lag_strength
    present = rng.random((given.lags, d, d)) < lag_probability
    sizes = 0.05 + 0.25 * strength, 0.25 + 0.35 * strength
    lagged = scale * graphs.signed_weights(present, *sizes, rng)
    lagged = graphs.stabilised(instantaneous, lagged)  # bounded curves cannot destabilise
    return np.concatenate([instantaneous[None], lagged]), curved


def _gains(
    given: SimpleNamespace, lags: int, steps: int
) -> tuple[Callable[[int], np.ndarray | float] | None, list[np.ndarray | float]]:
    """The factor on the edges at each step, and its values under which they must be stable."""
    if not (given.weight_drift or given.idle):
        return None, [1.0]
    phases = stream(given.seed, "drift").random((lags + 1, given.d, given.d))

    def drift(time: float) -> np.ndarray:
        return 1 + given.weight_drift * np.sin(2 * np.pi * (time + phases))

    def gain(step: int) -> np.ndarray | float:
        time = (step - BURN_IN - lags) / steps
        return 0.0 if time * _IDLE_STRETCHES % 1 < given.idle else drift(time)

    return gain, [drift(time) for time in np.arange(16) / 16]


def _partners(shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
    """For each [lag, cause, effect], a variable that is neither of the two."""
    d = shape[-1]
    cause, effect = np.indices((d, d))
    partners = rng.integers(d, size=shape)
    while (taken := (partners == cause) | (partners == effect)).any():
        partners[taken] = rng.integers(d, size=taken.sum())
    return partners
