"""Models what can be modelled, judges what is left, and says what it found."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from prcd.data.cleaning.clean import clean
from prcd.data.diagnostics import WANDERING, trending
from prcd.data.findings import Findings
from prcd.data.lag_choice import LagScan
from prcd.data.series import Series
from prcd.methods.prcd_bayes.equations import Equations, fit_equations
from prcd.methods.prcd_bayes.evidence.misfit import SYMPTOMS, equation_trust, measure_misfit
from prcd.methods.prcd_bayes.noise.factors import find_factors
from prcd.methods.prcd_bayes.noise.hidden import find_hidden_causes
from prcd.methods.prcd_bayes.sampler.chain import Likelihood
from prcd.methods.prcd_bayes.sampler.rows import Rows
from prcd.methods.prcd_bayes.terms.shapes import Shape
from prcd.priors.prior import Prior

_NOTABLE_DISTRUST, _MOST_LAGS_LISTED = 0.5, 15
_SHAPE_FINDINGS = {
    "curves": "Some links into {} are curved, so a weight tells only part of them.",
    "interactions": "Some causes of {} act together, each changing the effect of the other.",
    "changes": "Some links into {} change over time, so a weight is only their average.",
}


class Model(NamedTuple):
    likelihood: Likelihood
    shapes: Sequence[Shape]
    misfit: dict[str, np.ndarray]
    equation_trust: np.ndarray
    confounded: np.ndarray
    """[cause, effect]: the pairs that a hidden cause explains."""
    memory: np.ndarray
    """The weights of each variable's longer past, as in `Equations`."""
    findings: Findings
    plain: bool
    """Whether straight lines and Gaussian noise were all that the data needed."""

    @property
    def trust(self) -> np.ndarray:
        """The trust in what the model says of each pair, as [cause, effect]."""
        return self.equation_trust * ~self.confounded

    @property
    def overall_trust(self) -> float:
        return float(self.equation_trust.mean().round(12)) if self.misfit else self.likelihood.power

    def shape_marks(self, max_lag: int) -> dict[str, np.ndarray]:
        """The edges that are nonlinear and those that change, as [lag, cause, effect]."""
        d, lags = len(self.confounded), self.likelihood.rows.lags
        nonlinear, changing = np.zeros((2, max_lag + 1, d, d), dtype=bool)
        for kind, effect, columns, _ in self.shapes:
            for layer, cause in (divmod(column, d) for column in columns):
                (changing if kind == "changes" else nonlinear)[lags[layer], cause, effect] = True
        return {"nonlinear": nonlinear, "changing": changing}


def plain_model(series: Series, lags: Sequence[int], power: float) -> Model:
    d = series.n_variables
    likelihood = Likelihood(Rows(series, lags, "clipped"), power=power)
    return Model(
        likelihood, [], {}, np.ones(d), _no_pairs(d), np.zeros((1, d)), Findings(series.names), True
    )


def fit_model(
    series: Series,
    lags: Sequence[int],
    no_beliefs: Prior,
    without: Collection[str],
    rng: np.random.Generator,
) -> Model:
    findings = Findings(series.names)
    cleaned = clean(series, lags[-1], without, findings)
    cleaned_up = not findings.table().empty
    equations = fit_equations(cleaned, lags, no_beliefs, without, rng)
    _note_terms(equations, findings)
    if len(lags) > 1:
        _note_other_lags(equations, findings)
        if len(wandering := trending(cleaned)) > 1:
            findings.add("wandering", wandering, WANDERING, warns=True)

    confounded, rows = _no_pairs(series.n_variables), equations.likelihood.rows
    hidden, parents = [], equations.parents
    if "hidden_causes" not in without:
        hidden = find_factors(rows, parents) or find_hidden_causes(rows, parents, rng)
    for number, cause in enumerate(hidden):
        confounded |= cause.explained
        text = (
            f"{'Another' if number else 'A'} hidden common cause of {{}} explains the data better "
            "than edges do. It may be an unmeasured driver, or noise in their measurements. The "
            "edges that it explains are kept out of the firm graph."
        )
        findings.add("hidden_causes", cause.children, text, warns=True)

    misfit = measure_misfit(equations, hidden, no_beliefs, rng)
    trust = equation_trust(misfit)
    plain = trust.min() == 1 and not (cleaned_up or equations.shapes or equations.memory.any())
    text = "Noise that is not Gaussian helped to direct links of {} within a time step."
    findings.add("orientation", equations.oriented, text)
    if (doubted := np.flatnonzero(trust < _NOTABLE_DISTRUST)).size:
        sizes = {check: values[doubted].mean() for check, values in misfit.items()}
        faults = [SYMPTOMS[check] for check in sizes if sizes[check] >= max(sizes.values()) / 2]
        text = (
            f"The model does not fit {{}} well: the data shows {', and '.join(faults)}. Other "
            "views of the data help to rank their causes, and only what they all show is firm."
        )
        findings.add("misfit", doubted, text, warns=True)
    likelihood, shapes, memory = equations.likelihood, equations.shapes, equations.memory
    return Model(likelihood, shapes, misfit, trust, confounded, memory, findings, plain)


def _no_pairs(d: int) -> np.ndarray:
    return np.zeros((d, d), dtype=bool)


def _note_terms(equations: Equations, findings: Findings) -> None:
    lags, variables = np.nonzero(equations.memory)
    text = f"The own past of {{}} was modelled up to {lags.max(initial=0)} rows back."
    findings.add("own_past", variables, text)
    for shape in equations.shapes:
        findings.add(shape.kind, [shape.effect], _SHAPE_FINDINGS[shape.kind])


def _note_other_lags(equations: Equations, findings: Findings) -> None:
    rows = equations.likelihood.rows
    scan, residuals = LagScan(rows.series), np.zeros(rows.series.values.shape)
    residuals[rows.index] = rows.residuals(equations.parents)
    if leads := scan.leads(residuals, [lag for lag in scan.lags if lag not in rows.lags]):
        lags = sorted({*rows.lags[1:], *(lead.lag for lead in sorted(leads)[-3:])})
        strongest = max(leads)
        cause, effect = (findings.names[j % rows.n_variables] for j in strongest[2:])
        advice = f" (--max-lag {lags[-1]})"
        if len(lags) <= _MOST_LAGS_LISTED:
            advice = f" and pass lags={lags} to fit (--lags {','.join(map(str, lags))})"
        text = (
            f"The data shows a longer lag than was fitted, or one that was left out, in {{}}: "
            f"{cause!r} predicts {effect!r} at lag {strongest.lag}. Set max_lag={lags[-1]}{advice}."
        )
        findings.add("lags", [lead.effect for lead in leads], text, warns=True)
