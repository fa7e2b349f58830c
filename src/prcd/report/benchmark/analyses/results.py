"""What figures and analyses read, and what an analysis returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
import pandas as pd

from prcd.data.dataset import Dataset, Sizes
from prcd.data.series import Series

MethodStyles = Mapping[str, Mapping[str, Any]]
"""Matplotlib's `color` and `marker` for each method."""


class Stored(Protocol):
    """What lies beside the table of fits. A fit is named by its key in the `fit` column."""

    def array(self, fit: str, name: str) -> np.ndarray | None: ...
    def prior(self, fit: str) -> np.ndarray | None: ...
    def truth(self, fit: str) -> np.ndarray | None: ...
    def sizes(self, fit: str) -> Sizes | None: ...
    def series(self, fit: str) -> Series: ...
    def dataset(self, fit: str) -> Dataset: ...
    def tests(self) -> pd.DataFrame: ...
    def tuning(self) -> pd.DataFrame: ...


@dataclass(frozen=True)
class Results:
    fits: pd.DataFrame
    settings: Mapping[str, Any]
    styles: MethodStyles
    stored: Stored

    @property
    def metric(self) -> str:
        return self.settings["metric"]

    @property
    def done(self) -> pd.DataFrame:
        return self.fits[self.fits["status"] == "ok"]

    @property
    def scored(self) -> pd.DataFrame:
        return self.done.dropna(subset=[self.metric])


@dataclass(frozen=True)
class Analysis:
    title: str
    note: str
    table: pd.DataFrame
    """It is empty if the experiment has nothing that the analysis applies to."""
    advice: Sequence[str] = ()
    """The report leads with these sentences, and with the analysis's first figure."""
    shown: pd.DataFrame | None = None
    """What the report shows, if not the whole table."""
