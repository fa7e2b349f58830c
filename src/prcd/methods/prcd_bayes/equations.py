"""A pilot chain finds a graph, whose equations are offered what they lack."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

from prcd.methods.prcd_bayes.noise import slow_noise
from prcd.methods.prcd_bayes.noise.orientation import evened_out, orientation_evidence
from prcd.methods.prcd_bayes.noise.weights import (
    Weights,
    fit_weights,
    widening,
    with_weights,
)
from prcd.methods.prcd_bayes.readings import Readings
from prcd.methods.prcd_bayes.sampler.chain import Likelihood, Problem
from prcd.methods.prcd_bayes.sampler.pilot import run_pilot
from prcd.methods.prcd_bayes.sampler.rows import Rows
from prcd.methods.prcd_bayes.sampler.slack import slack
from prcd.methods.prcd_bayes.terms import own_past, windows
from prcd.methods.prcd_bayes.terms.labels import label_evidence
from prcd.methods.prcd_bayes.terms.of_time import time_terms, whole_cycles
from prcd.methods.prcd_bayes.terms.shapes.search import Found, Shapes, fit_shapes, shape_kinds
from prcd.methods.prcd_bayes.terms.term import Term, Window
from prcd.priors.constraints import Constraints
from prcd.progress import tracked

_ROUNDS = 2
_FEWEST_ROWS = 50
"""In the residuals of fewer, a search would find whatever suits the pilot's graph."""
_NOTABLE_ODDS, _LONG_LAG_COST = 2.0, 1.5
_OWN_PAST_TOO = 1.5
"""The log odds against an equation having dynamics of its own beside slow noise."""
_DOUBTED_DIRECTION = 0.05
_LARGEST_SHOCK = 5.0  # standard deviations


class Unfiltered(NamedTuple):
    """The equations for checks that treat all alike: with every wild row damped, and with the edges
    that stand in for slow noise."""

    rows: Rows
    parents: np.ndarray
    shortfall: np.ndarray
    """The log likelihood by which each falls short of its filtered form."""


class Equations(NamedTuple):
    likelihood: Likelihood
    parents: np.ndarray
    """The pilot's graph, as [effect, column]."""
    unfiltered: Unfiltered
    shapes: list[Found]
    """Their terms are the last of the rows'."""
    weights: Weights
    tied: np.ndarray
    oriented: np.ndarray
    """The variables with a link whose direction their noise tells."""


def fit_equations(
    readings: Readings,
    lags: Sequence[int],
    constraints: Constraints,
    without: Collection[str],
    rng: np.random.Generator,
) -> Equations:
    """The prior's beliefs play no part, so that the data is read alike under any."""
    # Each row of a common variable stands in every series, so any search would overfit it.
    series, tied = readings.series, readings.tied | readings.common
    builder = _Builder(Rows(series, lags), tied, readings, constraints, without, rng)
    builder.offer(builder.proposed_time_terms(builder.plain.filled * ~readings.common))
    builder.run_pilot()
    # The first graph makes up for missing terms with false edges.
    for _ in tracked(range(_ROUNDS), "Building the equations"):
        if grown := builder.offer_more():
            builder.run_pilot()
        if builder.refit():
            builder.run_pilot()
        elif not grown:
            break
    oriented = builder.orient()
    unfiltered = Unfiltered(builder.damped, builder.parents, np.zeros(series.n_variables))
    if "own_past" not in without:
        unfiltered = builder.try_slow_noise() or unfiltered
    likelihood = builder.final_likelihood()
    return Equations(
        likelihood,
        builder.parents,
        unfiltered,
        builder.shapes.found,
        builder.weights,
        tied,
        oriented,
    )


