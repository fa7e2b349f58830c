"""Turns the chains' draws of graph and weights into draws of a system over time."""

import numpy as np

from prcd.methods.fitted.dynamics import MOST_BEND, Dynamics
from prcd.methods.fitted.equations import as_lines
from prcd.methods.fitted.pieces import CurveDoubt
from prcd.methods.prcd_bayes.model import Model
from prcd.methods.prcd_bayes.pieces import fitted_terms
from prcd.methods.prcd_bayes.sampler.posterior import DrawnParents, Posterior, flattened
from prcd.methods.prcd_bayes.sampler.rows import FittedRows
from prcd.methods.prcd_bayes.terms.shapes.doubt import curve_doubts

_NOTABLY_RARER = 0.1
"""A probability that lies less than this below an edge's share of the draws may be their noise."""


def drawn_dynamics(
    found: Posterior, model: Model, matrices: dict[str, np.ndarray], rng: np.random.Generator
) -> Dynamics:
    """The system in each draw. `matrices` holds the result's `weights`, `graph` and
    `probability`."""
    rows = model.likelihood.rows
    n_draws = len(found.draws)
    drawn = flattened(found.draws)
    kept = np.flatnonzero(_kept(rows, drawn.effect, drawn.column, n_draws, matrices, rng))
    by_lag = rows.by_lag(drawn.column[kept], drawn.effect[kept])
    parent = kept[by_lag.parent]
    lines = as_lines(
        draw=drawn.draw[parent],
        lag=by_lag.lag,
        cause=by_lag.cause,
        effect=drawn.effect[parent],
        value=drawn.weight[parent] * by_lag.factor,
    )
    weights = matrices["weights"]
    return Dynamics(
        lines=_with_slow_noise(lines, rows.memory, n_draws),
        n_draws=n_draws,
        coefficients=np.where(_bent(model, weights), np.nan, weights),
        series=model.readings.in_given_units,
        terms=fitted_terms(found, model, drawn),
        curve_doubts=_curve_doubts(model, drawn, kept, n_draws),
    )


def _curve_doubts(
    model: Model, drawn: DrawnParents, kept: np.ndarray, n_draws: int
) -> list[CurveDoubt]:
    """Those of the links that most draws hold. The plain model takes every link for a line."""
    if not model.misfit:
        return []
    rows = model.likelihood.rows
    counts = np.zeros((rows.n_variables, len(rows.gram)), dtype=np.int32)
    np.add.at(counts, (drawn.effect[kept], drawn.column[kept]), 1)
    parents = 2 * counts > n_draws
    for shape in model.shapes:  # a parabola has no line
        parents[shape.effect, shape.form.causes] = True
    return curve_doubts(rows, parents, model.shapes)


def _with_slow_noise(lines: np.ndarray, memory: np.ndarray, n_draws: int) -> np.ndarray:
    """The same system with noise that has no memory, so that a shock lasts as it does in the
    data."""
    undoing = lines[memory[lines["effect"]] != 0]
    undoing["lag"] += 1
    undoing["value"] *= -memory[undoing["effect"]]
    slow = np.flatnonzero(memory)
    own = as_lines(np.arange(n_draws)[:, None], 1, slow, slow, memory[slow]).ravel()
    return np.concatenate([lines, undoing, own])


def _kept(
    rows: FittedRows,
    effect: np.ndarray,
    column: np.ndarray,
    n_draws: int,
    matrices: dict[str, np.ndarray],
    rng: np.random.Generator,
) -> np.ndarray:
    """The draws are the model's own. Where other views or a hidden cause lowered the probability of
    an edge that is not firm, it is dropped from as many draws as that takes."""
    is_edge = column < rows.n_edge_columns
    layer, cause = np.divmod(column[is_edge], rows.n_variables)
    first_lags = np.array(rows.lags)[rows.covers.argmax(axis=1)]
    edges = first_lags[layer], cause, effect[is_edge]
    cells = np.ravel_multi_index(edges, matrices["graph"].shape)
    share = np.bincount(cells)[cells].clip(max=n_draws) / n_draws
    probability = matrices["probability"][edges]
    is_lowered = ~matrices["graph"][edges] & (probability < share - _NOTABLY_RARER)
    kept = np.ones(len(column), dtype=bool)
    kept[is_edge] = ~is_lowered | (rng.random(len(cells)) * share < probability)
    return kept


def _bent(model: Model, weights: np.ndarray) -> np.ndarray:
    """The edges whose shape is too large beside their line for one coefficient to describe them."""
    rows = model.likelihood.rows
    bent = np.zeros(weights.shape, dtype=bool)
    for shape in model.shapes:
        for column in shape.form.causes:
            layer, cause = divmod(column, rows.n_variables)
            edge = rows.lags[layer], cause, shape.effect
            line = abs(weights[edge]) * rows.scale[cause] * rows.undamped[:, column].std()
            bent[edge] |= shape.values.std() * rows.scale[shape.effect] > MOST_BEND * line
    return bent
