"""One fit, with what went into it and what was made of it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from prcd.answers.examination import SeenData
from prcd.answers.target import TargetCauses
from prcd.data.notes import Notes
from prcd.data.series import Series
from prcd.errors import brief
from prcd.methods.base import Method
from prcd.methods.fitted.by_series import SERIES_COLUMNS
from prcd.methods.fitted.protocols import HasFindings, HasProbabilities

_SIZE_COLUMNS = ["cause", "effect", "lag", "where", "coefficient", "low", "high"]
_QUESTIONS, _WORTH_ASKING = 10, 0.05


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

    @cached_property
    def questions(self) -> pd.DataFrame:
        if not isinstance(self.model, HasProbabilities):
            return pd.DataFrame(columns=["cause", "effect", "value", "question"])
        return self.model.questions(_QUESTIONS, self.target and self.target.name).query(
            f"value > {_WORTH_ASKING}"
        )

    @cached_property
    def by_series(self) -> pd.DataFrame:
        if "series_coefficients_" not in vars(self.model):
            return pd.DataFrame(columns=SERIES_COLUMNS)
        return self.model.by_series()

    @property
    def modelled(self) -> list[str]:
        """What the method found in the data and dealt with, without a warning."""
        found = self.model.findings_["message"] if isinstance(self.model, HasFindings) else []
        return [text for text in found if brief(text) not in self.notes.warnings]

    def findings(self, kind: str, cause: Any, effect: Any) -> list[str]:
        """What the method says, of this kind, about the effect of one variable on another."""
        if not isinstance(self.model, HasFindings):
            return []
        table = self.model.findings_
        return [
            message
            for _, variables, message in table[table["kind"] == kind].itertuples(index=False)
            # The variables come in no order, so only the message tells which are the causes.
            if str(effect) in variables and repr(str(cause)) in message.partition("effect of")[2]
        ]

    def interval_caveat(self, effect: Any = None) -> str:
        """What the method says against its intervals, on this variable or on any."""
        if not isinstance(self.model, HasFindings):
            return ""
        rows = self.model.findings_.query("kind == 'intervals'").itertuples(index=False)
        return " ".join(text for _, names, text in rows if effect is None or str(effect) in names)

    @cached_property
    def sizes(self) -> pd.DataFrame:
        """The sizes of the links that have one for each case. Earlier releases stored none."""
        return vars(self.model).get("sizes_", pd.DataFrame(columns=_SIZE_COLUMNS))

    def sizes_of(self, cause: Any, effect: Any) -> pd.DataFrame:
        """The rows of `sizes` for two variables, each of which may have a column for each label."""
        names, owners = np.array(list(map(str, self.data.given.names))), self.data.owners
        ends = [names[owners == self.model.names_.index(end)] for end in (cause, effect)]
        return self.sizes[self.sizes["cause"].isin(ends[0]) & self.sizes["effect"].isin(ends[1])]

    @property
    def units(self) -> str:
        done = self.notes.transforms
        return f"after {', then '.join(done)}" if done else "as given"

    def with_stability(self, edges: pd.DataFrame) -> pd.DataFrame:
        if self.stability is None:
            return edges
        ends = (pd.Index(self.model.names_).get_indexer(edges[end]) for end in ("cause", "effect"))
        lags = edges["lag"].to_numpy()
        return edges.assign(
            stability=np.where(lags < 0, np.nan, self.stability[lags.clip(0), *ends])
        )
