"""Draws a kind of world, its size, and the way in which it is observed."""

from typing import Any, Literal, get_args

import numpy as np

from prcd.data.dataset import Dataset, numbered_series
from prcd.data.seeding import stream
from prcd.data.simulate import observation
from prcd.data.simulate.ordinary.simulator import simulate_ordinary
from prcd.data.simulate.svar import simulate_svar
from prcd.data.simulate.varied import processes
from prcd.data.simulate.varied.networks import log_uniform
from prcd.parameters import Index, check_arguments

Kind = Literal[
    "svar",
    "ordinary",
    "autoregression",
    "continuous_network",
    "diffusion",
    "gene_network",
    "flows",
    "services",
    "logic",
    "common_mode",
]
KINDS: tuple[Kind, ...] = get_args(Kind)
_SHARES = np.array([9, 2, 3, 3, 1, 2, 1.5, 2, 1.5, 1.5]) / 26.5
_FAULTS: dict[str, tuple[float, float]] = {
    "white_noise": (0.2, 1.2),
    "smooth_noise": (0.2, 1.2),
    "shared_noise": (0.2, 1.2),
    "spikes": (0.003, 0.05),
    "rounding": (0.5, 2),
    "gaps": (0.03, 0.3),
    "hidden_driver": (0.4, 2),
    "cycle": (0.5, 3),
    "trend": (1, 10),
    "level_shifts": (0.7, 4),
    "weight_drift": (0.5, 3),
    "idle": (0.2, 0.7),
    "nonlinearity": (0.4, 1),
    "binary": (0.2, 1),
}
"""Settings of the structural VAR that break an assumption, each with its range."""


def simulate_varied(*, kind: Kind | None = None, seed: Index = 0) -> Dataset:
    """A world of 3 to 100 variables and 40 to 4,000 rows. The seed decides its kind, unless that is
    given. docs/data.md describes the kinds."""
    check_arguments(simulate_varied, locals(), strict=True)
    rng = stream(seed, "varied world")
    d, n_rows = round(log_uniform(rng, 5, 50)), round(log_uniform(rng, 150, 4000))
    if (kind := kind or kind_of(seed)) == "ordinary":
        made = simulate_ordinary(seed=seed)
        return Dataset(made.series, made.truth)
    if kind == "svar":
        made = simulate_svar(
            T=n_rows // int(rng.choice([1, 3])), seed=seed, **_svar_settings(d, rng)
        )
        return Dataset(made.series, made.truth)
    d *= 1 + (kind == "gene_network")
    in_short_runs = rng.random() < (0.8 if kind == "gene_network" else 0.15)
    length = rng.integers(15, 60) if in_short_runs else n_rows
    stride = rng.choice([1, 1, 1, 2, 4])
    process = vars(processes)[kind]
    x, graph = process((n_rows // length, length * stride, d), rng)
    x = x.reshape(-1, length, stride, d)
    x = x[:, :, 0] if kind == "logic" or rng.random() < 0.5 else x.mean(axis=2)
    if kind != "logic":
        x = _measured(x, rng)
    varying = np.flatnonzero(np.ptp(x, axis=1).max(axis=0) > 0)
    seen = rng.permutation(varying)[: max(5, len(varying) - rng.binomial(d, rng.choice([0, 0.15])))]
    return Dataset(numbered_series(*x[..., seen]), graph[np.ix_(seen, seen)])


def kind_of(seed: int) -> Kind:
    return KINDS[stream(seed, "varied kind").choice(len(KINDS), p=_SHARES)]


def _svar_settings(d: int, rng: np.random.Generator) -> dict[str, Any]:
    if (draw := rng.random()) < 0.15:
        return {"d": int(rng.integers(8, 26)), "edge_probability": rng.uniform(0.1, 0.35)}
    if draw < 0.25:
        return {"d": 2 * d, "expected_degree": log_uniform(rng, 0.3, 3)}
    if draw < 0.33:  # little or nothing to find
        return {"d": d - 2, "expected_degree": log_uniform(rng, 0.001, 0.5)}
    faults = rng.choice(list(_FAULTS), rng.integers(3), replace=False)
    return {str(name): log_uniform(rng, *_FAULTS[name]) for name in faults} | {
        "lags": int(rng.integers(1, 3)),
        "d": int(rng.integers(3, 9)) if rng.random() < 0.5 else min(d, 25),
        "expected_degree": 0.001 if draw > 0.92 else log_uniform(rng, 0.4, 2.5),
        "lag_strength": rng.random(),
        "own_past": rng.uniform(0, 0.9),
        "lagged_link": str(rng.choice(["saturating", "u_shaped", "threshold", "interaction"])),
        str(rng.choice(["sample_every", "average_over"])): int(rng.choice([1, 1, 1, 1, 2, 3])),
    }


def _measured(x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    if rng.random() < 0.25:  # sensors that saturate, or whose readings grow ever faster
        x = (x - x.mean(axis=(0, 1))) / (x.std(axis=(0, 1)) + 1e-12)
        bend = rng.uniform(0.3, 1.2, x.shape[2])
        x = np.where(rng.random(x.shape[2]) < 0.5, np.tanh(bend * x), np.exp(bend * x.clip(max=4)))
    spread = x.std(axis=(0, 1))
    disturbances = [
        (0.7, log_uniform(rng, 0.02, 1.2), observation.white_noise(x.shape, rng)),
        (0.15, log_uniform(rng, 0.1, 1), observation.smooth_noise(x.shape, rng)),
        (0.15, log_uniform(rng, 0.3, 2), observation.cycle(x.shape, rng, rng.uniform(7, 100))),
        (0.1, log_uniform(rng, 0.5, 4), observation.trend(x.shape, rng)),
        (0.1, log_uniform(rng, 0.3, 2), observation.level_shifts(x.shape, rng)),
        (0.1, 1.0, observation.spikes(x.shape, rng, log_uniform(rng, 0.002, 0.03))),
    ]
    for chance, size, values in disturbances:
        x = x + (rng.random() < chance) * size * spread * values
    return x
