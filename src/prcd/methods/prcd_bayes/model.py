"""Models what can be modelled, judges what is left, and says what it found."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from prcd.data.dataset import off_diagonal
from prcd.data.series import Series
from prcd.findings import Findings
from prcd.methods.fitted.terms import Size
from prcd.methods.prcd_bayes import model_findings
from prcd.methods.prcd_bayes.equations import Equations, Unfiltered, fit_equations
from prcd.methods.prcd_bayes.evidence.misfit import equation_trust, measure_misfit
from prcd.methods.prcd_bayes.noise.factors import find_factors
from prcd.methods.prcd_bayes.noise.hidden import HiddenCause, find_hidden_causes
from prcd.methods.prcd_bayes.readings import Readings, real_readings
from prcd.methods.prcd_bayes.sampler.problem import Likelihood
from prcd.methods.prcd_bayes.sampler.rows import FittedRows
from prcd.methods.prcd_bayes.terms.shapes.search import Found, sizes_by_group
from prcd.priors.constraints import Constraints


class Model(NamedTuple):
    likelihood: Likelihood
    shapes: Sequence[Found]
    misfit: dict[str, np.ndarray]
    """For each check, what it holds against each equation. The plain model is not checked."""
    equation_trust: np.ndarray
    confounded: np.ndarray
    """[cause, effect]: the pairs that a hidden cause explains."""
    sizes: Sequence[Sequence[Size]]
    """For each shape, its edge's size in each case."""
    findings: Findings
    readings: Readings
    constraints: Constraints
    """The user's, and that nothing causes a variable that all series have in common."""

    @property
    def overall_trust(self) -> float:
        if not self.misfit:
            return self.likelihood.power
        return float(self.equation_trust.mean().round(12))

    def shape_marks(self, max_lag: int) -> dict[str, np.ndarray]:
        """The edges that are nonlinear and those that change, as [lag, cause, effect]."""
        rows = self.likelihood.rows
        d = rows.n_variables
        marks = {mark: np.zeros((max_lag + 1, d, d), bool) for mark in ("nonlinear", "changing")}
        for shape in self.shapes:
            for column in shape.form.causes:
                layer, cause = divmod(column, d)
                marks[shape.kind.mark][rows.lags[layer], cause, shape.effect] = True
        return marks


def plain_model(
    series: Series, lags: Sequence[int], constraints: Constraints, power: float
) -> Model:
    d = series.n_variables
    no_variables = np.zeros(d, dtype=bool)
    return Model(
        likelihood=Likelihood(FittedRows(series, lags, "clipped"), power=power),
        shapes=[],
        misfit={},
        equation_trust=np.ones(d),
        confounded=np.zeros((d, d), dtype=bool),
        sizes=[],
        findings=Findings(series.names),
        readings=Readings(series, tied=no_variables, common=no_variables),
        constraints=constraints,
    )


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
    model_findings.note_noise(equations, findings)
    if len(lags) > 1:
        model_findings.note_other_lags(equations, readings, findings)
        model_findings.note_wandering(equations, findings)

    hidden = [] if "hidden_causes" in without else _hidden_causes(equations.unfiltered, rng)
    model_findings.note_hidden_causes(hidden, findings)

    measured = measure_misfit(equations, hidden)
    misfit = {check: readings.zero_for_common(values) for check, values in measured.items()}
    trust = equation_trust(misfit)
    model_findings.note_misfit(misfit, trust, findings)

    return Model(
        likelihood=equations.likelihood,
        shapes=equations.shapes,
        misfit=misfit,
        equation_trust=trust,
        confounded=_confounded(hidden, equations.tied_or_common),
        sizes=[list(_sizes(shape, equations)) for shape in equations.shapes],
        findings=findings,
        readings=readings,
        constraints=constraints,
    )


def _without_causes_of(variables: np.ndarray, constraints: Constraints) -> Constraints:
    """They keep their own past, and the causes that the user gave them."""
    is_given = constraints.linked | constraints.required
    barred = variables & off_diagonal(len(variables)) & ~is_given
    return replace(constraints, allowed=constraints.allowed & ~barred)


def _hidden_causes(unfiltered: Unfiltered, rng: np.random.Generator) -> list[HiddenCause]:
    """Drivers of all variables, or else those of a few."""
    if factors := find_factors(unfiltered.rows, unfiltered.parents):
        return factors
    return find_hidden_causes(unfiltered.rows, unfiltered.parents, unfiltered.shortfall, rng)


def _confounded(hidden: Sequence[HiddenCause], tied: np.ndarray) -> np.ndarray:
    d = len(tied)
    confounded = np.zeros((d, d), dtype=bool)
    for cause in hidden:
        # A switch that the hidden cause does not drive may well act through it.
        is_free_switch = tied & ~np.isin(np.arange(d), cause.children)
        confounded |= cause.explained & ~is_free_switch[:, None]
    return confounded


def _sizes(shape: Found, equations: Equations) -> Iterator[Size]:
    """The standardised weight of the shaped edge, in each of the shape's groups of rows."""
    rows = equations.likelihood.rows
    column, groups = sizes_by_group(rows, _parents_beside(shape, equations), shape)
    layer, cause = divmod(column, rows.n_variables)
    ratio = rows.scale[shape.effect] / rows.scale[cause]
    for where, (weight, error) in groups.items():
        yield Size(
            lag=rows.lags[layer],
            cause=cause,
            effect=shape.effect,
            where=where,
            weight=weight * ratio,
            error=error * ratio,
        )


def _parents_beside(shape: Found, equations: Equations) -> np.ndarray:
    """Those of its equation, without the shapes that share a cause with it."""
    causes = set(shape.form.causes)
    is_apart = [causes.isdisjoint(other.form.causes) for other in equations.shapes]
    parents = equations.parents[shape.effect].copy()
    parents[-len(is_apart) :] &= is_apart
    return parents
