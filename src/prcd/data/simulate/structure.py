"""Additions to a simulated graph that break a method's assumptions."""

import numpy as np
from scipy.signal import lfilter

from prcd.data.dataset import off_diagonal
from prcd.data.simulate.graphs import reduced_form_radius, signed_weights

_DRIVEN_SHARE, _FEW = 0.8, 3
_HIDDEN_MEMORY = 0.5
_SHRINKAGE = 0.9


def own_past_weights(d: int, radius: float, order: int, rng: np.random.Generator) -> np.ndarray:
    """[lag − 1, variable]: autoregressions whose slowest roots have this radius.

    From order 2 those are a complex pair, which makes a smooth, slowly swinging series.
    """
    columns = []
    for _ in range(d):
        angles = [rng.uniform(0.2, 0.5), *rng.uniform(1.0, 2.5, order)][: order // 2]
        roots = [radius * np.exp(sign * 1j * angle) for angle in angles for sign in (1, -1)]
        real_root = radius if order == 1 else -radius / 2
        columns.append(-np.poly(roots + [real_root] * (order % 2)).real[1:])
    return np.transpose(columns)


def own_past_spread(own: np.ndarray) -> np.ndarray:
    """Each variable's standard deviation under unit noise and its own past alone."""
    impulse = np.eye(1, 2000)[0]
    return np.array([np.linalg.norm(lfilter([1], [1, *-weights], impulse)) for weights in own.T])


def with_cancelling_edges(
    weights: np.ndarray, share: float, rng: np.random.Generator
) -> np.ndarray:
    """For a share of the paths i → k → j, adds the edge i → j that undoes them exactly."""
    result, cross = weights.copy(), weights * off_diagonal(weights.shape[-1])
    for lag in range(len(weights)):
        paths = sum(cross[first] @ cross[lag - first] for first in range(lag + 1))
        used = (paths != 0) & (weights[lag] == 0) & off_diagonal(len(paths))
        used &= rng.random(paths.shape) < share
        result[lag] -= np.where(used, paths, 0.0)
    return result


def stable_scale(cross: np.ndarray, own: np.ndarray, gains: list[np.ndarray | float]) -> float:
    """The factor on the lagged edges between variables that keeps feedback from exploding, under
    each of the gains that the weights pass through."""
    own_matrices = own[:, :, None] * np.eye(own.shape[1])
    alone = reduced_form_radius(np.zeros_like(cross[0]), own_matrices)
    limit, scale = max(0.95, (1 + alone) / 2), 1.0
    for weights in (cross * gain for gain in gains):
        while reduced_form_radius(weights[0], scale * weights[1:] + own_matrices) > limit:
            scale *= _SHRINKAGE
    return scale


def hidden_drive(
    shape: tuple[int, int], driver: float, n_local: int, max_lag: int, rng: np.random.Generator
) -> np.ndarray:
    """What unmeasured causes add to each variable's noise. Each has unit variance and a memory.

    One drives most variables, with weights of about `driver`. Each of `n_local` others drives
    three, with weights of about 1. Their children feel them after 0 to `max_lag` steps, in turn.
    """
    steps, d = shape
    drive = np.zeros(shape)
    for count, size in [(round(_DRIVEN_SHARE * d), driver), *[(min(_FEW, d), 1.0)] * n_local]:
        shocks = np.sqrt(1 - _HIDDEN_MEMORY**2) * rng.standard_normal(steps + max_lag)
        hidden = lfilter([1], [1, -_HIDDEN_MEMORY], shocks)
        weights = size * signed_weights(np.ones(count), 0.7, 1.3, rng)
        for turn, child in enumerate(rng.permutation(d)[:count]):
            drive[:, child] += weights[turn] * hidden[max_lag - turn % (max_lag + 1) :][:steps]
    return drive
