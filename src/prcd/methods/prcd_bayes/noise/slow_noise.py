"""Noise with a memory of its own, which the causes' effects do not share.

An equation can hold such noise as its own past plus one more lag of each cause. But those weights
then cancel only roughly, and a size is less sure than it need be. So the equation's rows are
filtered instead, as by Prais and Winsten.
"""

import numpy as np

from prcd.methods.prcd_bayes.sampler.rows import Rows
from prcd.regression.least_squares import solve_normal_equations

_MEMORIES = np.linspace(0, 0.98, 50)
_LEAST_MEMORY = 0.1
_MARGIN, _WORTH_A_TRIAL = 1.0, -4.0  # log likelihood
_MOST_GAPPED, _MOST_CELLS, _FEWEST_ROWS = 0.1, 3e7, 20
_UNDONE = 0.3
"""How near to the effect's own weight the share of a cause must be that its next lag undoes."""


def suspected(rows: Rows, parents: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A first guess at each equation's memory, or zero; and the graph without the edges that would
    only stand in for it: the effect's own past, and each lag of a cause that undoes the one
    before."""
    d, gapped = rows.n_variables, rows.missing.any(axis=1).mean() > _MOST_GAPPED
    memory, simpler = np.zeros(d), parents.copy()
    if 1 not in rows.lags or gapped or rows.follows.sum() < _FEWEST_ROWS:
        return memory, simpler
    regression, leeway = rows.regression(parents), np.log(max(1, d / 10))
    own_terms = np.array([bool(term.past) for term in rows.terms], dtype=bool)[rows.term_of]
    for effect in np.flatnonzero(regression[:, d : 2 * d].diagonal() > _LEAST_MEMORY).tolist():
        weights, edges = regression[effect], np.arange(rows.n_edge_columns)
        own = np.append(edges % d == effect, own_terms) & parents[effect]
        if (
            not (parents[effect] & ~own)[edges].any()
            or (np.count_nonzero(memory) + 1) * rows.gram.size > _MOST_CELLS
        ):
            continue
        later, earlier = weights[d : rows.n_lag_columns], weights[: rows.n_lag_columns - d]
        undoing = np.pad(later * earlier < 0, (d, len(own) - rows.n_lag_columns)) & ~own
        shares = -weights[undoing] / weights[np.roll(undoing, -d)]
        tried = [parents[effect] & ~own & ~undoing]
        if own.sum() > 1:  # the effect may have dynamics of its own as well
            tried.append(tried[0] | (np.arange(len(own)) == d + effect))
        scores = np.array([_scores(rows, effect, columns) for columns in tried])
        which, best = np.unravel_index(scores.argmax(), scores.shape)
        gain = scores.max() - _scores(rows, effect, parents[effect])[0]
        undone = (np.abs(shares - weights[d + effect]) < _UNDONE / np.exp(leeway)).any()
        if _MEMORIES[best] > _LEAST_MEMORY and (undone or gain > _WORTH_A_TRIAL + 4 * leeway):
            memory[effect], simpler[effect] = _MEMORIES[best], tried[which]
    return memory, simpler


def confirmed(
    rows: Rows, plain: np.ndarray, filtered: np.ndarray, tried: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The memory of each equation that was `tried`, and the log likelihood that it gains. Both are
    zero unless the graph that was found with a filter beats the one without."""
    (memory, gains), margin = np.zeros((2, len(plain))), _MARGIN + np.log(max(1, len(plain) / 10))
    for effect in np.flatnonzero(tried).tolist():
        scores = _scores(rows, effect, filtered[effect])
        if (
            gain := scores.max() - max(scores[0], _scores(rows, effect, plain[effect])[0])
        ) > margin:
            memory[effect], gains[effect] = _MEMORIES[scores.argmax()], gain
    return memory, gains


def _scores(rows: Rows, effect: int, parents: np.ndarray) -> np.ndarray:
    """The log likelihood at each memory, less the price of the columns and of the memory itself."""
    columns, later = np.flatnonzero(parents), np.flatnonzero(rows.follows)
    table, n, k = rows.columns([effect, *columns]), len(later), 1 + len(columns)
    both = (
        np.hstack([table[later], table[later - 1], np.ones((n, 1))])
        * rows.root_weights()[later, effect, None]
    )
    gram, memories = both.T @ both, _MEMORIES[:, None, None]
    gram = gram[:-1, :-1] - np.outer(gram[-1, :-1], gram[-1, :-1]) / gram[-1, -1]
    grams = gram[:k, :k] - memories * (gram[:k, k:] + gram[k:, :k]) + memories**2 * gram[k:, k:]
    pulls = grams[:, 1:, :1]
    rss = grams[:, 0, 0] - (pulls * solve_normal_equations(grams[:, 1:, 1:], pulls)).sum(
        axis=(1, 2)
    )
    price = (np.log(n) / 2 + 1) * (len(columns) + (_MEMORIES > 0)) + rows.costs()[columns].sum()
    return -n / 2 * np.log(np.maximum(rss, 1e-4 * n)) - price
