"""tigramite's `LinearMediation` on the graph of PCMCI+: a rival for the sizes of effects."""

from dataclasses import dataclass, replace
from typing import Any, Literal

import networkx as nx
import numpy as np

from prcd.data.series import Series
from prcd.errors import require
from prcd.methods.baselines.pcmci_plus import PCMCIPlus
from prcd.methods.fitted.edge_table import CONFLICTING, DIRECTED, UNDIRECTED


@dataclass(eq=False, repr=False, kw_only=True)
class Mediation(PCMCIPlus):
    """PCMCI+, with per-unit effects from tigramite's own estimator.

    Its graph is that of `pcmci_plus`, so it has no name of its own in the registry.
    """

    unoriented: Literal["away", "drop"] = "away"
    """Whether a link without a direction leads away from the cause that is asked about, or is
    dropped, as tigramite drops it."""

    def prepare(self) -> None:
        super().prepare()
        require("tigramite.models", "baselines")

    def per_unit(self, series: Series, horizon: int) -> np.ndarray:
        """[cause, effect]: the responses to a push "once", summed to the horizon, in the units of
        the series that was fitted."""
        models = (self.with_cause_held(series, horizon, j) for j in range(series.n_variables))
        return np.array([one.psi[: horizon + 1, :, j].sum(axis=0) for j, one in enumerate(models)])

    def with_cause_held(self, series: Series, horizon: int, cause: int) -> Any:
        """tigramite's fitted model, whose `psi` holds the responses as [step, effect, cause]."""
        from tigramite.models import LinearMediation

        from prcd.methods.baselines.support.tigramite_inputs import frame_and_test

        # tigramite answers only up to tau_max and drops that many rows, so it gets empty ones.
        tau_max = max(horizon, self.max_lag)
        empty = np.full((tau_max, series.n_variables), np.nan)
        padded = replace(series, segments=tuple(np.vstack([empty, x]) for x in series.segments))
        model = LinearMediation(frame_and_test(padded, 0, False)[0], data_transform=None)
        model.fit_model(self._parents_for(cause), tau_max)
        return model

    def _parents_for(self, cause: int) -> dict[int, list[tuple[int, int]]]:
        """The graph in which the cause is held, so that its impulse response is that to a push
        "once"."""
        edges, open_links = self.marks_ == DIRECTED, np.isin(self.marks_, [UNDIRECTED, CONFLICTING])
        if self.unoriented == "away":
            hops = nx.shortest_path_length(nx.DiGraph((edges | open_links).any(axis=0)), cause)
            distance = np.array([hops.get(j, np.inf) for j in range(self.n_features_in_)])
            edges |= open_links & (distance[:, None] < distance)
        edges[:, :, cause] = False
        return {
            j: [(i, -lag) for lag, i in np.argwhere(edges[:, :, j]).tolist()]
            for j in range(self.n_features_in_)
        }
