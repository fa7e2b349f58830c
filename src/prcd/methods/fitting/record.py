"""Makes the result of a fit from a method's estimate, in the user's units and order of columns."""

from dataclasses import replace

import numpy as np
import pandas as pd

from prcd.findings import raise_warning
from prcd.methods.estimate import Estimate, checked_matrices
from prcd.methods.fitted.attributes import take_fields
from prcd.methods.fitted.dynamics import Dynamics, of_graph, of_weights
from prcd.methods.fitted.equations import Equations, Observed
from prcd.methods.fitted.normal_times import Clock, about_its_series, normal_times
from prcd.methods.fitted.result import Diagnostics, Edges, FitResult, Traits
from prcd.methods.fitted.system import FittedSystem
from prcd.methods.fitting import units
from prcd.methods.fitting.accepted import Accepted
from prcd.methods.fitting.by_series import series_coefficients
from prcd.methods.indicators import by_variable
from prcd.methods.known_ahead import calendar_warnings, moved_back
from prcd.priors.prior import reordered
from prcd.regression.rows import Rows

_SURE = 0.9
"""An edge of this probability is taken as found, although it may not be firm."""


def as_result(method: Traits, estimate: Estimate, inputs: Accepted) -> FitResult:
    if "probability" in estimate.matrices:  # only then is a firm edge a promise
        estimate = replace(estimate, graph=estimate.graph & ~inputs.arithmetic)
    matrices = checked_matrices(estimate, inputs.prior.constraints)
    dynamics = estimate.dynamics or _implied_dynamics(method, matrices, inputs)
    matrices |= units.coefficient_matrices(dynamics, matrices, inputs)

    system = _system(dynamics, inputs)
    by_series = _by_series(system, dynamics, matrices["graph"], inputs)
    curves = units.curves(dynamics, matrices, inputs)
    sizes = units.sizes(dynamics, matrices["best_graph"], inputs)
    rest = {**_of_variables(matrices, inputs), **estimate.details}
    rest["stated"] = inputs.stated if inputs.stated.any() else None
    return FitResult(
        method=method,
        names=list(inputs.names),
        edges=Edges(**take_fields(Edges, rest)),
        system=system,
        coding=inputs.coding,
        diagnostics=Diagnostics(**take_fields(Diagnostics, rest)),
        curves=curves,
        sizes=sizes,
        series_coefficients=by_series,
        findings=estimate.findings,
        details=rest,
    )


def _implied_dynamics(
    method: Traits, matrices: dict[str, np.ndarray], inputs: Accepted
) -> Dynamics:
    if method.linear:
        return of_weights(matrices["weights"], inputs.series)
    return of_graph(matrices["best_graph"], inputs.series)


def _of_variables(matrices: dict[str, np.ndarray], inputs: Accepted) -> dict[str, np.ndarray]:
    """The matrices over the user's variables, at their true lags. `matrices` is emptied on the way,
    so that a large fit never holds them twice."""
    found = {name: reordered(matrices.pop(name), inputs.back) for name in list(matrices)}
    owners = inputs.columns.variable
    if not np.array_equal(owners, range(len(inputs.names))):
        merged = by_variable(found, owners, len(inputs.names))
        whole = Estimate(
            weights=merged["weights"],
            graph=merged["graph"],
            lag_scores=merged["lag_scores"],
            scores=merged["scores"],
            matrices=merged,
        )
        found = checked_matrices(whole, inputs.constraints)
    sure = found["graph"] | (found.get("probability", 0.0) > _SURE)
    for finding in calendar_warnings(sure, inputs.names):
        raise_warning(finding)
    return moved_back(found, inputs.leads)


def _system(dynamics: Dynamics, inputs: Accepted) -> FittedSystem:
    pieces = [piece for term in units.terms(dynamics, inputs) for piece in term.pieces]
    doubts = [doubt.in_units(inputs.scale, inputs.order) for doubt in dynamics.curve_doubts]
    equations = Equations(units.lines(dynamics, inputs), dynamics.n_draws, pieces, doubts)
    rows = Rows.of(inputs.series)
    clock = Clock.of(inputs.series, rows)

    values = units.values(inputs.series, inputs)
    centre = inputs.mean[inputs.back]
    if clock.levels:
        values = about_its_series(values, rows.stretch)
    else:  # faulty readings had a part in the mean
        removed = values - units.values(dynamics.series, inputs)
        shift = np.nan_to_num(pd.DataFrame(removed).mean().to_numpy())
        centre = centre + shift
        values -= shift
    scale = inputs.columns.scale
    spread = np.nanstd(values / scale, axis=0) * scale  # squares of extreme units would overflow
    seen = Observed.of(values, rows.position, rows.slot)
    normal = normal_times(equations.mean(), seen, spread, centre, clock)
    return FittedSystem(equations=equations, columns=inputs.columns, normal=normal)


def _by_series(
    system: FittedSystem, dynamics: Dynamics, graph: np.ndarray, inputs: Accepted
) -> pd.DataFrame | None:
    series = inputs.series
    keys = series.keys or range(len(series.segments))
    if series.one_level or len(set(keys)) == 1:
        return None
    rows = Rows.of(series)
    seen = Observed.of(units.values(dynamics.series, inputs), rows.position, rows.slot)
    return series_coefficients(system.equations.mean(), seen, reordered(graph, inputs.back), keys)
