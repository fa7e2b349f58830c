"""From the chains' averages to intervals and a measure of agreement."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from prcd.methods.prcd_bayes.sampler.convergence import Agreement

MOST_PARENTS = 120
"""The most parents that the data can give one variable, beside those that are required."""

NOTABLY_TRANSPOSED = 0.4
"""The trust in a prior's transpose from which it is taken to mix up causes and effects."""

_INTERVAL = (0.025, 0.975)


class Summary(NamedTuple):
    """Posterior averages, as [lag, cause, effect] or [cause, effect]."""

    edge: np.ndarray
    link: np.ndarray
    present: np.ndarray
    """The share of draws with the edge, which `weight` and `weight_square` average over."""
    weight: np.ndarray
    weight_square: np.ndarray


class Draw(NamedTuple):
    edges: np.ndarray
    """Each row is an edge, as (effect, column)."""
    weights: np.ndarray
    noise: np.ndarray
    trust: np.ndarray
    """The trust in each prior, as `GraphPrior.trust` gives it."""


class Posterior(NamedTuple):
    summary: Summary
    trust_draws: np.ndarray
    """[draw, prior, (b, c)]: the trust in each prior, and in its transpose."""
    pair_trust: np.ndarray
    """The mean trust in each prior for each pair, as [prior, cause, effect]."""
    agreement: Agreement
    full: np.ndarray
    """The variables that reached `MOST_PARENTS`."""
    draws: list[Draw]
    term_shares: np.ndarray
    term_weights: np.ndarray
    """[effect, column of a term]: the share of the draws that hold it, and its mean weight."""


def flattened(draws: Sequence[Draw]) -> tuple[np.ndarray, ...]:
    """For each edge in each draw: the draw's number, the effect, the column and the weight."""
    number = np.repeat(np.arange(len(draws)), [len(draw.weights) for draw in draws])
    effect, column = np.concatenate([draw.edges for draw in draws]).T
    return number, effect, column, np.concatenate([draw.weights for draw in draws])


def mixed_draws(first: Any, second: Any, share: float) -> list[Any]:
    """Mixes two lists of draws into one as long as the first, which supplies this share of it. The
    draws are picked evenly."""
    counts = round(share * len(first)), len(first) - round(share * len(first))
    return [
        draws[k * len(draws) // count]
        for draws, count in zip((first, second), counts, strict=True)
        for k in range(count)
    ]


def mixture(parts: Sequence[Summary]) -> Summary:
    return Summary(*(np.mean(field, axis=0) for field in zip(*parts, strict=True)))


def blend(first: Posterior, second: Posterior, share: np.ndarray, pairs: np.ndarray) -> Posterior:
    """The mixture in which the first has this share of these pairs, and all of the others."""
    share = np.where(pairs, share, 1.0)

    def mixed(one: np.ndarray, other: np.ndarray) -> np.ndarray:
        return share * one + (1 - share) * other

    overall = float(share[pairs].mean())
    disputed = (
        overall * first.agreement.disagreement + (1 - overall) * second.agreement.disagreement
    )
    return first._replace(
        summary=Summary(*map(mixed, first.summary, second.summary)),
        trust_draws=np.array(mixed_draws(first.trust_draws, second.trust_draws, overall)),
        pair_trust=mixed(first.pair_trust, second.pair_trust),
        agreement=first.agreement._replace(disagreement=disputed),
    )


def credible_interval(
    present: np.ndarray, mean: np.ndarray, mean_square: np.ndarray
) -> list[np.ndarray]:
    """The central 95% of each weight's posterior: an atom at zero and a Gaussian."""
    cells = np.nonzero(present > _INTERVAL[0])
    share = present[cells]
    centre = mean[cells] / share
    spread = np.sqrt(np.maximum(mean_square[cells] / share - centre**2, 0.0))

    def quantile(level: np.ndarray) -> np.ndarray:
        return centre + spread * ndtri(np.clip(level / share, 1e-9, 1 - 1e-9))

    bounds = [np.zeros(present.shape) for _ in _INTERVAL]
    for bound, level in zip(bounds, _INTERVAL, strict=True):
        below, above = quantile(np.array(level)), quantile(level - (1 - share))
        negative = (level < share) & (below < 0)
        positive = (level > 1 - share) & (above > 0)
        bound[cells] = np.where(negative, below, np.where(positive, above, 0.0))
    return bounds
