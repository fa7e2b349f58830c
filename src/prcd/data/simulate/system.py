"""Runs a structural system forward, one step at a time."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from prcd.data.simulate.graphs import causal_order

LaggedLink = Literal["saturating", "u_shaped", "threshold", "interaction"]

# Bounded, so that they cannot destabilise, and with about unit variance for a unit normal cause.
# The second argument is the value of the edge's partner.
CURVES: dict[LaggedLink, Callable[[np.ndarray, np.ndarray], np.ndarray]] = {
    "saturating": lambda x, _: 1.2 * np.tanh(3 * x),
    "u_shaped": lambda x, _: 3.5 * (0.7 - np.exp(-(x**2) / 2)),
    "threshold": lambda x, _: 2.7 * ((x > 1) - 0.16),
    "interaction": lambda x, partner: 1.6 * np.tanh(2 * x) * np.tanh(2 * partner),
}
_LARGEST_LOG_RATE = 2.5


@dataclass(frozen=True)
class Curved:
    """Lag-0 edges that add size·curve(pace·x), beside their linear part."""

    curve: np.ufunc
    size: np.ndarray
    pace: np.ndarray


@dataclass(frozen=True)
class System:
    linear: np.ndarray
    """The linear weights, as [lag, cause, effect]."""
    curved: Curved | None = None
    own: np.ndarray | None = None
    """[lag − 1, variable]: a past that stays linear and steady, whatever the other links do."""
    link: LaggedLink = "saturating"
    nonlinearity: float = 0.0
    """The share of each lagged edge that passes through the curve `link`."""
    partners: np.ndarray | None = None
    """[lag − 1, cause, effect]: the second cause of each lagged edge."""
    gain: Callable[[int], np.ndarray | float] | None = None
    """The factor on the edges at each step."""
    kinds: np.ndarray | None = None
    """"real", "binary" or "count" for each variable."""

    def run(
        self, shocks: np.ndarray, heteroscedastic: bool, rng: np.random.Generator
    ) -> np.ndarray:
        lags = len(self.linear) - 1
        x, settle = np.zeros_like(shocks), self._settler(rng)
        gain, weights, history_weights = self._at_gain(1.0)
        for t in range(max(lags, 1), len(x)):
            shock = (
                shocks[t] * np.sqrt(0.5 + 0.5 * np.abs(x[t - 1])) if heteroscedastic else shocks[t]
            )
            if self.gain:
                gain, weights, history_weights = self._at_gain(self.gain(t))
            past = x[t - lags : t]
            drive = past.ravel() @ history_weights
            if self.nonlinearity:
                causes = past[::-1, :, None]
                partners = (
                    causes
                    if self.partners is None
                    else np.take_along_axis(causes, self.partners, 1)
                )
                bent = (weights[1:] * CURVES[self.link](causes, partners)).sum(axis=(0, 1))
                drive = (1 - self.nonlinearity) * drive + self.nonlinearity * bent
            if self.own is not None:
                drive += (self.own * past[::-1]).sum(axis=0)
            x[t] = settle(drive + shock, weights[0], gain[0])
        return x

    def _at_gain(self, gain: np.ndarray | float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The gain of each edge, the weights under it, and the lagged ones, oldest first."""
        weights = self.linear * gain
        history_weights = weights[:0:-1].reshape(-1, weights.shape[-1])
        return np.broadcast_to(gain, weights.shape), weights, history_weights

    def _settler(self, rng: np.random.Generator) -> Callable[..., np.ndarray]:
        """The function that passes a step's drive through the lag-0 edges."""
        d, curved = self.linear.shape[-1], self.curved
        if curved is None and self.gain is None and self.kinds is None:
            total_effects = np.linalg.inv(np.eye(d) - self.linear[0])
            return lambda drive, *_: drive @ total_effects
        order = causal_order(curved.size if curved else self.linear[0])
        kinds = ["real"] * d if self.kinds is None else self.kinds

        def settle(x: np.ndarray, weights: np.ndarray, gain: np.ndarray) -> np.ndarray:
            size = curved.size * gain if curved else weights
            for j in order:
                bent = size[:, j] @ curved.curve(curved.pace[:, j] * x) if curved else 0.0
                x[j] += bent + weights[:, j] @ x
                if kinds[j] == "binary":
                    x[j] = 1.0 if x[j] > 0 else -1.0
                elif kinds[j] == "count":  # its children see about unit variance
                    x[j] = (rng.poisson(np.exp(min(0.7 * x[j], _LARGEST_LOG_RATE))) - 1.5) / 2
            return x

        return settle


def in_natural_units(x: np.ndarray, kinds: np.ndarray) -> np.ndarray:
    """Binary variables as 0 and 1, and counts as whole numbers."""
    return np.select([kinds == "binary", kinds == "count"], [(x + 1) / 2, 2 * x + 1.5], x)
