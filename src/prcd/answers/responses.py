"""The quantiles of responses over the draws of a system, for each kind of push."""

from collections.abc import Iterator, Sequence
from itertools import islice, tee
from typing import NamedTuple

import numpy as np

from prcd.answers.own_responses import deconvolved, own_responses
from prcd.answers.system import BLOCK_CELLS, Layers, System, cut_off
from prcd.progress import tracked

_QUANTILES = (0.5, 0.025, 0.975)
# Dividing by a cause's own response loses as many digits as that response has.
_LARGEST_DIVISOR = 1e3
# A step of a run costs about as much, for each variable, as this many terms of that division.
_TERMS_PER_VARIABLE = 4


class Question(NamedTuple):
    held: bool
    """Whether the cause is back on its course after step 0, or follows its own dynamics."""
    n_sums: int
    """How many times the responses are summed over the steps."""


def quantiles(
    layers: Layers,
    owners: np.ndarray,
    causes: np.ndarray,
    effects: np.ndarray,
    horizon: int,
    questions: Sequence[Question],
) -> np.ndarray:
    """The median and the 95% interval of each response, as [question, quantile, cause, effect,
    step]. The questions share their runs. `owners` gives each column's variable."""
    found = _solved(layers, len(owners), causes, effects, horizon, questions)
    if held := [k for k, question in enumerate(questions) if question.held]:
        # All the labels of a variable are held together, which takes a system of its own.
        plain = [questions[k]._replace(held=False) for k in held]
        for variable in np.intersect1d(owners[causes], np.flatnonzero(np.bincount(owners) > 1)):
            labels, cut = owners[causes] == variable, cut_off(layers, owners == variable)
            again = _solved(cut, len(owners), causes[labels], effects, horizon, plain)
            found[np.ix_(held, range(len(_QUANTILES)), labels)] = again
    return found


@np.errstate(over="ignore", invalid="ignore")
def _solved(
    layers: Layers,
    d: int,
    causes: np.ndarray,
    effects: np.ndarray,
    horizon: int,
    questions: Sequence[Question],
) -> np.ndarray:
    """The runs start from the shorter of the two lists, where they can."""
    n_draws, backwards, own = layers[0].shape[0] // d, 0 < len(effects) < len(causes), None
    if backwards and any(question.held for question in questions):
        if horizon * len(effects) < _TERMS_PER_VARIABLE * d:
            own = own_responses(layers, d, causes, horizon)
        backwards = own is not None and bool(np.abs(own).max() < _LARGEST_DIVISOR)
    pushed, read = (effects, causes) if backwards else (causes, effects)
    system = System(layers, backwards)

    def picked(states: Iterator[np.ndarray]) -> Iterator[np.ndarray]:
        """Each step as [cause, effect, draw]."""
        for state in islice(states, horizon + 1):
            part = state.reshape(n_draws, d, -1)[:, read]
            yield np.ascontiguousarray(part.transpose(1, 2, 0) if backwards else part.T)

    found = np.empty((len(questions), len(_QUANTILES), len(causes), len(effects), horizon + 1))
    size = max(1, BLOCK_CELLS // (n_draws * d * (horizon + 1)))
    for start in tracked(range(0, len(pushed), size), "Working out the effects"):
        block = pushed[part := slice(start, start + size)]
        push = np.tile(np.arange(d)[:, None] == block, (n_draws, 1)).astype(float)
        shock = picked(system.after(push))
        if backwards and own is not None:
            shock, again = tee(shock)
            once = deconvolved(again, own)
        else:
            once = picked(system.while_held(block, d))
        into = found[:, :, :, part] if backwards else found[:, :, part]
        _summarise({False: shock, True: once}, questions, into)
    return found


def _summarise(
    runs: dict[bool, Iterator[np.ndarray]], questions: Sequence[Question], into: np.ndarray
) -> None:
    """Sums within each draw, since the quantiles of a sum are not the sums of the quantiles."""
    sums: list[list[np.ndarray | float]] = [[0.0] * question.n_sums for question in questions]
    for step in range(into.shape[-1]):
        now = {held: next(runs[held]) for held in {question.held for question in questions}}
        for question, totals, found in zip(questions, sums, into, strict=True):
            draws = now[question.held]
            for k, total in enumerate(totals):
                totals[k] = draws = total + draws
            ranks = np.round(np.array(_QUANTILES) * (draws.shape[-1] - 1)).astype(int)
            found[..., step] = np.moveaxis(np.sort(draws)[..., ranks], -1, 0)
