"""A prior for benchmarks: the answers of someone who knows the graph, to a few questions."""

import warnings

import numpy as np

from prcd.data.dataset import Dataset, off_diagonal
from prcd.data.seeding import stream
from prcd.errors import DataWarning, InputError
from prcd.methods.registry import make_method
from prcd.parameters import Count, Index
from prcd.priors.files import ANSWERED_BELIEF
from prcd.priors.prior import NO_OPINION


def asked(
    dataset: Dataset,
    seed: int,
    max_lag: int,
    *,
    by: str | None = None,
    count: Count = 10,
    wrong: Index = 0,
) -> np.ndarray:
    """A yes or a no on `count` pairs, of which `wrong` are false. The method `by` chooses the pairs
    from the data alone. Without one, they are drawn at random."""
    if dataset.truth is None:
        raise InputError("Only a data set with a true graph can answer questions about it.")
    names = dataset.series.names
    if by is None:
        every_pair = np.argwhere(off_diagonal(len(names)))
        pairs = stream(seed, "random questions").permutation(every_pair)[:count]
    else:
        with warnings.catch_warnings(action="ignore", category=DataWarning):
            model = make_method(by, max_lag=max_lag).fit(dataset.series.as_input())
        chosen = model.questions(count)[["cause", "effect"]]
        pairs = chosen.map(names.index).to_numpy(int)
    cells = tuple(pairs.T)
    mistaken = stream(seed, "wrong answers").permutation(len(pairs)) < wrong
    prior = np.full(dataset.truth.shape, NO_OPINION)
    prior[cells] = np.where(dataset.truth[cells] ^ mistaken, ANSWERED_BELIEF, 1 - ANSWERED_BELIEF)
    return prior
