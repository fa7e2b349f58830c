"""What figures and analyses read, and what an analysis returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np
import pandas as pd

from prcd.data.dataset import Dataset, Sizes
from prcd.data.series import Series
from prcd.evaluate.summary import NOT_RUN, cases
from prcd.evaluate.tasks.scoring import SCORING, score_answer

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
    def own_score(self, fit: str, metric: str) -> float: ...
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
    def own_metrics(self) -> list[str]:
        return list(self.settings.get("own_metrics", ()))

    @property
    def done(self) -> pd.DataFrame:
        return self.fits[self.fits["status"] == "ok"]

    @property
    def scored(self) -> pd.DataFrame:
        return self.done.dropna(subset=[self.metric])

    @property
    def kept(self) -> pd.DataFrame:
        """The finished fits that are in `stored`. Published results are only rows."""
        return self.done.dropna(subset=["fit"])

    def with_misses(self) -> pd.DataFrame:
        """The fits, where each that failed on a question has the scores of no answer, and is
        `missed`. Else a method could gain by failing on the hard questions."""
        fits = self.fits.assign(missed=False)
        if self.settings["task"] == "graph":
            return fits
        metrics = list(SCORING[self.settings["task"]].METRICS)
        tried = fits[~fits["status"].isin(NOT_RUN)]
        # A published row has no fit, but another fit to the same data leads to its question.
        keys = tried["fit"].groupby(cases(tried)).transform("first")
        for place, key in keys[tried["status"] != "ok"].dropna().items():
            miss = score_answer(self.stored.dataset(key), {})
            fits.loc[[place], metrics] = [miss[name] for name in metrics]
            fits.loc[[place], "missed"] = True
        for place, key in fits.loc[fits["missed"], "fit"].dropna().items():
            for name in self.own_metrics:
                fits.loc[[place], name] = self.stored.own_score(key, name)
        return fits

    def as_compared(self) -> pd.DataFrame:
        """As `with_misses`, where a miss enters means and tests like any other answer."""
        fits = self.with_misses()
        return fits.assign(status=fits["status"].mask(fits["missed"], "ok"))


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
    legend: str = ""
    """What the Markdown and LaTeX files say below the table, such as what its ± is."""
    bold: Sequence[tuple[int, int]] = ()
    """The row and column of each cell of `shown` that stands out."""
    texts: Mapping[str, str] = field(default_factory=dict)
    """By suffix, the files that take the place of the plain Markdown and LaTeX."""
    if_empty: str = "No fit of this experiment has what this analysis needs."
