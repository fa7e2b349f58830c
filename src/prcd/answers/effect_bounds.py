"""How large an effect the data still leaves room for."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from prcd.answers.examination import SeenData
from prcd.data.curves import bends
from prcd.data.ridge import ridge_solve
from prcd.methods.base import Method
from prcd.methods.fitted.protocols import HasFindings

_CONFIDENCE = 0.95


class EffectBounds(NamedTuple):
    """How large each [lag, cause, effect] can be. The size of an effect is what one standard
    deviation of the cause adds, in standard deviations of what the other causes leave
    unexplained."""

    largest: np.ndarray
    """The size that the effect stays below, with 95% confidence. It is infinite for an edge of the
    graph, and zero at a lag that was not fitted."""
    standard_errors: np.ndarray
    """How far its estimate lies from zero."""


def effect_bounds(data: SeenData, model: Method, lags: list[int]) -> EffectBounds:
    """Adds each possible cause in turn to the equations of the model's best graph, as a line and as
    a bend, so that a U-shaped link does not pass for none. Rows count for less where the model
    misfits."""
    regressions, owners = data.regressions(model.best_graph_, lags), data.owners
    rows, seen = regressions.rows, ~regressions.design.missing
    z = rows / np.maximum(rows.std(axis=0), 1e-300)
    bump = bends(z)[0]
    bump -= bump.mean(axis=0) + z * (bump * z).mean(axis=0)
    can_bend = (spread := bump.std(axis=0)) > 1e-3
    table = np.hstack([z, bump / np.where(can_bend, spread, np.inf)])
    gram, shares = table.T @ table / len(table), np.tile(seen.mean(axis=0), 2)
    trust = model.equation_trust_ if isinstance(model, HasFindings) else {}

    found = np.zeros((2, *model.graph_.shape))
    for effect, owner in enumerate(owners):
        known = regressions.causes(effect)
        slopes = ridge_solve(gram[np.ix_(known, known)], gram[known])
        variances = np.maximum(gram.diagonal() - (gram[known] * slopes).sum(axis=0), 1e-12)
        sizes = np.abs(gram[effect] - gram[effect, known] @ slopes) / variances
        sizes /= np.sqrt(variances[effect])
        freedom = np.maximum(len(table) * shares * shares[effect] - len(known) - 2, 1e-3)
        errors = 1 / np.sqrt(variances * freedom)
        power = max(trust.get(str(data.given.names[effect]), 1.0), 1e-6)
        largest = sizes + ndtri(_CONFIDENCE) * errors / np.sqrt(power)
        largest[known], largest[len(can_bend) :][~can_bend] = np.inf, 0.0
        by_column = np.reshape([largest, sizes / errors], (2, 2, len(lags), -1)).max(axis=1)
        present, starts = np.unique(owners, return_index=True)
        cells = slice(None), np.array(lags)[:, None], present, owner
        found[cells] = np.maximum(found[cells], np.maximum.reduceat(by_column, starts, axis=-1))
    unfitted = ~np.isin(np.arange(len(model.names_)), owners)
    found[0][:, unfitted] = found[0][:, :, unfitted] = np.inf
    return EffectBounds(*found)
