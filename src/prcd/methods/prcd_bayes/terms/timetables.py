"""The timetable of a switch or a setting, such as a timer or the working days of the week."""

import numpy as np
from scipy.signal import correlate

from prcd.data.switches import mostly_tied
from prcd.methods.prcd_bayes.terms import cycles
from prcd.methods.prcd_bayes.terms.term import Term
from prcd.regression.rows import Rows

_LEAST_REPEAT = 0.5
"""The correlation that a switch must have with itself one period earlier."""
_NEARLY_BEST = 0.03
"""In correlation. The first period that comes so near to the best is taken, and not a multiple of
it that chance has favoured."""
_COST_PER_ROW = 0.5
"""In log odds, for each row of the period, since each has a level that was fitted."""


def propose(values: np.ndarray, times: Rows) -> list[Term]:
    """One column holds the whole pattern, for the variable's own equation alone. Without it, the
    variable's effects would seem to foretell it."""
    is_switch = mostly_tied(values) & (np.ptp(values, axis=0) > 0)
    terms = []
    for variable in np.flatnonzero(is_switch).tolist():
        column = values[:, variable]
        standardised = (column - column.mean()) / column.std()
        period = _period(standardised)
        if period is None:
            continue
        phase = np.arange(len(column)) % period
        levels = np.bincount(phase, standardised) / np.bincount(phase)
        term = Term(
            kind=cycles.KIND,
            text=cycles.TEXT,
            columns=levels[phase, None],
            cost=_COST_PER_ROW * period,
            effect=variable,
            key=(variable, period),
            slow=True,
            period=period,
            figures={"period": float(period)},
            rival=cycles.RIVAL,
        )
        terms.append(term)
    return terms


def _period(standardised: np.ndarray) -> int | None:
    """The number of rows after which the variable repeats, if it does."""
    n = len(standardised)
    lags = np.arange(n // cycles.FEWEST_TURNS + 1)
    products = correlate(standardised, standardised, method="fft")
    correlations = products[n - 1 + lags] / (n - lags)
    # Until the correlation has once been negative, a state only lasts, and does not come back.
    correlations *= np.minimum.accumulate(correlations) < 0
    if correlations.max() <= _LEAST_REPEAT:
        return None
    good = lags[correlations > correlations.max() - _NEARLY_BEST]
    first_run = good[good - good[0] == np.arange(len(good))]
    return int(first_run[correlations[first_run].argmax()])
