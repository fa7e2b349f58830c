"""Claims that may mean "causes, perhaps by way of other variables".

People and language models often name a cause's cause. Of GPT-4's recorded claims about textbook
networks, more than a quarter are of that kind.
"""

import numpy as np

from prcd.priors.prior import NO_OPINION, lag_free


def implied(claims: np.ndarray) -> np.ndarray:
    """[cause, effect]: the pairs that two of these claims join, one after the other. A pair that is
    claimed both ways is only said to be linked, and has no part in that."""
    steps = (claims & ~claims.T).astype(np.float32)
    return (steps @ steps > 0) & ~claims.T


def read_as_indirect(prior: np.ndarray) -> np.ndarray:
    """A claim that two others imply says nothing of a direct edge. It still gives a direction, so
    it denies its reverse, where the prior is silent on that. `prior` is [layer, cause, effect]."""
    belief = lag_free(prior)
    doubted = (belief > NO_OPINION) & implied(belief > NO_OPINION)
    against = np.where(doubted.T & (prior == NO_OPINION), 1 - belief.T, prior)
    return np.where(doubted & (prior > NO_OPINION), NO_OPINION, against)
