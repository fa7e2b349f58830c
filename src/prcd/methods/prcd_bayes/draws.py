"""Turns the chains' draws of graph and weights into draws of a system over time."""

from collections import defaultdict

import numpy as np

from prcd.methods.fitted.dynamics import MOST_BEND, Dynamics, Part, as_terms
from prcd.methods.prcd_bayes.model import Model
from prcd.methods.prcd_bayes.pieces import fitted_pieces
from prcd.methods.prcd_bayes.sampler.posterior import Posterior, flattened
from prcd.methods.prcd_bayes.sampler.rows import Rows

_NOTABLY_RARER = 0.1
_SELDOM = 0.1


def drawn_dynamics(
    found: Posterior, model: Model, matrices: dict[str, np.ndarray], rng: np.random.Generator
) -> Dynamics:
    """The system in each draw. `matrices` holds the result's `weights`, `graph` and
    `probability`."""
    rows, n_draws, drawn = model.likelihood.rows, len(found.draws), flattened(found.draws)
    kept = _kept(rows, drawn[1], drawn[2], n_draws, matrices, rng)
    draw, effect, column, value = (part[kept] for part in drawn)
    parent, lag, cause, factor = rows.by_lag(column, effect)
    terms = as_terms(draw[parent], lag, cause, effect[parent], value[parent] * factor)
    terms = _with_slow_noise(terms, rows.memory, n_draws)
    coefficients = np.where(_bent(model, matrices["weights"]), np.nan, matrices["weights"])
    parts, pieces = _parts(found, model), fitted_pieces(found, model, *drawn[2:])
    return Dynamics(
        terms, n_draws, coefficients, model.readings.in_given_units, parts, model.sizes, pieces
    )


def _with_slow_noise(terms: np.ndarray, memory: np.ndarray, n_draws: int) -> np.ndarray:
    """The same system with noise that has no memory, so that a shock lasts as it does in the
    data."""
    slow, undoing = np.flatnonzero(memory), terms[memory[terms["effect"]] != 0]
    undoing["lag"] += 1
    undoing["value"] *= -memory[undoing["effect"]]
    own = as_terms(np.arange(n_draws)[:, None], 1, slow, slow, memory[slow]).ravel()
    return np.concatenate([terms, undoing, own])


def _kept(
    rows: Rows,
    effect: np.ndarray,
    column: np.ndarray,
    n_draws: int,
    matrices: dict[str, np.ndarray],
    rng: np.random.Generator,
) -> np.ndarray:
    """The draws are the model's own. Where other views or a hidden cause lowered the probability of
    an edge that is not firm, it is dropped from as many draws as that takes."""
    kept = np.ones(len(column), dtype=bool)
    layer, cause = np.divmod(column[edge := column < rows.n_edge_columns], rows.n_variables)
    edges = np.array(rows.lags)[rows.covers.argmax(axis=1)][layer], cause, effect[edge]
    cells = np.ravel_multi_index(edges, matrices["graph"].shape)
    share, chance = (
        np.bincount(cells)[cells].clip(max=n_draws) / n_draws,
        matrices["probability"][edges],
    )
    lowered = ~matrices["graph"][edges] & (chance < share - _NOTABLY_RARER)
    kept[edge] = ~lowered | (rng.random(len(cells)) * share < chance)
    return kept


def _parts(found: Posterior, model: Model) -> list[Part]:
    """The terms of time and the shapes, at their posterior means and in standardised units."""
    rows, d = model.likelihood.rows, model.likelihood.rows.n_variables
    means = found.term_weights * rows.scale[:, None]
    of_kind = defaultdict[str, list[int]](list)
    for number, term in enumerate(rows.terms):
        if term.key is not None:
            of_kind[term.kind].append(number)
    parts = []
    for kind, numbers in of_kind.items():
        columns, own = (
            np.hstack([rows.terms[k].columns for k in numbers]),
            np.isin(rows.term_of, numbers),
        )
        for effect in np.flatnonzero((found.term_shares[:, own] > _SELDOM).any(axis=1)).tolist():
            parts.append(Part(kind, effect, columns, means[effect, own]))
    for number, (shape, form, effect, _) in enumerate(
        model.shapes, len(rows.terms) - len(model.shapes)
    ):
        weights, causes = means[effect, rows.term_of == number], tuple({c % d for c in form.causes})
        parts.append(Part(shape.name, effect, rows.terms[number].columns, weights, causes))
    for k, part in enumerate(parts):
        if memory := rows.memory[part.effect]:
            values = part.columns @ part.weights
            earlier = values[np.arange(len(values)) - (rows.series.positions > 0)]
            parts[k] = part._replace(
                columns=np.column_stack([values, earlier]), weights=np.array([1, -memory])
            )
    return parts


def _bent(model: Model, weights: np.ndarray) -> np.ndarray:
    """The edges whose shape is too large beside their line for one coefficient to describe them."""
    rows, bent = model.likelihood.rows, np.zeros(weights.shape, dtype=bool)
    for shape in model.shapes:
        for column in shape.form.causes:
            layer, cause = divmod(column, rows.n_variables)
            edge = rows.lags[layer], cause, shape.effect
            line = abs(weights[edge]) * rows.scale[cause] * rows.undamped[:, column].std()
            bent[edge] |= shape.values.std() * rows.scale[shape.effect] > MOST_BEND * line
    return bent
