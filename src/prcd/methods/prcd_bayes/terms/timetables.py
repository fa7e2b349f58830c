"""The timetable of a switch or a setting, such as a timer or the working days of the week."""

import numpy as np
from scipy.signal import correlate

from prcd.data.switches import mostly_tied
from prcd.methods.prcd_bayes.terms.term import Term

_FEWEST_TURNS = 3
_LEAST_REPEAT, _NEARLY_BEST = 0.5, 0.03  # correlations


def propose(values: np.ndarray) -> list[Term]:
    """One column holds the whole pattern, for the variable's own equation alone. Without it, the
    variable's effects would seem to foretell it."""
    n, terms = len(values), []
    for j in np.flatnonzero(mostly_tied(values) & (np.ptp(values, axis=0) > 0)).tolist():
        x = (values[:, j] - values[:, j].mean()) / values[:, j].std()
        lags = np.arange(n // _FEWEST_TURNS + 1)
        repeats = correlate(x, x, method="fft")[n - 1 + lags] / (n - lags)
        repeats *= np.minimum.accumulate(repeats) < 0  # until it has once turned, it only lasts
        if repeats.max() > _LEAST_REPEAT:
            good = lags[repeats > repeats.max() - _NEARLY_BEST]
            first_run = good[good - good[0] == np.arange(len(good))]
            phase = np.arange(n) % (period := int(first_run[repeats[first_run].argmax()]))
            pattern = (np.bincount(phase, x) / np.bincount(phase))[phase, None]
            text = f"A cycle of {period} rows was modelled in {{variables}}."
            term = Term("cycles", text, pattern, period / 2, j, key=(j, period), slow=True)
            terms.append(term._replace(period=period))
    return terms
