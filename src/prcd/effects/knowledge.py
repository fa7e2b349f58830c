"""What is known beside the data, from the user and from a graph."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import pandas as pd

from prcd.data.reading.knowledge.size import StatedSize
from prcd.data.series import Series
from prcd.methods.fitted.edge_table import marked_links
from prcd.methods.fitted.result import FitResult
from prcd.methods.known_ahead import leads_of
from prcd.priors.prior import as_prior

_LAST_STATED_LAG = 14
"""An edge that is forbidden at every lag up to this counts as forbidden."""


class Graph(NamedTuple):
    links: pd.DataFrame
    """Those of the best graph, as `marked_links` gives them. A `probability` is that of the pair,
    since doubt about an edge's lag is no doubt about its direction."""
    scores: pd.DataFrame
    """[cause, effect], by name."""
    result: FitResult | None = None

    @classmethod
    def of(cls, result: FitResult) -> "Graph":
        names = result.index
        links = marked_links(result, best=True)
        if result.edges.probability is not None:
            pairs = names.get_indexer(links["cause"]), names.get_indexer(links["effect"])
            links["probability"] = result.edges.scores[pairs]
        return cls(links, pd.DataFrame(result.edges.scores, names, names), result)

    def has_firm_path(self, cause: Hashable, effect: Hashable) -> bool:
        firm = self.links[self.links["grade"] == "firm"]
        graph = nx.DiGraph(list(zip(firm["cause"], firm["effect"], strict=True)))
        return cause in graph and effect in nx.descendants(graph, cause)


@dataclass(frozen=True)
class Rules:
    """The user's hard knowledge and stated sizes, by the variables' names."""

    may_act: pd.DataFrame
    """[cause, effect]: whether it is allowed at some lag."""
    may_act_at_once: pd.DataFrame
    leads: dict[Hashable, int]
    """For each variable that is known ahead, the rows by which it may act early."""
    timed: bool
    """Whether the rows are in time order."""
    sizes: Sequence[StatedSize]

    @classmethod
    def of(
        cls,
        data: Series,
        timed: bool = True,
        forbidden: Any = None,
        tiers: Any = None,
        known_ahead: Any = None,
        sizes: Sequence[StatedSize] = (),
    ) -> "Rules":
        names = data.names
        known = as_prior(None, names, _LAST_STATED_LAG, forbidden=forbidden, tiers=tiers)
        allowed = known.constraints.allowed
        leads = leads_of(known_ahead, names, int(timed))
        allowed = allowed & (leads < 0)
        index = pd.Index(names, tupleize_cols=False)
        return cls(
            pd.DataFrame(allowed.any(axis=0), index, index),
            pd.DataFrame(allowed[0], index, index),
            {names[j]: int(leads[j]) for j in np.flatnonzero(leads >= 0).tolist()},
            timed,
            sizes,
        )

    def first_lag(self, variable: Hashable, target: Hashable) -> int:
        if not self.may_act_at_once.at[variable, target]:
            return int(self.timed)
        return -self.leads.get(variable, 0)
