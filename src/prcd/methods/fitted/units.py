"""Puts a fitted system into the data's own units, with a curve for each link that bends."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from prcd.methods.fitted.dynamics import Dynamics, less_time
from prcd.methods.fitted.pieces import Factor, Piece
from prcd.regression.graph import Regressions, mean_curve

_CURVE_COLUMNS = ["cause", "effect", "lag", "cause_value", "response"]
_SIZE_COLUMNS = ["cause", "effect", "lag", "where", "coefficient", "low", "high"]


class Units(NamedTuple):
    """The mean and the scale of each column, in the order in which they were fitted."""

    mean: np.ndarray
    scale: np.ndarray

    @property
    def ratios(self) -> np.ndarray:
        """[cause, effect]: what turns a standardised weight into a coefficient."""
        return self.scale / self.scale[:, None]


def coefficient_matrices(
    dynamics: Dynamics, matrices: Mapping[str, np.ndarray], units: Units
) -> dict[str, np.ndarray]:
    ratios, curved = units.ratios, np.isnan(dynamics.coefficients)
    found = {"coefficient": dynamics.coefficients * ratios}
    for end in ("low", "high"):
        if (bound := matrices.get(f"weight_{end}")) is not None:
            found[f"coefficient_{end}"] = np.where(curved, np.nan, bound * ratios)
    return found


def terms_in_units(dynamics: Dynamics, units: Units, order: np.ndarray) -> np.ndarray:
    """The terms in the data's units. `order` leads from the columns as they were fitted to the
    user's."""
    terms = dynamics.terms.copy()
    terms["value"] *= units.scale[terms["effect"]] / units.scale[terms["cause"]]
    terms["cause"], terms["effect"] = order[terms["cause"]], order[terms["effect"]]
    return terms


def pieces_in_units(dynamics: Dynamics, units: Units, order: np.ndarray) -> list[Piece]:
    def in_units(factor: Factor) -> Factor:
        if (cause := factor.along) < 0:
            return factor
        return factor._replace(along=int(order[cause]), x=factor.x * units.scale[cause])

    return [
        Piece(int(order[effect]), tuple(map(in_units, factors)), error).times(units.scale[effect])
        for effect, factors, error in dynamics.pieces
    ]


def sizes(dynamics: Dynamics, matrices: Mapping[str, np.ndarray], units: Units) -> pd.DataFrame:
    """For each edge of the best graph whose size depends on the season or on another variable: its
    coefficient in each case, with a 95% interval."""
    names, rows = list(map(str, dynamics.series.names)), []
    for lag, cause, effect, (text, by, value), weight, error in dynamics.sizes:
        if matrices["best_graph"][:, cause, effect].any():
            if by is not None:
                exact = units.mean[by] + units.scale[by] * value
                number = f"{exact * (abs(exact) > 1e-6 * units.scale[by]) + 0.0:.4g}"
                words = dynamics.series.levels.get(dynamics.series.names[by], {})
                text += {str(rank): word for word, rank in words.items()}.get(number, number)
            ends = (
                (weight + np.array([0, -1.96, 1.96]) * error)
                * units.scale[effect]
                / units.scale[cause]
            )
            rows.append((names[cause], names[effect], lag, text, *ends))
    return pd.DataFrame(rows, columns=_SIZE_COLUMNS).drop_duplicates(
        _SIZE_COLUMNS[:4], ignore_index=True
    )


def curves(dynamics: Dynamics, matrices: Mapping[str, np.ndarray], units: Units) -> pd.DataFrame:
    """For each nonlinear edge of the best graph: by how much the effect departs from what its other
    causes explain, at a few values of the cause."""
    graph, names = matrices["best_graph"], list(map(str, dynamics.series.names))
    bent = graph & matrices.get("nonlinear", np.isnan(dynamics.coefficients))
    rows: list[tuple[Any, ...]] = []
    if bent.any():
        regressions = Regressions(
            dynamics.series, graph, targets=less_time(dynamics.series, dynamics.parts)
        )
        for lag, cause, effect in np.argwhere(bent).tolist():
            if len((data := regressions.partial_residuals(lag, cause, effect)).row):
                x, y = mean_curve(data.cause, data.effect)
                x = units.mean[cause] + units.scale[cause] * x
                y = units.scale[effect] * y
                rows += [(names[cause], names[effect], lag, *at) for at in zip(x, y, strict=True)]
    return pd.DataFrame(rows, columns=_CURVE_COLUMNS)
