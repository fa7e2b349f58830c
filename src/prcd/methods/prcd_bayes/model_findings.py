"""What there is to tell the user about the fitted equations."""

from collections.abc import Sequence

import numpy as np

from prcd.data.diagnostics import WANDERING, trending
from prcd.findings import Findings
from prcd.methods.prcd_bayes.equations import LEAST_RESIDUAL_SPREAD, Equations
from prcd.methods.prcd_bayes.evidence.misfit import SYMPTOMS
from prcd.methods.prcd_bayes.noise.hidden import HiddenCause
from prcd.methods.prcd_bayes.readings import Readings
from prcd.regression.lag_search import LagScan

_LONG_MEMORY = 0.9
"""A variable may wander if the weights of its own past add up to more than this."""
_MOST_LAGS_ADVISED = 3
"""Only the strongest missed lags are advised, since weaker ones often echo them."""
_MOST_LAGS_ADVISED = 15
"""A longer list would be no use as advice, and the largest lag is given alone."""
_DOUBTED_TRUST = 0.5
"""An equation that is trusted less is warned of."""
_NOTABLE_SYMPTOM = 0.5
"""A symptom is named if its misfit is at least this share of the worst one's."""

_VOLATILITY = "The noise of {variables} swells and fades, so its rough rows count for less."
_HEAVY_TAILS = "A few rows of {variables} lie far from what its causes explain, and count for less."
_SLOW_NOISE = "The noise of {variables} has a memory of its own, which was modelled."
_ORIENTATION = (
    "Noise that is not Gaussian helped to direct links of {variables} within a time step."
)
_MISSED_LAG = (
    "The data shows a longer lag than was fitted, or one that was left out, in {variables}: "
    "{cause!r} predicts {effect!r} at lag {lag}. Set max_lag={max_lag}"
)
_PASS_LAGS = " and pass lags={lags} to fit (--lags {lags_option})."
_PASS_MAX_LAG = " (--max-lag {max_lag})."
_HIDDEN_CAUSE = (
    "{article} hidden common cause of {variables} explains the data better than edges do. It may "
    "be an unmeasured driver, or noise in their measurements. The edges that it explains are kept "
    "out of the firm graph, and the intervals of the others may be too narrow."
)
_MISFIT = (
    "The model does not fit {variables} well: the data shows {symptoms}. Other views of the data "
    "help to rank their causes, and few of those can be firm."
)


def note_noise(equations: Equations, findings: Findings) -> None:
    findings.add("volatility", equations.weights.swelling, _VOLATILITY)
    findings.add("heavy_tails", equations.weights.heavy, _HEAVY_TAILS)
    findings.add("slow_noise", np.flatnonzero(equations.likelihood.rows.memory), _SLOW_NOISE)
    findings.add("orientation", equations.oriented, _ORIENTATION)


def note_other_lags(equations: Equations, readings: Readings, findings: Findings) -> None:
    """Warns of lags that were not fitted, and that predict the residuals."""
    rows = equations.likelihood.rows
    residuals = rows.on_all_rows(rows.residuals(equations.parents) * rows.root_weights())
    residuals *= readings.zero_for_common(residuals.std(axis=0) > LEAST_RESIDUAL_SPREAD)
    scan = LagScan(rows.series)
    leads = scan.leads(residuals, [lag for lag in scan.lags if lag not in rows.lags])
    if not leads:
        return
    missed = [lead.lag for lead in sorted(leads)[-_MOST_LAGS_ADVISED:]]
    lags = sorted({*rows.lags[1:], *missed})
    advice = _PASS_LAGS if len(lags) <= _MOST_LAGS_ADVISED else _PASS_MAX_LAG
    strongest = max(leads)
    findings.add(
        "lags",
        [lead.effect for lead in leads],
        _MISSED_LAG + advice,
        warning="missed-lag",
        cause=findings.names[strongest.cause],
        effect=findings.names[strongest.effect],
        lag=strongest.lag,
        max_lag=lags[-1],
        lags=lags,
        lags_option=",".join(map(str, lags)),
    )


def note_wandering(equations: Equations, findings: Findings) -> None:
    """A variable that only follows a cause or a term of time has no long memory of its own."""
    rows = equations.likelihood.rows
    d = rows.n_variables
    by_lag = rows.regression(equations.parents)[:, : rows.n_lag_columns].reshape(d, -1, d)
    own_memory = np.einsum("jlj->j", by_lag)
    suspects = np.flatnonzero((own_memory > _LONG_MEMORY) & ~equations.tied_or_common)
    if len(suspects) < 2:  # it takes two to look linked
        return
    wandering = suspects[trending(rows.series.select(suspects))]
    if len(wandering) >= 2:
        findings.add("wandering", wandering, WANDERING, warning="wandering")


def note_hidden_causes(hidden: Sequence[HiddenCause], findings: Findings) -> None:
    for number, cause in enumerate(hidden):
        article = "A" if number == 0 else "Another"
        findings.add(
            "hidden_causes", cause.children, _HIDDEN_CAUSE, warning="hidden-cause", article=article
        )


def note_misfit(misfit: dict[str, np.ndarray], trust: np.ndarray, findings: Findings) -> None:
    doubted = np.flatnonzero(trust < _DOUBTED_TRUST)
    if not doubted.size:
        return
    means = {check: values[doubted].mean() for check, values in misfit.items()}
    notable = _NOTABLE_SYMPTOM * max(means.values())
    symptoms = [SYMPTOMS[check] for check, mean in means.items() if mean >= notable]
    findings.add("misfit", doubted, _MISFIT, warning="misfit", symptoms=", and ".join(symptoms))
