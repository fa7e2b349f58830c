"""A fit as a system of equations, with what it kept of the rows that it saw."""

from dataclasses import dataclass

import numpy as np

from prcd.methods.fitted.equations import Equations
from prcd.methods.fitted.normal_times import NormalTimes


@dataclass(frozen=True, kw_only=True, eq=False)
class Columns:
    """The fitted columns. A categorical variable has one for each label but its commonest."""

    variable: np.ndarray
    """The number of the variable that each stands for."""
    label: np.ndarray
    """It is empty for a column that is no indicator."""
    scale: np.ndarray
    lead: np.ndarray
    """The rows by which it was moved earlier, as it is known ahead. Its lags count from there."""

    def __len__(self) -> int:
        return len(self.variable)


@dataclass(frozen=True, kw_only=True, eq=False)
class FittedSystem:
    equations: Equations
    columns: Columns
    normal: NormalTimes | None
    """It is None where a stored model lacks it. Its equations then have no level and no noise."""
    has_units: bool = True
    """Whether its coefficients are in the data's units, and not in standard deviations."""
