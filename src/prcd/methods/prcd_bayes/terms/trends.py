"""Trends, as polynomials in time."""

import numpy as np

from prcd.methods.prcd_bayes.terms.drift import (
    DEGREES,
    drifting,
    less_polynomial,
    margin,
    polynomials,
)
from prcd.methods.prcd_bayes.terms.term import Term
from prcd.regression.autoregression import own_log_likelihood
from prcd.regression.rows import Rows


def propose(values: np.ndarray, times: Rows) -> list[Term]:
    """Each degree up to the highest that some variable needs, beside its own memory."""
    n, d = values.shape
    moving = values[:, drifting(values)]
    if not moving.size:
        return []
    scores = []
    for degree in DEGREES:
        price = degree / 2 * np.log(n) + margin(d) if degree else 0.0
        scores.append(own_log_likelihood(less_polynomial(moving, degree)) - price)
    highest = DEGREES[np.argmax(scores, axis=0).max()]
    basis = polynomials(n, highest)
    return [
        Term(
            kind="trends",
            text="A trend was modelled in {variables}.",
            columns=basis[:, [degree]],
            key=degree,
            slow=True,
            rival="Anything else with the same trend",
        )
        for degree in range(1, highest + 1)
    ]
