"""What can be said of a prior before any fit."""

import numpy as np

from prcd.data.dataset import off_diagonal
from prcd.data.design import Design
from prcd.priors.prior import NO_OPINION
from prcd.regression.least_squares import solve_normal_equations

CONSISTENT_FROM = 0.20
"""The paper advises per-edge trust from this neighbourhood consistency upwards."""
WEAK_ROWS_PER_VARIABLE = 5
"""In the paper's sweep, learned trust is reliable from this many rows a variable."""


def neighbourhood_consistency(prior: np.ndarray, design: Design) -> float:
    """The median, over the entries, of the correlation between the prior and |Corr(X)| along the
    entry's row and column. NaN where the prior is flat."""
    entries = off_diagonal(len(prior))
    p = (prior - NO_OPINION) * entries
    c = np.abs(design.correlations()[0]) * entries
    count = 2 * (len(prior) - 2)
    if count < 2:
        return np.nan

    def mean(matrix: np.ndarray) -> np.ndarray:
        return (matrix.sum(axis=1)[:, None] + matrix.sum(axis=0) - 2 * matrix)[entries] / count

    spreads = (mean(p * p) - mean(p) ** 2) * (mean(c * c) - mean(c) ** 2)
    defined = spreads > 1e-16
    correlations = (mean(p * c) - mean(p) * mean(c))[defined] / np.sqrt(spreads[defined])
    return float(np.median(correlations)) if defined.any() else np.nan


def transposition_evidence(prior: np.ndarray, design: Design) -> float:
    """A z-score, positive where the believed edges explain the data better when reversed.

    Each variable is regressed on its own past and its believed causes at every lag. Both readings
    have as many weights, so their row-wise likelihoods compare directly (Vuong's test).
    """
    lead = _log_likelihoods(prior.T, design) - _log_likelihoods(prior, design)
    spread = lead.std()
    return float(lead.mean() / spread * np.sqrt(len(lead))) if spread > 1e-6 else 0.0


def _log_likelihoods(prior: np.ndarray, design: Design) -> np.ndarray:
    rows, d, layers = design.rows, design.n_variables, design.n_layers
    gram = rows.T @ rows
    most_causes = max(1, len(rows) // (4 * layers))
    weights = np.zeros((rows.shape[1], d))
    for effect in range(d):
        ranked = np.argsort(-prior[:, effect], kind="stable")[:most_causes]
        causes = [*ranked[(prior[ranked, effect] > NO_OPINION) & (ranked != effect)], effect]
        columns = [lag * d + cause for lag in range(layers) for cause in causes]
        columns.remove(effect)
        block = gram[np.ix_(columns, columns)]
        weights[columns, effect] = solve_normal_equations(block, gram[columns, effect])
    residuals = rows[:, :d] - rows @ weights
    variances = (residuals**2).mean(axis=0) + 1e-12
    feedback = np.linalg.slogdet(np.eye(d) - weights[:d])[1]  # zero unless the beliefs have cycles
    return feedback - 0.5 * (residuals**2 / variances + np.log(variances)).sum(axis=1)
