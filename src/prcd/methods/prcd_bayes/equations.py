"""Builds the likelihood: a pilot chain finds a graph, and its equations gain what they lack."""

from collections.abc import Collection, Sequence
from typing import NamedTuple, get_args

import numpy as np

from prcd.data.cleaning.levels import likelihood_power
from prcd.data.series import Series
from prcd.methods.prcd_bayes.noise.orientation import orientation_evidence
from prcd.methods.prcd_bayes.sampler.chain import Chain, Likelihood, Problem
from prcd.methods.prcd_bayes.sampler.rows import Rows
from prcd.methods.prcd_bayes.terms.own_past import fit_memory
from prcd.methods.prcd_bayes.terms.shape_tests import Kind, ShapeTests
from prcd.methods.prcd_bayes.terms.shapes import Shape, fit_shapes
from prcd.priors.prior import Prior

_PILOT_STEPS = 24
_ROUNDS = 2
_NOTABLE_ODDS = 2.0


class Equations(NamedTuple):
    likelihood: Likelihood
    parents: np.ndarray
    """The pilot's last graph, as [effect, column]."""
    memory: np.ndarray
    """[lag, variable]: the weights within the term for each variable's longer past."""
    shapes: list[Shape]
    oriented: np.ndarray
    """The variables with a link whose direction their noise tells."""


def fit_equations(
    series: Series,
    lags: Sequence[int],
    no_beliefs: Prior,
    without: Collection[str],
    rng: np.random.Generator,
) -> Equations:
    """The prior's beliefs play no part, so that the data is read alike under any."""
    plain = Rows(series, lags, "kept" if "heavy_tails" in without else "damped")
    d, p = plain.n_variables, plain.n_edge_columns
    allowed = no_beliefs.constraints.allowed.reshape(-1, d).T
    kinds = [kind for kind in get_args(Kind) if kind not in without]
    power, n_series = 1.0, len(series.segments)
    if n_series > 1 and not series.one_level:
        power = likelihood_power(n_series, len(plain.values))
    likelihood, memory = Likelihood(plain, power=power), np.zeros((1, d))
    parents = _pilot(likelihood, no_beliefs, rng)
    tests = None
    for _ in range(_ROUNDS):  # the first graph makes up for missing terms with false edges
        layers, edges = [], parents[:, :p]
        if "own_past" not in without:
            longer_past, memory = fit_memory(plain, edges)
            if memory.any():
                layers.append(longer_past)
        rows = plain.with_terms(layers)
        tests = tests or ShapeTests(rows, kinds)
        shapes = fit_shapes(rows, _with_fixed(rows, edges), allowed, tests)
        if shapes.found:
            layers.append(shapes.terms)
            rows = plain.with_terms(layers)
        likelihood = Likelihood(rows, shapes.evidence, power)
        if not layers:
            parents = edges
            break
        parents = _pilot(likelihood, no_beliefs, rng)
    directions = np.zeros((d, d))
    if "orientation" not in without:
        linear = parents.copy()
        for shape in shapes.found:  # a shape was given its direction already
            linear[shape.effect, [column for column in shape.columns if column < d]] = False
        directions = orientation_evidence(likelihood.rows, linear)
        shapes.evidence[:, :d] += directions
    oriented = np.flatnonzero(np.abs(directions - directions.T).max(axis=0) > _NOTABLE_ODDS)
    if oriented.size:  # the checks would take a link in the wrong direction for a misfit
        parents = _pilot(likelihood, no_beliefs, rng)
    return Equations(likelihood, parents, memory, shapes.found, oriented)


def _pilot(likelihood: Likelihood, prior: Prior, rng: np.random.Generator) -> np.ndarray:
    chain = Chain(Problem(likelihood, prior), rng)
    chain.burn_in(_PILOT_STEPS)
    return chain.parents


def _with_fixed(rows: Rows, edges: np.ndarray) -> np.ndarray:
    parents = rows.fixed_parents()
    parents[:, : rows.n_edge_columns] = edges
    return parents
