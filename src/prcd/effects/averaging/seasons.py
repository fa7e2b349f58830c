"""The target is given whatever season the cause has.

Where both have one, a long lag of the cause can mimic the target's season with fewer coefficients
than the season itself needs, and the evidence alone would then favour a false effect.
"""

from dataclasses import replace

import numpy as np

from prcd.effects.averaging.design import Design
from prcd.effects.averaging.terms import ABSENT, Group, Term
from prcd.regression.least_squares import smallest_coefficients

_NOTABLE_SHARE = 0.3
_UNLIKELY = -15.0


def at_least_the_causes(season: Group, design: Design) -> Group:
    """Makes the terms unlikely that lack the cause's season, or its drift. A switch is exempt,
    since its pattern in time is the very thing whose effect is asked for."""
    if len(np.unique(design.variables.cause.values[design.kept])) <= 2:
        return season
    if share_of_cause(season[1], design) < _NOTABLE_SHARE:
        return season
    needed = season[1:]
    for drifting in (term for term in season if term.spreads):
        steady = Term(columns=drifting.columns[: -len(drifting.spreads)])
        if share_of_cause(drifting, design, beside=steady) > _NOTABLE_SHARE:
            needed = [drifting]
    return [term if term in needed else replace(term, log_chance=_UNLIKELY) for term in season]


def share_of_cause(term: Term, design: Design, beside: Term = ABSENT) -> float:
    """How much the term explains of what a plainer one leaves of the cause."""
    before = _squares_left(beside, design)
    return (before - _squares_left(term, design)) / (before + 1e-9)


def _squares_left(term: Term, design: Design) -> float:
    """Beside the series' levels and a straight trend."""
    cause = design.variables.cause.values[design.kept] / design.cause_spread
    columns = [design.rows.slot / design.rows.slot.max(), *(x[design.kept] for x in term.columns)]
    within = design.series_effects.removed(np.column_stack([*columns, cause]))
    terms, values = within[:, :-1], within[:, -1]
    residual = values - terms @ smallest_coefficients(values, terms)
    return float(residual @ residual)
