"""A fit together with what it takes to judge it: the data as it saw it, and a fit without the
prior."""

import warnings
from typing import Any, NamedTuple

import numpy as np
from sklearn.base import clone

from prcd.data.series import Series
from prcd.methods.base import Method
from prcd.methods.fitted.dynamics import Part, less_time
from prcd.methods.indicators import with_indicators
from prcd.methods.known_ahead import moved_series
from prcd.priors.prior import reordered
from prcd.regression.graph import Regressions


class SeenData(NamedTuple):
    given: Series
    """The data as given, with an indicator for each label of a categorical variable."""
    cleaned: Series
    """The same data in the same units, centred, and without faulty readings and levels."""
    owners: np.ndarray
    """The variable that each column stands for."""
    parts: list[Part]
    """What the equations hold beside lines through their causes, in the same units."""

    @property
    def time_parts(self) -> list[Part]:
        return [part for part in self.parts if not part.causes]

    def regressions(self, graph: np.ndarray, lags: list[int]) -> Regressions:
        """Regresses each variable on its causes in this graph, and on its own past."""
        wide = reordered(graph, self.owners)
        wide[lags[1:]] |= np.eye(len(self.owners), dtype=bool)
        return Regressions(self.cleaned, wide, lags, less_time(self.cleaned, self.parts))


def examine(
    model: Method, series: Series, prior: Any, lags: list[int], **constraints: Any
) -> tuple[SeenData, Method]:
    """Fits the model. If there is a prior to judge, the second result is a fit that knows neither
    it nor the constraints, and shares what work it can with the first."""
    alone = clone(model) if prior is not None and (model.uses_prior or constraints) else model
    inputs = bare = model._accept(series, prior, lags=lags, **constraints)
    if alone is not model:
        with warnings.catch_warnings(action="ignore"):  # the first fit raises them
            bare = alone._accept(
                series, None, lags=lags, known_ahead=constraints.get("known_ahead")
            )
    estimates = model._reaching(inputs)._estimates(inputs.series, [inputs.prior, bare.prior])
    model._keep(estimate := next(estimates), inputs)
    if alone is not model:
        with warnings.catch_warnings(action="ignore"):
            alone._keep(next(estimates), bare)
    seen = estimate.dynamics.series if estimate.dynamics else inputs.series.centred()
    cleaned = seen.divided(1 / inputs.units.scale).select(np.argsort(inputs.order))
    cleaned = moved_series(cleaned, -inputs.leads[inputs.owners])
    order, scale = inputs.order, inputs.units.scale
    parts = [
        Part(kind, order[effect], columns, weights * scale[effect], tuple(order[list(causes)]))
        for kind, effect, columns, weights, causes in (
            estimate.dynamics.parts if estimate.dynamics else ()
        )
    ]
    return SeenData(with_indicators(series)[0], cleaned, inputs.owners, parts), alone
