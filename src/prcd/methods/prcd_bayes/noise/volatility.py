"""Noise that swells and fades, over time or together with that of the other variables."""

import numpy as np
from scipy.signal import lfilter

_MEMORIES = (0.7, 0.9, 0.97)
_SHARES = (0.6, 0.85, 0.99)
"""How much of a row's expected size may come from its neighbours, and not from the overall mean."""
_LARGEST_SIZE = 8.0  # standard deviations
_MANY_VARIABLES, _DEGREES = 5, 3.0
_MARGIN = 3.0  # log likelihood


def local_spreads(sizes: np.ndarray, timed: bool, apart: np.ndarray) -> np.ndarray:
    """The factor on the noise of each row and equation, from the sizes of the residuals. It is 1
    throughout unless the neighbours predict the size beyond chance. No residual judges itself,
    and of the others only those do that are `apart` from it."""
    spreads, bounded = np.ones(sizes.shape), sizes.clip(1e-3, _LARGEST_SIZE)
    if timed:
        own = [_around(bounded / bounded.mean(axis=0), memory) for memory in _MEMORIES]
        spreads *= _best(bounded, [*own, *(guide + guide @ apart for guide in own)])
    unit = (sizes / spreads).clip(1e-3, _LARGEST_SIZE**2) / (bounded / spreads).mean(axis=0)
    together = _best(unit, [unit @ apart + 1e-9])
    # Among many that swell together, a row's size is best told by all of them, as in Student's law.
    if (swelling := (together != 1).any(axis=0)).sum() >= _MANY_VARIABLES:
        squares = (unit[:, swelling] / np.quantile(unit[:, swelling], 0.683, axis=0)) ** 2
        together[:, swelling] = np.sqrt(_DEGREES + squares.sum(axis=1, keepdims=True))
        together /= together.mean(axis=0)
    return spreads * together


def _around(sizes: np.ndarray, memory: float) -> np.ndarray:
    """The mean of the rows on both sides, with weights that fade."""
    table = np.column_stack([sizes, np.ones(len(sizes))])
    before, after = (lfilter([0, 1], [1, -memory], x, axis=0) for x in (table, table[::-1]))
    sums = before + after[::-1]
    return sums[:, :-1] / sums[:, -1:]


def _best(sizes: np.ndarray, guides: list[np.ndarray]) -> np.ndarray:
    """Chooses by Laplace's likelihood, which a few wild values do not decide."""
    n, d = sizes.shape
    best, most = np.ones((n, d)), np.full(d, _MARGIN + np.log(d))
    for guide in (guide / guide.mean(axis=0) for guide in guides):
        hopeful = np.flatnonzero(((guide - 1) * sizes).sum(axis=0) > 0)
        for share in _SHARES:
            spreads, own = 1 - share + share * guide[:, hopeful], sizes[:, hopeful]
            gains = n * np.log(own.mean(axis=0) / (own / spreads).mean(axis=0)) - np.log(
                spreads
            ).sum(axis=0)
            better = gains > most[hopeful]
            best[:, hopeful[better]], most[hopeful[better]] = spreads[:, better], gains[better]
    return best
