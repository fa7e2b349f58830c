"""Draws a world's variables and links."""

from dataclasses import replace

import numpy as np
from scipy.signal import lfilter

from prcd.data.simulate.ordinary.drivers import DRIVERS
from prcd.data.simulate.ordinary.oracle import residual, terms_of
from prcd.data.simulate.ordinary.world import BURN_IN, MEMORY, Equation, Link, World, rows_of

_PERIODS = (7, 12, 24, 30.4, 52.2)
_T_VALUES = 7, 30
# A window over more than half a period looks like another one, of another size or sign.
_WIDEST = {"workday": 3, "timer": 5}


def draw_world(rng: np.random.Generator, T: int, d: int, lags: int) -> World:
    """Causes come first, then outcomes with one to three earlier causes, and then bystanders."""
    time, world = np.arange(-BURN_IN, T), World()
    shared = {"cycle": rng.choice(_PERIODS), "shift": rng.uniform(0.15, 0.85)}
    n_bystanders = rng.binomial(min(d - 2, 2), 0.3)
    n_causes = rng.integers(1, min(d - n_bystanders - 1, 3) + 1)
    for number in rng.permutation(len(DRIVERS))[: rng.binomial(n_causes, 0.75)]:
        values = DRIVERS[number](rng, time)
        unit = 1.0 if values.dtype == bool else _log_uniform(rng, 0.1, 1000)
        world.append(Equation([DRIVERS[number].__name__], unit * values))
    # Bystanders share a cycle or a trend with the others, so a world with one must have it.
    common = [kind for kind in ("cycle", "trend", "shift") if rng.random() < 0.25]
    if n_bystanders and not {"cycle", "trend"}.intersection(common):
        common.append(str(rng.choice(["cycle", "trend"])))
    noise = {}
    for j in range(len(world), d):
        role = "free" if j < n_causes else "outcome" if j < d - n_bystanders else "bystander"
        noise[j] = _log_uniform(rng, 0.01, 1000)
        felt = {k: shared.get(k, 0) for k in common if role == "bystander" or rng.random() < 0.7}
        world.append(_measured(rng, time, j, role, noise[j], felt))
        if role == "outcome":
            causes = rng.permutation(j)[: rng.choice([1, 2, 3], p=[0.45, 0.4, 0.15])].tolist()
            links = [_link(rng, i, lags, _WIDEST.get(world[i].kinds[0], 10)) for i in causes]
            _add_links(rng, world, j, links, noise[j])
    loops = [
        (link.cause, j)
        for j in noise
        for link in world[j].links
        if link.cause in noise.keys() - {j}
    ]
    if loops and lags and rng.random() < 0.5:
        cause, effect = loops[rng.integers(len(loops))]
        lag = rng.integers(1, lags + 1)
        feedback = Link(effect, f"feedback at lag {lag}", np.eye(MEMORY + 1)[lag])
        _add_links(rng, world, cause, [feedback], noise[cause])
    return world


def _measured(
    rng: np.random.Generator,
    time: np.ndarray,
    j: int,
    role: str,
    noise: float,
    felt: dict[str, float],
) -> Equation:
    """An equation without causes. `felt` has the period or the date of each shared nuisance."""
    kinds, shocks = [role], rng.standard_normal(len(time))
    if (draw := rng.random()) < 0.2:
        kinds.append("heavy tails")
        shocks = rng.standard_t(rng.uniform(3, 5), len(time))
    elif draw < 0.4:
        kinds.append("swelling noise")
        swell = lfilter([1], [1, -0.97], rng.standard_normal(len(time)))
        shocks *= np.exp(0.5 * swell / swell.std())
    equation = Equation(kinds, noise * shocks / shocks.std())
    if (draw := rng.random()) < 0.45:
        kinds.append("own past")
        equation.links.append(Link(j, "own past", np.eye(MEMORY + 1)[1], rng.uniform(0.3, 0.8)))
    elif draw < 0.7:
        kinds.append("slow noise")
        equation.slow = rng.uniform(0.5, 0.9)
        equation.outside = lfilter([1], [1, -equation.slow], equation.outside)
    own = {"cycle": rng.choice(_PERIODS), "trend": 0, "shift": rng.uniform(0.15, 0.85)}
    for kind, setting in own.items():
        if kind in felt or rng.random() < 0.1:
            kinds.append(f"{'shared' if kind in felt else 'own'} {kind}")
            columns = _nuisance(kind, felt.get(kind, setting), time)
            direction = rng.standard_normal(len(columns))
            size = noise * rng.uniform(1, 4) / np.linalg.norm(direction)
            equation.outside += size * direction @ columns
            equation.nuisance.extend(columns)
    equation.outside += noise * rng.uniform(15, 60)
    return equation


def _nuisance(kind: str, setting: float, time: np.ndarray) -> np.ndarray:
    if kind == "cycle":
        return np.array([wave(2 * np.pi * time / setting) for wave in (np.sin, np.cos)])
    return np.array([time / time[-1] if kind == "trend" else time > setting * time[-1]], float)


def _link(rng: np.random.Generator, cause: int, lags: int, widest: int) -> Link:
    first = rng.integers(lags + 1)
    since = np.arange(MEMORY + 1) - first
    if (draw := rng.random()) < 0.6:
        shape, weights = f"lag {first}", since == 0
    elif draw < 0.8:
        width = min(int(rng.integers(3, 11)), widest)
        shape, weights = f"lags {first} to {first + width - 1}", (since >= 0) & (since < width)
    else:
        rate = rng.uniform(0.4, 0.8)
        shape, weights = f"fading by {rate:.2f} from lag {first}", (since >= 0) * rate**since
    return Link(cause, shape, weights / weights.sum())


def _add_links(
    rng: np.random.Generator, world: World, effect: int, links: list[Link], noise: float
) -> None:
    """Sizes each link by the t-value that it should have beside the equation's other terms."""
    equation, x = world[effect], rows_of(world)
    terms = terms_of(replace(equation, links=[*links, *equation.links]), x)
    for n, link in enumerate(links):
        left = np.linalg.norm(residual(terms[:, n], np.delete(terms, n, axis=1)))
        size = rng.choice([-1, 1]) * _log_uniform(rng, *_T_VALUES) * noise / max(left, 1e-9)
        equation.links.append(link._replace(size=size))
        equation.outside -= size * x[BURN_IN:, link.cause].mean()  # which keeps its level


def _log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return low * (high / low) ** rng.random()
