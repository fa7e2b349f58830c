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
from prcd.methods.prcd_bayes.sampler.kernels.regression import HARD
from prcd.priors.constraints import Constraints

_EXPECTED_CAUSES, _MOST_FREQUENT = 2.0, 0.15


def graph_prior(hard: Constraints, offsets: np.ndarray, n_lags: int) -> kernel.Fixed:
    """What all chains share. `offsets` are [slot, cause, effect]."""
    allowed, required = (a.transpose(2, 0, 1) for a in (hard.allowed, hard.required))
    d, layers, _ = allowed.shape
    settled = (required.any(axis=1) | hard.linked.T) & ~np.eye(d, dtype=bool)
    offsets = np.array(offsets.transpose(2, 0, 1), np.float32, order="C")
    offsets[:, -1][hard.linked.T] = HARD
    frequency = logit(min(_MOST_FREQUENT, _EXPECTED_CAUSES / (d * n_lags)))
    is_open = np.ascontiguousarray(allowed & ~required & ~settled[:, None])
    return kernel.Fixed(np.append(np.full(layers, frequency), 0.0), offsets, is_open)


def first_parameters(fixed: kernel.Fixed) -> kernel.Parameters:
    d, layers, _ = fixed.is_open.shape
    parameters = kernel.Parameters(
        fixed.centre.copy(), np.zeros((2, d)), np.zeros(layers), np.empty_like(fixed.offsets)
    )
    kernel.fill_odds(fixed, parameters)
    return parameters
