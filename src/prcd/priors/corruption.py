"""Priors of controlled quality, made by corrupting a data set's true graph.

For one seed every model uses the same draws, so a lower accuracy only adds errors and
comparisons across accuracies are paired.
"""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field
from scipy.sparse.csgraph import shortest_path

from prcd.data.dataset import Dataset, off_diagonal
from prcd.data.design import make_design
from prcd.data.seeding import stream
from prcd.errors import InputError
from prcd.parameters import Probability
from prcd.priors.prior import NO_OPINION

Ranges = tuple[tuple[float, float], tuple[float, float]]

# The ranges that "no edge" and "edge" are drawn from.
_PLAIN: Ranges = ((0.05, 0.25), (0.75, 0.95))
_CORE: Ranges = ((0.08, 0.28), (0.75, 0.95))
_PERIPHERY: Ranges = ((0.20, 0.45), (0.60, 0.85))
_CORE_SHARE = 0.3


def random(dataset: Dataset, seed: int, *, accuracy: Probability) -> np.ndarray:
    """Each entry agrees with the truth with probability `accuracy`."""
    truth = _truth(dataset)
    return _as_beliefs(truth ^ _errors(truth, seed, accuracy), seed)


def partial(
    dataset: Dataset,
    seed: int,
    *,
    recall: Probability | Literal["density"] = 0.6,
    precision: Annotated[float, Field(gt=0, le=1)] | Literal["density"] = 0.6,
    silent: bool = False,
) -> np.ndarray:
    """Claims a share `recall` of the true edges, and a share `precision` of its claims are true.

    "density" is the share of pairs that have an edge. A prior of that precision is no better than
    chance, and with that recall too it is as sparse as the truth. It denies what it does not
    claim, unless it is `silent` about that.
    """
    truth = _truth(dataset)
    n_edges, n_pairs = truth.sum(), off_diagonal(len(truth)).sum()
    recalled, precise = (n_edges / n_pairs if x == "density" else x for x in (recall, precision))
    # Rounded at random, so that a small graph's prior is right on average.
    chance = stream(seed, "prior rounding").random(2)
    hits = recalled * n_edges
    misses = hits * (1 - precise) / precise if hits else 0.0
    order = _draws(truth, seed, "errors")
    claims = truth & _top(np.where(truth, order, -np.inf), int(hits + chance[0]))
    claims |= ~truth & _top(np.where(truth, -np.inf, order), int(misses + chance[1]))
    beliefs = _as_beliefs(claims, seed)
    return np.where(claims, beliefs, NO_OPINION) if silent else beliefs


def systematic(dataset: Dataset, seed: int, *, accuracy: Probability) -> np.ndarray:
    """Makes as many errors as `random`, all of them false edges, until no non-edge is left."""
    truth = _truth(dataset)
    priority = np.where(truth, -np.inf, -_draws(truth, seed, "errors"))
    return _as_beliefs(truth | _top(priority, _errors(truth, seed, accuracy).sum()), seed)


def block(dataset: Dataset, seed: int, *, accuracy: Probability) -> np.ndarray:
    """`random`, with every entry from the first half of the variables to the second wrong."""
    truth = _truth(dataset)
    wrong, half = _errors(truth, seed, accuracy), len(truth) // 2
    wrong[:half, half:] = True
    return _as_beliefs(truth ^ wrong, seed)


def adversarial(dataset: Dataset, seed: int, *, accuracy: Probability) -> np.ndarray:
    """Makes as many errors as `random`, on strong edges, their reverses and correlated
    non-edges."""
    truth = _truth(dataset)
    correlation = np.abs(make_design(dataset.series.standardised(), 0).correlations()[0])
    strength = correlation if dataset.weights is None else np.abs(dataset.weights).max(axis=0)
    damage = np.where(truth, strength, np.where(truth.T, strength.T, correlation))
    return _as_beliefs(truth ^ _top(damage, _errors(truth, seed, accuracy).sum()), seed)


def hub(
    dataset: Dataset, seed: int, *, accuracy: Probability, periphery_accuracy: Probability
) -> np.ndarray:
    """`accuracy` on entries that touch a hub (the top 30% by degree); the other on the rest."""
    truth = _truth(dataset)
    is_hub = np.zeros(len(truth), dtype=bool)
    is_hub[np.argsort(-_degrees(truth), kind="stable")[: round(_CORE_SHARE * len(truth))]] = True
    core = is_hub[:, None] | is_hub[None, :]
    return _two_communities(truth, core, seed, accuracy, periphery_accuracy)


def degree(
    dataset: Dataset, seed: int, *, accuracy: Probability, periphery_accuracy: Probability
) -> np.ndarray:
    """Like `hub`, with the core being the top 30% of entries by summed endpoint degree."""
    truth = _truth(dataset)
    summed = np.add.outer(_degrees(truth), _degrees(truth))
    core = summed >= np.quantile(summed[off_diagonal(len(truth))], 1 - _CORE_SHARE)
    return _two_communities(truth, core, seed, accuracy, periphery_accuracy)


