"""Compiles or loads every kernel, once in a process."""

from functools import cache

import numpy as np

from prcd.data.series import Series
from prcd.methods.prcd_bayes import result  # noqa: F401
from prcd.methods.prcd_bayes.evidence import weighing  # noqa: F401
from prcd.methods.prcd_bayes.noise.shortlists import shortlists
from prcd.methods.prcd_bayes.sampler.chain import Chain
from prcd.methods.prcd_bayes.sampler.problem import Likelihood, Problem
from prcd.methods.prcd_bayes.sampler.rows import FittedRows
from prcd.priors.prior import as_prior


@cache
def warm_up() -> None:
    names = (0, 1)
    rows = FittedRows(Series((np.eye(2),), names), [0])
    constraints = as_prior(None, names, 0).constraints
    chain = Chain(Problem(Likelihood(rows), constraints), np.random.default_rng(0))
    chain.burn_in(2)
    chain.reordered(1.0, np.arange(2))

    no_columns = np.zeros((2, 2), dtype=bool)
    shortlists(no_columns, no_columns, 1.0).regress(np.eye(2), 2)