class _Builder:
    """The `offered` columns are those that the sampler weighs for itself: lags, windows and terms
    of time. The `fitted` terms are fitted beside one graph, and so anew in each round."""

    def __init__(
        self,
        plain: Rows,
        tied: np.ndarray,
        readings: Readings,
        constraints: Constraints,
        without: Collection[str],
        rng: np.random.Generator,
    ) -> None:
        self.plain = self.offered = self.damped = plain
        self.tied, self.constraints, self.without, self.rng = tied, constraints, without, rng
        self.power, self.common, d = readings.power, readings.common, plain.n_variables
        self.time_terms, self.fitted = list[Term](), list[Term]()
        self.shapes = Shapes([], np.zeros((d, plain.n_lag_columns), np.float32))
        self.weights, self.slack = Weights(None), np.ones((d, d), np.float32)

    @property
    def likelihood(self) -> Likelihood:
        # A long lag is one of many, and may have been picked for its fit.
        costs = _LONG_LAG_COST * np.log(np.maximum(self.plain.lags, 2) / 2).repeat(
            self.plain.n_variables
        )
        return Likelihood(
            self.rows, self.shapes.evidence - costs.astype(np.float32), self.power, slack=self.slack
        )

    def final_likelihood(self) -> Likelihood:
        rows, likelihood = self.rows, self.likelihood
        spans = np.zeros((rows.n_variables, rows.n_edge_columns - rows.n_lag_columns), np.float32)
        waves = whole_cycles(rows.terms, rows.term_of, self.parents[:, rows.n_edge_columns :])
        evidence = np.hstack([likelihood.evidence, spans, waves])
        return likelihood._replace(evidence=evidence, widening=widening(rows, self.parents))

    def run_pilot(self, memory: np.ndarray | None = None) -> None:
        self.rows = with_weights(self.offered.with_terms(self.fitted), self.weights.values)
        if memory is not None:
            self.rows = self.rows.filtered(memory)
        self.pilot = run_pilot(Problem(self.likelihood, self.constraints), self.rng)
        self.parents = self.pilot.parents
        self.slack = slack(self.rows, self.parents)

    def offer(self, terms: list[Term], spans: Sequence[Window] = ()) -> bool:
        """Returns whether any of these terms of time and windows is new."""
        is_new = len(terms) > len(self.time_terms) or _n_pairs(spans) > _n_pairs(
            self.offered.windows
        )
        if is_new:
            self.time_terms, self.offered = terms, self.plain.with_terms(terms, spans)
        return is_new

    def proposed_time_terms(self, values: np.ndarray) -> list[Term]:
        if len(self.plain.lags) == 1:
            return []
        return time_terms(values, self.plain.times, self.without, self.time_terms)

    def proposed_windows(
        self, rows: Rows, parents: np.ndarray, effects: np.ndarray
    ) -> Sequence[Window]:
        if "windows" in self.without or len(rows.values) < _FEWEST_ROWS:
            return ()
        return windows.propose(rows, parents, self.constraints.allowed & effects)

    def offer_more(self) -> bool:
        """Offers what the residuals show to be lacking, and returns whether there is any."""
        if len(self.plain.lags) == 1 or len(self.plain.values) < _FEWEST_ROWS:
            return False
        rows = with_weights(self.offered, self.weights.values)
        parents = self.parents[:, : len(rows.gram)]
        terms = self.proposed_time_terms(_unexplained(rows, parents) * ~self.tied)
        return self.offer(terms, self.proposed_windows(rows, parents, ~self.tied))

    def refit(self) -> bool:
        """Fits the longer pasts, the shapes and the weights. Returns whether the likelihood
        changed."""
        without, before = self.without, (self.fitted, self.weights.values, self.shapes.evidence)
        d, parents = self.plain.n_variables, self.parents[:, : len(self.offered.gram)]
        damped = self.offered if "heavy_tails" in without else self.offered.damped()
        pasts = [] if "own_past" in without else own_past.propose(damped, parents)
        pasts = [past for past in pasts if not self.common[past.effect]]
        self.damped = damped.with_terms(pasts)
        allowed = self.constraints.allowed.reshape(-1, d).T
        kinds, is_open = shape_kinds(damped, without), allowed & ~self.tied[:, None]
        self.shapes = fit_shapes(
            self.damped, parents := self.damped.extended(parents), is_open, kinds
        )
        self.shapes.evidence[:] += label_evidence(self.damped, parents)
        self.fitted = [*pasts, *self.shapes.terms(damped)]
        rows = with_weights(self.offered.with_terms(self.fitted), self.weights.values)
        parents = rows.extended(parents)
        for shape in self.shapes.found:
            parents[shape.effect, shape.form.causes] = True
        self.weights = fit_weights(rows, parents, self.tied, without)
        now = self.fitted, self.weights.values, self.shapes.evidence
        return any(
            terms or weights is not None or odds.any() for terms, weights, odds in (before, now)
        )

    def orient(self) -> np.ndarray:
        """Adds what the noise tells of directions, and returns the variables that it tells of."""
        d, linear = self.plain.n_variables, self.parents.copy()
        for shape in self.shapes.found:  # a shape was given its direction already
            linear[shape.effect, [column for column in shape.form.causes if column < d]] = False
        self.damped = self.damped.with_terms(self.shapes.terms(self.damped))
        directions = np.zeros((d, d))
        if "orientation" not in self.without:
            directions = orientation_evidence(self.damped, linear)
        oriented = np.flatnonzero(np.abs(directions - directions.T).max(axis=0) > _NOTABLE_ODDS)
        self.shapes.evidence[:, :d] += directions + evened_out(self.rows, linear)
        if oriented.size:  # the checks would take a link in the wrong direction for a misfit
            self.run_pilot()
        return oriented

    def try_slow_noise(self) -> Unfiltered | None:
        """Searches again with a filter on each suspected equation, and keeps those that gain."""
        d, before, plain = self.plain.n_variables, self.offered, self.parents
        memory, simpler = slow_noise.suspected(self.rows, plain)
        memory[self.tied] = 0
        if (linked := plain[:, :d] | plain[:, :d].T)[memory > 0].any():
            # A filter that suits one direction of a link would decide it, so it must be sure
            # already.
            now = self.pilot.same_row_probabilities()
            memory[(linked & (np.minimum(now, now.T) > _DOUBTED_DIRECTION)).any(axis=1)] = 0
        if not memory.any():
            return None
        self.offer(
            self.time_terms, self.proposed_windows(self.rows.filtered(memory), simpler, memory > 0)
        )
        added = self.offered.n_edge_columns - before.n_edge_columns
        plain = np.insert(plain, [before.n_edge_columns] * added, False, axis=1)
        self.run_pilot(memory)
        memory, gains = slow_noise.confirmed(self.rows, plain, self.parents, memory > 0)
        self.rows, self.parents = (
            self.rows.filtered(memory),
            np.where(memory[:, None] > 0, self.parents, plain),
        )
        self.slack = slack(self.rows, self.parents)
        slow = np.flatnonzero(memory)
        self.shapes.evidence[slow, d + slow] -= _OWN_PAST_TOO
        damped = self.rows.filtered(np.zeros(d)).damped() if added else self.damped
        return Unfiltered(damped, plain, gains)


def _n_pairs(spans: Sequence[Window]) -> int:
    return sum(window.pairs.sum() for window in spans)


def _unexplained(rows: Rows, parents: np.ndarray) -> np.ndarray:
    """What the causes and terms leave of each variable. It is each residual with the memory put
    back that the variable's own past took out, since that past would hide a step or a cycle."""
    d, residuals = rows.n_variables, rows.residuals(parents)
    spreads = residuals.std(axis=0)
    shocks = rows.on_all_rows(
        residuals.clip(-_LARGEST_SHOCK * spreads, _LARGEST_SHOCK * spreads) * (spreads > 1e-2)
    )
    weights, memory = rows.regression(parents), np.zeros(rows.lags[-1] + 1)
    for j in range(d):
        memory[list(rows.lags)] = -weights[j, j : rows.n_lag_columns : d]
        memory[0] = 1
        with np.errstate(over="ignore", invalid="ignore"):
            restored = lfilter([1], memory, shocks[:, j])
        if np.abs(restored).max() <= np.abs(shocks[:, j]).sum():  # else that past is explosive
            shocks[:, j] = restored
    return shocks
