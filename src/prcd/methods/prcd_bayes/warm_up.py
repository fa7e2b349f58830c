"""Compiles or loads every kernel, once in a process."""

from functools import cache

import numpy as np

from prcd.data.series import Series
from prcd.methods.prcd_bayes import model, second_opinion  # noqa: F401
from prcd.methods.prcd_bayes.chain import Chain, Likelihood
from prcd.methods.prcd_bayes.rows import Rows
from prcd.methods.prcd_bayes.stepwise import stepwise
from prcd.priors.prior import as_prior


@cache
def warm_up() -> None:
    rows, prior = Rows(Series((np.eye(2),), (0, 1)), [0]), as_prior(np.tri(2), (0, 1), 0)
    Chain(Likelihood(rows), prior, np.random.default_rng(0)).burn_in(2)
    stepwise(np.eye(2), np.arange(1), np.array([[np.inf, 1.0]]), np.zeros((1, 2), dtype=bool), 2)
