"""Turns the chains' draws of graph and weights into draws of a system over time."""

import numpy as np

from prcd.methods.fitted.dynamics import MOST_BEND, Dynamics, as_terms
from prcd.methods.prcd_bayes.model import Model
from prcd.methods.prcd_bayes.sampler.posterior import Posterior, flattened

_NOTABLY_RARER = 0.1


def drawn_dynamics(
    found: Posterior, model: Model, matrices: dict[str, np.ndarray], rng: np.random.Generator
) -> Dynamics:
    """The system in each draw. `matrices` holds the result's `weights`, `graph` and
    `probability`."""
    rows, n_draws = model.likelihood.rows, len(found.draws)
    draw, effect, column, value = flattened(found.draws)
    layer, cause = column // rows.n_variables, rows.owners[column]
    edge = column < rows.n_edge_columns
    value = value * rows.scale[effect] / rows.scale[cause]
    lag = np.array(rows.lags)[layer[edge]]
    terms = [
        _thinned(
            as_terms(draw[edge], lag, cause[edge], effect[edge], value[edge]),
            n_draws,
            matrices,
            rng,
        )
    ]
    # The terms for the variables' longer pasts are the first after the edges.
    past_end = rows.n_edge_columns + model.memory.any(axis=0).sum()
    for longer in np.flatnonzero(model.memory.any(axis=1)).tolist():
        own = ~edge & (column < past_end) & (model.memory[longer, effect] != 0)
        weights = value[own] * model.memory[longer, effect[own]]
        terms.append(as_terms(draw[own], longer, effect[own], effect[own], weights))
    coefficients = np.where(_bent(model, matrices["weights"]), np.nan, matrices["weights"])
    return Dynamics(np.concatenate(terms), n_draws, coefficients, rows.series)


def _thinned(
    terms: np.ndarray, n_draws: int, matrices: dict[str, np.ndarray], rng: np.random.Generator
) -> np.ndarray:
    """The draws are the model's own. Where other views or a hidden cause lowered the probability of
    an edge that is not firm, it is dropped from as many draws as that takes."""
    edges = terms["lag"], terms["cause"], terms["effect"]
    cells = np.ravel_multi_index(edges, matrices["graph"].shape)
    share, chance = np.bincount(cells)[cells] / n_draws, matrices["probability"][edges]
    lowered = ~matrices["graph"][edges] & (chance < share - _NOTABLY_RARER)
    return terms[~lowered | (rng.random(len(terms)) * share < chance)]


def _bent(model: Model, weights: np.ndarray) -> np.ndarray:
    """The edges whose shape is too large beside their line for one coefficient to describe them."""
    rows, bent = model.likelihood.rows, np.zeros(weights.shape, dtype=bool)
    for shape in model.shapes:
        for column in shape.columns:
            layer, cause = divmod(column, rows.n_variables)
            edge = rows.lags[layer], cause, shape.effect
            line = abs(weights[edge]) * rows.scale[cause] * rows.undamped[:, column].std()
            bent[edge] |= shape.size * rows.scale[shape.effect] > MOST_BEND * line
    return bent
