"""Models what can be modelled, judges what is left, and says what it found."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from prcd.data.dataset import off_diagonal
from prcd.data.diagnostics import WANDERING, trending
from prcd.data.series import Series
from prcd.findings import Findings
from prcd.methods.fitted.dynamics import Size
from prcd.methods.prcd_bayes.equations import Equations, fit_equations
from prcd.methods.prcd_bayes.evidence.misfit import SYMPTOMS, equation_trust, measure_misfit
from prcd.methods.prcd_bayes.noise.factors import find_factors
from prcd.methods.prcd_bayes.noise.hidden import find_hidden_causes
from prcd.methods.prcd_bayes.readings import Readings, real_readings
from prcd.methods.prcd_bayes.sampler.chain import Likelihood
from prcd.methods.prcd_bayes.sampler.rows import Rows
from prcd.methods.prcd_bayes.terms.shapes.search import Found, sizes_by_group
from prcd.priors.constraints import Constraints
from prcd.regression.lag_search import LagScan

_NOTABLE_DISTRUST, _MOST_LAGS_LISTED = 0.5, 15
_LONG_MEMORY, _EXACT = 0.9, 0.01


class Model(NamedTuple):
    likelihood: Likelihood
    shapes: Sequence[Found]
    misfit: dict[str, np.ndarray]
    equation_trust: np.ndarray
    confounded: np.ndarray
    """[cause, effect]: the pairs that a hidden cause explains."""
    sizes: Sequence[Size]
    findings: Findings
    readings: Readings
    constraints: Constraints
    """The user's, and that nothing causes a variable that all series have in common."""

    @property
    def overall_trust(self) -> float:
        return float(self.equation_trust.mean().round(12)) if self.misfit else self.likelihood.power

    def shape_marks(self, max_lag: int) -> dict[str, np.ndarray]:
        """The edges that are nonlinear and those that change, as [lag, cause, effect]."""
        d, lags = len(self.confounded), self.likelihood.rows.lags
        marks = {mark: np.zeros((max_lag + 1, d, d), bool) for mark in ("nonlinear", "changing")}
        for kind, form, effect, _ in self.shapes:
            for layer, cause in (divmod(column, d) for column in form.causes):
                marks[kind.mark][lags[layer], cause, effect] = True
        return marks


def plain_model(
    series: Series, lags: Sequence[int], constraints: Constraints, power: float
) -> Model:
    d = series.n_variables
    likelihood = Likelihood(Rows(series, lags, "clipped"), power=power)
    none = np.zeros(d, dtype=bool)
    readings = Readings(series, tied=none, common=none)
    findings = Findings(series.names)
    return Model(likelihood, [], {}, np.ones(d), _no_pairs(d), [], findings, readings, constraints)


def fit_model(
    series: Series,
    lags: Sequence[int],
    constraints: Constraints,
    without: Collection[str],
    rng: np.random.Generator,
) -> Model:
    findings = Findings(series.names)
    readings = real_readings(series, lags, without, findings)
    constraints = _without_causes_of(readings.common, constraints)
    equations = fit_equations(readings, lags, constraints, without, rng)
    _note_noise(equations, findings)
    if len(lags) > 1:
        _note_other_lags(equations, readings.common, findings)
        _note_wandering(equations, findings)

    confounded, (rows, parents, shortfall) = _no_pairs(series.n_variables), equations.unfiltered
    hidden = []
    if "hidden_causes" not in without:
        hidden = find_factors(rows, parents) or find_hidden_causes(rows, parents, shortfall, rng)
    for number, cause in enumerate(hidden):
        # A switch that the hidden cause does not drive may well act through it.
        is_set = equations.tied & ~np.isin(np.arange(len(confounded)), cause.children)
        confounded |= cause.explained & ~is_set[:, None]
        text = (
            f"{'Another' if number else 'A'} hidden common cause of {{variables}} "
            "explains the data better "
            "than edges do. It may be an unmeasured driver, or noise in their measurements. The "
            "edges that it explains are kept out of the firm graph, and the intervals of the "
            "others may be too narrow."
        )
        findings.add("hidden_causes", cause.children, text, warning="hidden-cause")

    measured = measure_misfit(equations, hidden)
    misfit = {check: values * ~readings.common for check, values in measured.items()}
    trust = equation_trust(misfit)
    if (doubted := np.flatnonzero(trust < _NOTABLE_DISTRUST)).size:
        means = {check: values[doubted].mean() for check, values in misfit.items()}
        faults = [SYMPTOMS[check] for check in means if means[check] >= max(means.values()) / 2]
        text = (
            "The model does not fit {variables} well: the data shows {symptoms}. Other "
            "views of the data help to rank their causes, and few of those can be firm."
        )
        findings.add("misfit", doubted, text, warning="misfit", symptoms=", and ".join(faults))
    sizes = list(_sizes(equations))
    return Model(
        equations.likelihood,
        equations.shapes,
        misfit,
        trust,
        confounded,
        sizes,
        findings,
        readings,
        constraints,
    )


