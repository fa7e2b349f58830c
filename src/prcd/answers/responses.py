"""The quantiles of responses over the draws of a system, for each kind of push."""

from collections.abc import Iterator, Sequence
from itertools import islice, tee
from typing import NamedTuple

import numpy as np

from prcd.answers.engine.engine import BLOCK_CELLS, Engine, unit_pushes
from prcd.answers.engine.layers import Layers
from prcd.answers.own_responses import deconvolved, own_responses
from prcd.progress import tracked
from prcd.regression.errors import HIGH, LOW

_QUANTILES = (0.5, LOW, HIGH)
_LARGEST_DIVISOR = 1e3
"""Dividing by a cause's own response loses as many digits as that response has."""
_TERMS_PER_VARIABLE = 4
"""A step of a run costs about as much, for each variable, as this many terms of that division."""


class Push(NamedTuple):
    held: bool
    """Whether the cause is back on its course after step 0, or follows its own dynamics."""
    n_sums: int
    """How many times the responses are summed over the steps."""

    def summed(self) -> "Push":
        return self._replace(n_sums=self.n_sums + 1)


def quantiles(
    layers: Layers,
    owners: np.ndarray,
    causes: np.ndarray,
    effects: np.ndarray,
    horizon: int,
    pushes: Sequence[Push],
) -> np.ndarray:
    """The median and the 95% interval of each response, as [push, quantile, cause, effect, step].
    The pushes share their runs. `owners` gives each column's variable."""
    layers = layers.up_to(horizon)
    found = _quantiles(layers, causes, effects, horizon, pushes)
    held = [place for place, push in enumerate(pushes) if push.held]
    if not held:
        return found
    # All the labels of a variable are held together, which takes a system of its own.
    as_shocks = [pushes[place]._replace(held=False) for place in held]
    categorical = np.flatnonzero(np.bincount(owners) > 1)
    for variable in np.intersect1d(owners[causes], categorical):
        is_label = owners[causes] == variable
        cut = layers.cut_off(owners == variable)
        cells = np.ix_(held, range(len(_QUANTILES)), is_label)
        found[cells] = _quantiles(cut, causes[is_label], effects, horizon, as_shocks)
    return found


@np.errstate(over="ignore", invalid="ignore")
def _quantiles(
    layers: Layers, causes: np.ndarray, effects: np.ndarray, horizon: int, pushes: Sequence[Push]
) -> np.ndarray:
    """The runs start from the shorter of the two lists, where they can."""
    backwards = 0 < len(effects) < len(causes)
    holds = any(push.held for push in pushes)
    own = None
    if backwards and holds:
        own = _own_responses_to_divide_by(layers, causes, len(effects), horizon)
        backwards = own is not None
    pushed = effects if backwards else causes
    read = causes if backwards else effects
    engine = Engine(layers.transposed() if backwards else layers)

    def picked(states: Iterator[np.ndarray]) -> Iterator[np.ndarray]:
        """Each step as [cause, effect, draw]."""
        for state in islice(states, horizon + 1):
            part = state.reshape(layers.n_draws, layers.n_columns, -1)[:, read]
            yield np.ascontiguousarray(part.transpose(1, 2, 0) if backwards else part.T)

    found = np.empty((len(pushes), len(_QUANTILES), len(causes), len(effects), horizon + 1))
    size = max(1, BLOCK_CELLS // (layers.size * (horizon + 1)))
    for start in tracked(range(0, len(pushed), size), "Working out the effects"):
        block = slice(start, start + size)
        runs = {False: picked(engine.after_shock(unit_pushes(layers, pushed[block])))}
        if own is not None:
            runs[False], shocks = tee(runs[False])
            runs[True] = deconvolved(shocks, own)
        elif holds:
            runs[True] = picked(engine.while_held(pushed[block]))
        _summarise(runs, pushes, found[:, :, :, block] if backwards else found[:, :, block])
    return found


def _own_responses_to_divide_by(
    layers: Layers, causes: np.ndarray, n_effects: int, horizon: int
) -> np.ndarray | None:
    """It is None where that would be slower than running forwards, or less precise."""
    if horizon * n_effects >= _TERMS_PER_VARIABLE * layers.n_columns:
        return None
    own = own_responses(layers, causes, horizon)
    return own if np.abs(own).max() < _LARGEST_DIVISOR else None


def _summarise(
    runs: dict[bool, Iterator[np.ndarray]], pushes: Sequence[Push], into: np.ndarray
) -> None:
    """`runs` are by whether the cause is held. Sums are taken within each draw, since the quantiles
    of a sum are not the sums of the quantiles."""
    sums: list[list[np.ndarray | float]] = [[0.0] * push.n_sums for push in pushes]
    needed = {push.held for push in pushes}
    for step in range(into.shape[-1]):
        now = {held: next(runs[held]) for held in needed}
        for push, totals, found in zip(pushes, sums, into, strict=True):
            draws = now[push.held]
            for depth, total in enumerate(totals):
                draws = total + draws
                totals[depth] = draws
            ranks = np.round(np.array(_QUANTILES) * (draws.shape[-1] - 1)).astype(int)
            found[..., step] = np.moveaxis(np.sort(draws)[..., ranks], -1, 0)
