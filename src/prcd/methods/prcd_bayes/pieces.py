"""The terms of time and the shapes of a fit, at their posterior means."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from prcd.methods.fitted.pieces import DATE, TIME, Factor, Piece, tabulated
from prcd.methods.fitted.terms import FittedTerm
from prcd.methods.prcd_bayes.model import Model
from prcd.methods.prcd_bayes.sampler.posterior import DrawnParents, Posterior
from prcd.methods.prcd_bayes.sampler.rows import FittedRows
from prcd.methods.prcd_bayes.terms.term import Term

_SELDOM = 0.1
"""A term of time that fewer of the draws hold is the sampler's noise, and is left out."""
_FAINT_COURSE = 0.03
"""A course below this share of the spread of a variable's innovations is not worth saving."""


class _Clock(NamedTuple):
    """What a term of time is a function of."""

    along: int
    period: float

    @classmethod
    def of(cls, term: Term) -> "_Clock":
        return cls(DATE if term.of_calendar else TIME, term.period)


def fitted_terms(found: Posterior, model: Model, drawn: DrawnParents) -> list[FittedTerm]:
    """In standardised units."""
    rows = model.likelihood.rows
    terms = [*_of_time(rows, found), *_of_shapes(found, model, drawn)]
    position = rows.series.positions
    return [term.with_slow_noise(rows.memory[term.effect], position) for term in terms]


def _of_time(rows: FittedRows, found: Posterior) -> Iterator[FittedTerm]:
    """One for each kind and effect."""
    means = found.term_weights * rows.scale[:, None]
    numbers_of: dict[str, list[int]] = {}
    sizes: dict[_Clock, np.ndarray] = {}
    for number, term in enumerate(rows.terms):
        if term.key is not None:
            numbers_of.setdefault(term.kind, []).append(number)
            size = np.abs(found.term_weights[:, rows.term_of == number]) @ term.columns.std(axis=0)
            sizes[_Clock.of(term)] = sizes.get(_Clock.of(term), 0.0) + size

    for kind, numbers in numbers_of.items():
        columns = np.hstack([rows.terms[number].columns for number in numbers])
        is_own = np.isin(rows.term_of, numbers)
        for effect in np.flatnonzero(means[:, is_own].any(axis=1)).tolist():
            notable = [
                k for k in numbers if sizes[_Clock.of(rows.terms[k])][effect] > _FAINT_COURSE
            ]
            courses = _courses(rows, notable, means[effect])
            if courses or (found.term_shares[effect, is_own] > _SELDOM).any():
                yield FittedTerm(
                    kind=kind,
                    effect=effect,
                    columns=columns,
                    weights=means[effect, is_own],
                    pieces=[Piece(effect, (course,)) for course in courses],
                )


def _courses(rows: FittedRows, numbers: list[int], weights: np.ndarray) -> list[Factor]:
    """The sum of these terms, as a function for each period and one for all that never repeats."""
    sums: dict[_Clock, np.ndarray] = {}
    for number in numbers:
        term = rows.terms[number]
        values = term.columns @ weights[rows.term_of == number]
        if values.any():
            sums[_Clock.of(term)] = sums.get(_Clock.of(term), 0.0) + values
    places = {DATE: rows.times.slot, TIME: rows.times.position}
    return [
        tabulated(clock.along, places[clock.along], values, clock.period)
        for clock, values in sums.items()
    ]


def _of_shapes(found: Posterior, model: Model, drawn: DrawnParents) -> Iterator[FittedTerm]:
    """The shapes are the last of the rows' terms, and have one column each."""
    rows = model.likelihood.rows
    for from_end, shape in enumerate(model.shapes, start=-len(model.shapes)):
        effect = shape.effect
        weights = drawn.weight[drawn.column == len(rows.gram) + from_end]
        mean = found.term_weights[effect, from_end]
        pieces = []
        if mean:
            error = float(weights.std() / abs(mean))
            for factors in shape.kind.factors(shape.form, shape.values):
                piece = Piece(effect, tuple(_of_variable(rows, one) for one in factors), error)
                pieces.append(piece.times(mean * rows.scale[effect]))
        yield FittedTerm(
            kind=shape.kind.name,
            effect=effect,
            causes=tuple({cause % rows.n_variables for cause in shape.form.causes}),
            columns=rows.terms[from_end].columns,
            weights=np.array([mean * rows.scale[effect]]),
            pieces=pieces,
            sizes=model.sizes[from_end],
            varies=shape.kind.varies,
        )


def _of_variable(rows: FittedRows, factor: Factor) -> Factor:
    """From a function of a column of the rows to one of a variable of the series, at its lag."""
    if not factor.is_of_cause:
        return factor
    layer, cause = divmod(factor.along, rows.n_variables)
    lag = int(rows.lags[layer])
    column = rows.columns([factor.along])[:, 0] * rows.scale[cause]
    centre = np.nanmean(rows.series.values[rows.index - lag, cause] - column)
    return factor._replace(along=cause, lag=lag + factor.lag, x=centre + column.std() * factor.x)
