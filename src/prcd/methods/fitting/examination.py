"""A fit together with what it takes to judge it: the data as it saw it, and a fit without the
prior."""

from typing import NamedTuple

import numpy as np

from prcd.data.series import Series
from prcd.methods.estimate import Estimate
from prcd.methods.fitted.result import FitResult
from prcd.methods.fitted.terms import FittedTerm, less_time
from prcd.methods.fitting import units
from prcd.methods.fitting.accepted import Accepted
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
    terms: list[FittedTerm]
    """What the equations hold beside lines through their causes, in the same units."""

    @classmethod
    def of(cls, series: Series, estimate: Estimate, inputs: Accepted) -> "SeenData":
        dynamics = estimate.dynamics
        standardised = dynamics.series if dynamics else inputs.series.centred()
        cleaned = standardised.divided(1 / inputs.scale).select(inputs.back)
        given, _ = with_indicators(series)
        return cls(
            given=given,
            cleaned=moved_series(cleaned, -inputs.columns.lead),
            owners=inputs.columns.variable,
            terms=units.terms(dynamics, inputs) if dynamics else [],
        )

    @property
    def time_terms(self) -> list[FittedTerm]:
        return [term for term in self.terms if not term.causes]

    def regressions(self, graph: np.ndarray, lags: list[int]) -> Regressions:
        """Regresses each column on its causes in this graph, and on its own past."""
        wide = reordered(graph, self.owners)
        wide[lags[1:]] |= np.eye(len(self.owners), dtype=bool)
        return Regressions(self.cleaned, wide, lags, less_time(self.cleaned, self.terms))


class Examination(NamedTuple):
    result: FitResult
    data: SeenData
    alone: FitResult
    """A fit that knows neither the prior nor the constraints. Without a prior, it is `result`."""
