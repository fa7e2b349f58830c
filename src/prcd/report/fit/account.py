"""One fit, with what went into it and what was made of it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from prcd.answers.examination import SeenData
from prcd.answers.target import TargetCauses
from prcd.data.notes import Notes
from prcd.data.series import Series
from prcd.errors import brief
from prcd.methods.base import Method
from prcd.methods.fitted.protocols import HasFindings


@dataclass(frozen=True)
class FitAccount:
    title: str
    method_name: str
    model: Method
    series: Series
    """The user's variables, before any indicator was made."""
    data: SeenData
    lags: list[int]
    notes: Notes
    priors: dict[str, np.ndarray]
    """Each prior by the name of its file, as `as_probabilities` gives it."""
    claims: pd.DataFrame
    effects: pd.DataFrame
    horizon: int
    target: TargetCauses | None
    stability: np.ndarray | None
    """The share of the `n_resamples` bootstrap fits that select each [lag, cause, effect]."""
    n_resamples: int

    @cached_property
    def best_edges(self) -> pd.DataFrame:
        return self.with_stability(self.model.edges(best=True))

    @property
    def modelled(self) -> list[str]:
        """What the method found in the data and dealt with, without a warning."""
        found = self.model.findings_["message"] if isinstance(self.model, HasFindings) else []
        return [text for text in found if brief(text) not in self.notes.warnings]

    @property
    def units(self) -> str:
        done = self.notes.transforms
        return f"after {', then '.join(done)}" if done else "as given"

    def with_stability(self, edges: pd.DataFrame) -> pd.DataFrame:
        if self.stability is None:
            return edges
        ends = (pd.Index(self.model.names_).get_indexer(edges[end]) for end in ("cause", "effect"))
        return edges.assign(stability=self.stability[edges["lag"].to_numpy(), *ends])
