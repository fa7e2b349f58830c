"""Tabulates the terms of time and the shapes of a fit, so that they apply to other rows too."""

from collections.abc import Iterator

import numpy as np

from prcd.methods.fitted.pieces import DATE, TIME, Factor, Piece, tabulated
from prcd.methods.prcd_bayes.model import Model
from prcd.methods.prcd_bayes.sampler.posterior import Posterior
from prcd.methods.prcd_bayes.sampler.rows import Rows

_FAINT = 0.03  # of the spread of a variable's innovations


def fitted_pieces(
    found: Posterior, model: Model, column: np.ndarray, value: np.ndarray
) -> list[Piece]:
    """In standardised units. `column` and `value` are those of each parent in each draw."""
    rows = model.likelihood.rows
    pieces = list(_of_time(rows, found.term_weights))
    first = len(rows.term_of) - len(model.shapes)
    for own, (kind, form, effect, values) in enumerate(model.shapes, first):
        sizes, size = value[column == rows.n_edge_columns + own], found.term_weights[effect, own]
        for factors in kind.factors(form, values) if size else ():
            standard = tuple(_standardised(rows, factor) for factor in factors)
            pieces.append(Piece(effect, standard, float(sizes.std() / abs(size))).times(size))
    pieces = [piece.times(rows.scale[piece.effect]) for piece in pieces]
    # An equation with slow noise is stored less a share of itself one row earlier.
    return pieces + [
        piece._replace(factors=tuple(f._replace(lag=f.lag + 1) for f in piece.factors)).times(
            -share
        )
        for piece in pieces
        if (share := rows.memory[piece.effect])
    ]


def _of_time(rows: Rows, weights: np.ndarray) -> Iterator[Piece]:
    """For each effect, a piece for each period, and one for all that does not repeat."""
    timed = {k: term for k, term in enumerate(rows.terms) if term.key is not None}
    clocks = {k: (term.period, term.of_calendar) for k, term in timed.items()}
    for period, of_calendar in sorted(set(clocks.values())):
        numbers = [k for k, clock in clocks.items() if clock == (period, of_calendar)]
        along, place = (DATE, rows.times.slot) if of_calendar else (TIME, rows.times.position)
        columns = np.hstack([timed[k].columns for k in numbers])
        own = weights[:, np.isin(rows.term_of, numbers)]
        for effect in np.flatnonzero(np.abs(own) @ columns.std(axis=0) > _FAINT).tolist():
            course = tabulated(along, place, columns @ own[effect], period)
            yield Piece(effect, (course,))


def _standardised(rows: Rows, factor: Factor) -> Factor:
    """From a function of a column of the rows to one of a variable of the series, at its lag."""
    if factor.along < 0:
        return factor
    layer, cause = divmod(factor.along, rows.n_variables)
    column, lag = rows.columns([factor.along])[:, 0] * rows.scale[cause], int(rows.lags[layer])
    centre = np.nanmean(rows.series.values[rows.index - lag, cause] - column)
    return factor._replace(along=cause, lag=lag, x=centre + column.std() * factor.x)