def _without_causes_of(common: np.ndarray, constraints: Constraints) -> Constraints:
    """Each row of a common variable stands in every series, and would count as often."""
    barred = common & off_diagonal(len(common)) & ~constraints.linked & ~constraints.required
    return replace(constraints, allowed=constraints.allowed & ~barred)


def _no_pairs(d: int) -> np.ndarray:
    return np.zeros((d, d), dtype=bool)


def _sizes(equations: Equations) -> Iterator[Size]:
    rows, shapes = equations.likelihood.rows, equations.shapes
    for shape in shapes:
        parents = equations.parents[shape.effect].copy()
        parents[len(parents) - len(shapes) :] &= [
            set(shape.form.causes).isdisjoint(other.form.causes) for other in shapes
        ]
        column, groups = sizes_by_group(rows, parents, shape)
        layer, cause = divmod(column, rows.n_variables)
        ratio = rows.scale[shape.effect] / rows.scale[cause]
        for where, (weight, error) in groups.items():
            yield Size(rows.lags[layer], cause, shape.effect, where, weight * ratio, error * ratio)


def _note_noise(equations: Equations, findings: Findings) -> None:
    text = "The noise of {variables} swells and fades, so its rough rows count for less."
    findings.add("volatility", equations.weights.swelling, text)
    text = "A few rows of {variables} lie far from what its causes explain, and count for less."
    findings.add("heavy_tails", equations.weights.heavy, text)
    text = "The noise of {variables} has a memory of its own, which was modelled."
    findings.add("slow_noise", np.flatnonzero(equations.likelihood.rows.memory), text)
    text = "Noise that is not Gaussian helped to direct links of {variables} within a time step."
    findings.add("orientation", equations.oriented, text)


def _note_wandering(equations: Equations, findings: Findings) -> None:
    """A variable that only follows a cause or a term of time has no long memory of its own."""
    rows, d = equations.likelihood.rows, len(equations.tied)
    weights = rows.regression(equations.parents)[:, : rows.n_lag_columns].reshape(d, -1, d)
    suspects = np.flatnonzero((np.einsum("jlj->j", weights) > _LONG_MEMORY) & ~equations.tied)
    if len(suspects) > 1 and len(wandering := trending(rows.series.select(suspects))) > 1:
        findings.add("wandering", suspects[wandering], WANDERING, warning="wandering")


def _note_other_lags(equations: Equations, common: np.ndarray, findings: Findings) -> None:
    rows = equations.likelihood.rows
    scan = LagScan(rows.series)
    residuals = rows.on_all_rows(rows.residuals(equations.parents) * rows.root_weights())
    residuals *= (residuals.std(axis=0) > _EXACT) & ~common
    if leads := scan.leads(residuals, [lag for lag in scan.lags if lag not in rows.lags]):
        lags = sorted({*rows.lags[1:], *(lead.lag for lead in sorted(leads)[-3:])})
        strongest = max(leads)
        cause, effect = (findings.names[j % rows.n_variables] for j in strongest[2:])
        advice = f" (--max-lag {lags[-1]})"
        if len(lags) <= _MOST_LAGS_LISTED:
            advice = f" and pass lags={lags} to fit (--lags {','.join(map(str, lags))})"
        text = (
            "The data shows a longer lag than was fitted, or one that was left out, in "
            "{variables}: {cause!r} predicts {effect!r} at lag {lag}. Set max_lag={max_lag}"
        )
        findings.add(
            "lags",
            [lead.effect for lead in leads],
            f"{text}{advice}.",
            warning="missed-lag",
            cause=cause,
            effect=effect,
            lag=strongest.lag,
            max_lag=lags[-1],
        )
