"""All that a fit keeps of its system and of its rows, in the user's units and order of columns."""

from typing import Any

import numpy as np
import pandas as pd

from prcd.data.series import Series
from prcd.methods.fitted.by_series import series_coefficients
from prcd.methods.fitted.dynamics import Dynamics
from prcd.methods.fitted.equations import Equations, Observed
from prcd.methods.fitted.normal_times import about_its_series, clock_of, normal_times
from prcd.methods.fitted.units import Units, pieces_in_units, terms_in_units
from prcd.priors.prior import reordered
from prcd.regression.rows import Rows


def record(
    system: Dynamics,
    given: Series,
    graph: np.ndarray,
    units: Units,
    order: np.ndarray,
    columns: pd.DataFrame,
) -> dict[str, Any]:
    """`given` is the series that the method got. `order` leads from its columns, which are also
    those of `graph` and `units`, to the user's, which are those of `columns`."""
    back, position = np.argsort(order), given.positions
    pieces = pieces_in_units(system, units, order)
    equations = Equations(terms_in_units(system, units, order), system.n_draws, pieces)
    mean, scale = equations.mean(), units.scale[back]
    cleaned, values = (one.values[:, back] * scale for one in (system.series, given))
    centre, several = units.mean[back], len(given.segments) > 1 and not given.one_level
    if several:
        values = about_its_series(values, np.cumsum(position == 0) - 1)
    else:  # faulty readings had a part in the mean
        centre = centre + (
            faulty := np.nan_to_num(pd.DataFrame(values - cleaned).mean().to_numpy())
        )
        values -= faulty
    seen = Observed(values, position, date=Rows.of(given).slot)
    normal = normal_times(mean, seen, np.nanstd(values / scale, 0) * scale)
    details = {
        "terms": equations.terms,
        "n_draws": system.n_draws,
        "pieces": [piece.plain() for piece in pieces],
        "columns": columns.assign(centre=centre, **normal),
        "clock": clock_of(given) | {"levels": several},
    }
    if several and len(set(keys := given.keys or range(len(given.segments)))) > 1:
        details["series_coefficients"] = series_coefficients(
            mean, seen.with_values(cleaned), reordered(graph, back), keys
        )
    return details
