"""One fit, with what went into it and what was made of it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from prcd.answers.by_series import series_table
from prcd.answers.questions import questions_table
from prcd.data.notes import Notes
from prcd.data.percentages import Scale
from prcd.effects.beside_graph.target import TargetCauses
from prcd.effects.clock import Clock
from prcd.findings import Finding
from prcd.methods.fitted.edge_table import edge_table
from prcd.methods.fitted.result import SERIES_COLUMNS, FitResult
from prcd.methods.fitted.terms import FittedTerm
from prcd.methods.fitting.examination import SeenData
from prcd.regression.rows import Rows

_MOST_QUESTIONS = 10
_WORTH_ASKING = 0.05
"""An answer of less value would hardly move the graph, and the user's time counts too."""


@dataclass(frozen=True, kw_only=True)
class FitAccount:
    title: str
    method_name: str
    result: FitResult
    data: SeenData
    lags: list[int]
    notes: Notes
    priors: dict[str, np.ndarray]
    """Each prior by the name of its file, as `as_probabilities` gives it."""
    claims: pd.DataFrame
    required: np.ndarray
    """[cause, effect]: the pairs that are in the graph whatever the data says."""
    effects: pd.DataFrame
    horizon: int
    target: TargetCauses | None
    stability: np.ndarray | None
    """The share of the `n_resamples` bootstrap fits that select each [lag, cause, effect]."""
    n_resamples: int

    @cached_property
    def best_edges(self) -> pd.DataFrame:
        return self.with_stability(edge_table(self.result, best=True))

    @cached_property
    def questions(self) -> pd.DataFrame:
        if self.result.edges.probability is None:
            return pd.DataFrame(columns=["cause", "effect", "value", "question"])
        target = self.target.name if self.target else None
        table = questions_table(self.result, _MOST_QUESTIONS, target)
        return table[table["value"] > _WORTH_ASKING]

    @cached_property
    def by_series(self) -> pd.DataFrame:
        if self.result.series_coefficients is None:
            return pd.DataFrame(columns=SERIES_COLUMNS)
        return series_table(self.result)

    @cached_property
    def rows(self) -> Rows:
        return Rows.of(self.data.given)

    @cached_property
    def clock(self) -> Clock:
        return Clock.of(self.rows, self.data.given.time_name)

    def is_required(self, cause: Any, effect: Any) -> bool:
        names = self.result.names
        return bool(self.required[names.index(cause), names.index(effect)])

    @property
    def modelled(self) -> list[Finding]:
        """What the method found in the data and dealt with, without a warning."""
        return [finding for finding in self.result.findings or () if not finding.warning]

    def scale(self, cause: Any, effect: Any) -> Scale:
        return Scale.of(self.data.given, cause, effect)

    def told(self, kind: str, cause: Any, effect: Any) -> list[str]:
        """What the method says, of this kind, about the effect of one variable on another."""
        findings = self.result.findings_about(cause, effect)
        return [finding.sentence for finding in findings if finding.kind == kind]

    def shapes_of(self, cause: Any, effect: Any) -> list[FittedTerm]:
        """The terms that make the effect of one variable on another depart from a line."""
        owners = self.data.owners
        names = self.result.names
        return [
            term
            for term in self.data.terms
            if owners[term.effect] == names.index(effect)
            and names.index(cause) in owners[list(term.causes)]
        ]

    def has_shape(self, kind: str, cause: Any, effect: Any) -> bool:
        return any(term.kind == kind for term in self.shapes_of(cause, effect))

    def interval_caveat(self) -> str:
        """What the method says against its intervals."""
        return " ".join(finding.sentence for finding in self.result.findings_of("intervals"))

    def sizes_of(self, cause: Any, effect: Any) -> pd.DataFrame:
        """The sizes by case for two variables, each of which may have a column for each label."""
        sizes = self.result.sizes
        is_of_cause = sizes["cause"].isin(self._columns_of(cause))
        return sizes[is_of_cause & sizes["effect"].isin(self._columns_of(effect))]

    @property
    def units(self) -> str:
        done = self.notes.transforms
        return f"after {', then '.join(done)}" if done else "as given"

    def with_stability(self, edges: pd.DataFrame) -> pd.DataFrame:
        if self.stability is None:
            return edges
        cause = self.result.index.get_indexer(edges["cause"])
        effect = self.result.index.get_indexer(edges["effect"])
        lag = edges["lag"].to_numpy()
        shares = self.stability[lag.clip(0), cause, effect]
        return edges.assign(stability=np.where(lag < 0, np.nan, shares))

    def _columns_of(self, variable: Any) -> list[str]:
        columns = np.flatnonzero(self.data.owners == self.result.names.index(variable))
        return [str(self.data.given.names[column]) for column in columns]