def silent(
    dataset: Dataset, seed: int, *, accuracy: Probability, coverage: Probability = 0.1
) -> np.ndarray:
    """`random` on a share `coverage` of the entries, and no opinion on the rest."""
    prior = random(dataset, seed, accuracy=accuracy)
    return np.where(_draws(prior, seed, "coverage") < coverage, prior, NO_OPINION)


def transposed(dataset: Dataset, seed: int, *, accuracy: Probability) -> np.ndarray:
    """`random`, with cause and effect mixed up."""
    return random(dataset, seed, accuracy=accuracy).T


def indirect(dataset: Dataset, seed: int, *, accuracy: Probability) -> np.ndarray:
    """`random` about a graph that also lists each cause's causes as direct."""
    truth = _truth(dataset)
    within_two_steps = shortest_path(np.ascontiguousarray(truth), unweighted=True) <= 2
    return _as_beliefs(within_two_steps ^ _errors(truth, seed, accuracy), seed)


def ancestral(
    dataset: Dataset,
    seed: int,
    *,
    recall: Probability = 0.75,
    indirect_share: Probability = 0.28,
    reversed_share: Probability = 0.09,
    unrelated_share: Probability = 0.26,
) -> np.ndarray:
    """Errs as a language model does, and is silent on the pairs that it makes no claim about.

    It claims the share `recall` of the edges. The other settings are the shares of all its claims
    that name an indirect cause, that point against a path, and that join two variables with no path
    between them, as far as the graph has such pairs. A claim denies its reverse. The default shares
    are those of 645 recorded claims of GPT-4.
    """
    truth = _truth(dataset)
    true_share = 1 - indirect_share - reversed_share - unrelated_share
    if true_share <= 0:
        raise InputError("The three shares of false claims must add up to less than 1.")
    n_claims = recall * truth.sum() / true_share
    paths = np.isfinite(shortest_path(np.ascontiguousarray(truth), unweighted=True))
    order = _draws(truth, seed, "errors")
    kinds = [
        (truth, true_share),
        (paths & ~truth, indirect_share),
        (paths.T & ~paths, reversed_share),
        (~paths & ~paths.T & (order > order.T), unrelated_share),
    ]
    # Rounded at random, so that a small graph's prior is right on average.
    chances = stream(seed, "prior rounding").random(len(kinds))
    claims = np.zeros_like(truth)
    for (pairs, share), chance in zip(kinds, chances, strict=True):
        unclaimed = pairs & ~claims.T
        count = int(share * n_claims + chance)
        claims |= unclaimed & _top(np.where(unclaimed, order, -np.inf), count)
    return np.where(claims | claims.T, _as_beliefs(claims, seed), NO_OPINION)


def by_lag(
    dataset: Dataset,
    seed: int,
    *,
    accuracy: Probability,
    lagged_accuracy: Probability | None = None,
) -> np.ndarray:
    """A prior for each lag: `accuracy` at lag 0 and `lagged_accuracy` (the same) at the others."""
    if dataset.weights is None:
        raise InputError("A prior by lag needs a data set whose true lags are known.")
    truth = dataset.weights != 0
    accuracies = np.full(len(truth), accuracy if lagged_accuracy is None else lagged_accuracy)
    accuracies[0] = accuracy
    return _as_beliefs(truth ^ _errors(truth, seed, accuracies[:, None, None]), seed)


def _truth(dataset: Dataset) -> np.ndarray:
    if dataset.truth is None:
        raise InputError("A corrupted prior needs a data set with a true graph.")
    return dataset.truth


def _draws(like: np.ndarray, seed: int, purpose: str) -> np.ndarray:
    return stream(seed, f"prior {purpose}").random(like.shape)


def _errors(truth: np.ndarray, seed: int, accuracy: float | np.ndarray) -> np.ndarray:
    return (_draws(truth, seed, "errors") < 1 - accuracy) & off_diagonal(truth.shape[-1])


def _top(priority: np.ndarray, count: int) -> np.ndarray:
    """The `count` off-diagonal entries of highest priority."""
    ranked = np.argsort(-np.where(off_diagonal(len(priority)), priority, -np.inf), axis=None)
    chosen = np.zeros(priority.shape, dtype=bool)
    chosen.flat[ranked[:count]] = True
    return chosen


def _degrees(truth: np.ndarray) -> np.ndarray:
    return truth.sum(axis=0) + truth.sum(axis=1)


def _as_beliefs(claims: np.ndarray, seed: int, ranges: Ranges = _PLAIN) -> np.ndarray:
    low, high = np.moveaxis(np.array(ranges)[claims.astype(int)], -1, 0)
    values = low + (high - low) * _draws(claims, seed, "confidence")
    return np.where(off_diagonal(claims.shape[-1]), values, NO_OPINION)


def _two_communities(
    truth: np.ndarray, core: np.ndarray, seed: int, accuracy: float, periphery_accuracy: float
) -> np.ndarray:
    claims = truth ^ _errors(truth, seed, np.where(core, accuracy, periphery_accuracy))
    return np.where(core, _as_beliefs(claims, seed, _CORE), _as_beliefs(claims, seed, _PERIPHERY))
