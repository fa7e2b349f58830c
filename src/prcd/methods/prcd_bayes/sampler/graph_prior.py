"""The prior over graphs, whose density and lag frequencies are learned.

A graph's log prior adds, for each edge, its lag's frequency, and for each linked pair i→j,

    a + g_i + g'_j

where g and g' let some variables have more effects or causes than others. A fixed offset may be
added to each of these terms. Arrays here are [effect, slot, cause], the kernel's layout: there is
a slot for each lag, and then the link's.
"""

import numpy as np
from scipy.special import logit

from prcd.methods.prcd_bayes.sampler.kernels import prior as kernel
from prcd.methods.prcd_bayes.sampler.kernels.regression import HARD, LINK
from prcd.priors.constraints import Constraints

_EXPECTED_CAUSES = 2.0
"""Of each variable, before any data. So a graph of more variables is expected to be sparser."""
_LARGEST_FREQUENCY = 0.15
"""Of an edge, before any data. Else a graph of few variables would be expected to be dense."""


def graph_prior(hard: Constraints, offsets: np.ndarray, n_lags: int) -> kernel.Fixed:
    """What all chains share. `offsets` are [slot, cause, effect]."""
    allowed = hard.allowed.transpose(2, 0, 1)
    required = hard.required.transpose(2, 0, 1)
    d, n_layers, _ = allowed.shape
    is_settled = (required.any(axis=1) | hard.linked.T) & ~np.eye(d, dtype=bool)
    is_open = np.ascontiguousarray(allowed & ~required & ~is_settled[:, None])

    offsets = np.array(offsets.transpose(2, 0, 1), np.float32, order="C")
    offsets[:, LINK][hard.linked.T] = HARD

    frequency = min(_LARGEST_FREQUENCY, _EXPECTED_CAUSES / (d * n_lags))
    centre = np.append(np.full(n_layers, logit(frequency)), 0.0)
    return kernel.Fixed(centre, offsets, is_open)


def first_parameters(fixed: kernel.Fixed) -> kernel.Parameters:
    d, n_layers, _ = fixed.is_open.shape
    parameters = kernel.Parameters(
        coefficients=fixed.centre.copy(),
        by_variable=np.zeros((2, d)),
        own_odds=np.zeros(n_layers),
        odds=np.empty_like(fixed.offsets),
    )
    kernel.fill_odds(fixed, parameters)
    return parameters
