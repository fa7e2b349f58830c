"""The simulator `ordinary`. It draws worlds until it has one whose sizes the data can tell."""

from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field

from prcd.data.dataset import Dataset, Sizes, combined_graph, numbered_series
from prcd.data.seeding import stream
from prcd.data.simulate.ordinary.drawing import draw_world
from prcd.data.simulate.ordinary.oracle import least_squares, residual, terms_of, whitened
from prcd.data.simulate.ordinary.world import BURN_IN, World, per_unit, rows_of, run, weights_of
from prcd.parameters import Index, check_arguments

Rows = Annotated[int, Field(ge=200)] | None
Variables = Annotated[int, Field(ge=3, le=7)] | None

_LEAST_T, _LEAST_NATS, _MOST_DRAWS = 6, 5, 1000


def simulate_ordinary(
    *,
    T: Rows = None,
    d: Variables = None,
    lags: Annotated[int, Field(ge=0, le=10)] = 3,
    seed: Index = 0,
) -> Dataset:
    """Draw a world and T rows from it, in natural units, with the true size of each effect.

    Unless they are given, T is drawn from 200 to 1,500 and d from 3 to 7. Every link starts at a
    lag of at most `lags`, and windows and fading links run beyond it.
    """
    check_arguments(simulate_ordinary, locals(), strict=True)
    world = ordinary_world(seed, T, d, lags)
    x, weights = rows_of(world), weights_of(world)
    sizes = Sizes(per_unit(weights), *least_squares(world, x))
    return Dataset(numbered_series(x[BURN_IN:]), combined_graph(weights), weights, sizes=sizes)


def ordinary_world(seed: int, T: Rows = None, d: Variables = None, lags: int = 3) -> World:
    """The equations behind `simulate_ordinary`."""
    rng = stream(seed, "ordinary")
    T, d = T or round(200 * 7.5 ** rng.random()), d or int(rng.integers(3, 8))
    for _ in range(_MOST_DRAWS):
        if _can_be_told(world := draw_world(rng, T, d, lags)):
            return world
    raise RuntimeError(f"None of {_MOST_DRAWS} worlds had sizes that the data can tell.")


def _can_be_told(world: World) -> bool:
    """Whether it is stable, and its directions and sizes are clear. It looks at the oracle's
    standard errors and never at its errors, so it does not pick worlds where that was lucky."""
    weights, start = weights_of(world), np.zeros((BURN_IN, len(world)))
    start[0] = units = np.array([equation.outside[BURN_IN:].std() for equation in world])
    if not units.all() or np.abs(run(weights, start)[-20:] / units).max() > 1e-4:
        return False
    x, pairs = rows_of(world), combined_graph(weights)
    if any(_lead_over_reverse(world, x, *link) < _LEAST_NATS for link in np.argwhere(weights[0])):
        return False
    return (np.abs(per_unit(weights)) >= _LEAST_T * least_squares(world, x)[1])[pairs].all()


def _lead_over_reverse(world: World, x: np.ndarray, cause: int, effect: int) -> float:
    """How much more log-likelihood a link at lag 0 gains than the reverse link would."""

    def gain(y: np.ndarray, fewer: np.ndarray, more: np.ndarray) -> float:
        before, after = (np.linalg.norm(residual(y, terms)) for terms in (fewer, more))
        return len(y) * np.log(before / after)

    own, other = world[effect], world[cause]
    y, without = whitened(own, x[:, effect]), [link for link in own.links if link.cause != cause]
    forward = gain(y, terms_of(replace(own, links=without), x), terms_of(own, x))
    # The cause keeps its last value as a term, since a set one has no equation to explain it.
    known = np.column_stack([terms_of(replace(other, slow=0), x), x[BURN_IN - 1 : -1, cause]])
    reverse = (np.column_stack([known, column]) for column in (y, x[BURN_IN:, effect]))
    return forward - max(gain(x[BURN_IN:, cause], known, terms) for terms in reverse)
