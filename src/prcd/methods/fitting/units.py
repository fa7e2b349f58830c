"""Puts a method's system into the data's own units, with a curve for each link that bends."""

from collections.abc import Mapping
from itertools import chain

import numpy as np
import pandas as pd

from prcd.data.series import Series
from prcd.methods.fitted.dynamics import Dynamics
from prcd.methods.fitted.result import CURVE_COLUMNS, SIZE_COLUMNS
from prcd.methods.fitted.terms import FittedTerm, Where, less_time
from prcd.methods.fitting.accepted import Accepted
from prcd.regression.errors import Z_95
from prcd.regression.graph import Regressions, mean_curve


def coefficient_matrices(
    dynamics: Dynamics, matrices: Mapping[str, np.ndarray], inputs: Accepted
) -> dict[str, np.ndarray]:
    ratios = inputs.scale / inputs.scale[:, None]
    is_curved = np.isnan(dynamics.coefficients)
    found = {"coefficient": dynamics.coefficients * ratios}
    for end in ("low", "high"):
        if f"weight_{end}" in matrices:
            bound = matrices[f"weight_{end}"] * ratios
            found[f"coefficient_{end}"] = np.where(is_curved, np.nan, bound)
    return found


def values(series: Series, inputs: Accepted) -> np.ndarray:
    """The rows of a series in the method's form, in the user's units and order, still centred."""
    return series.values[:, inputs.back] * inputs.columns.scale


def lines(dynamics: Dynamics, inputs: Accepted) -> np.ndarray:
    found = dynamics.lines.copy()
    found["value"] *= inputs.scale[found["effect"]] / inputs.scale[found["cause"]]
    found["cause"] = inputs.order[found["cause"]]
    found["effect"] = inputs.order[found["effect"]]
    return found


def terms(dynamics: Dynamics, inputs: Accepted) -> list[FittedTerm]:
    return [term.in_units(inputs.scale, inputs.order) for term in dynamics.terms]


def sizes(dynamics: Dynamics, best_graph: np.ndarray, inputs: Accepted) -> pd.DataFrame:
    """For each edge of the best graph whose size depends on the season or on another variable: its
    coefficient in each case, with a 95% interval."""
    names = [str(name) for name in dynamics.series.names]
    rows = []
    for size in chain.from_iterable(term.sizes for term in dynamics.terms):
        if not best_graph[:, size.cause, size.effect].any():
            continue
        ratio = inputs.scale[size.effect] / inputs.scale[size.cause]
        coefficient = ratio * size.weight
        margin = ratio * Z_95 * size.error
        case = names[size.cause], names[size.effect], size.lag, _in_words(size.where, inputs)
        rows.append((*case, coefficient, coefficient - margin, coefficient + margin))
    table = pd.DataFrame(rows, columns=SIZE_COLUMNS)
    return table.drop_duplicates(["cause", "effect", "lag", "where"], ignore_index=True)


def _in_words(where: Where, inputs: Accepted) -> str:
    if where.variable is None:
        return where.text
    scale = inputs.scale[where.variable]
    value = inputs.mean[where.variable] + scale * where.value
    number = f"{value:.4g}" if abs(value) > 1e-6 * scale else "0"
    series = inputs.series
    name = series.names[where.variable]
    if name in series.logged and series.has_levels:
        number = f"{np.exp(value):.4g}"
    ranks = series.levels.get(name, {})
    labels = {str(rank): label for label, rank in ranks.items()}
    return where.text + labels.get(number, number)


def curves(
    dynamics: Dynamics, matrices: Mapping[str, np.ndarray], inputs: Accepted
) -> pd.DataFrame:
    """For each nonlinear edge of the best graph: by how much the effect departs from what its other
    causes explain, at a few values of the cause."""
    graph = matrices["best_graph"]
    bent = graph & matrices.get("nonlinear", np.isnan(dynamics.coefficients))
    if not bent.any():
        return pd.DataFrame([], columns=CURVE_COLUMNS)
    series = dynamics.series
    regressions = Regressions(series, graph, targets=less_time(series, dynamics.terms))
    rows = []
    for lag, cause, effect in np.argwhere(bent).tolist():
        data = regressions.partial_residuals(lag, cause, effect)
        if not len(data.row):
            continue
        edge = str(series.names[cause]), str(series.names[effect]), lag
        for x, y in zip(*mean_curve(data.cause, data.effect), strict=True):
            cause_value = inputs.mean[cause] + inputs.scale[cause] * x
            rows.append((*edge, cause_value, inputs.scale[effect] * y))
    return pd.DataFrame(rows, columns=CURVE_COLUMNS)
