"""The data as the sampler sees it: a Gram matrix, with wild rows damped and gaps redrawn."""

from collections.abc import Sequence
from copy import copy
from typing import Literal, Self

import numpy as np

from prcd.data.design import draw_missing, make_design
from prcd.data.ridge import ridge_solve
from prcd.data.series import Series
from prcd.methods.prcd_bayes.noise.outlying_rows import clipped, damping

OutlierRule = Literal["kept", "damped", "clipped"]
"""What becomes of outlying rows. Those that are clipped are damped too."""

_SHORTEST_INTERVAL, _CHEAP_CELLS, _LONGEST_INTERVAL = 3, 5000, 25
_LEAST_INNOVATION = 0.02


class Rows:
    """A column is layer·d + variable. There is a layer for each lag. Any further column is a fixed
    part of the equation of its owner."""

    _by_column: np.ndarray | None

    def __init__(
        self, series: Series, lags: Sequence[int], outliers: OutlierRule = "damped"
    ) -> None:
        design = make_design(series, lags[-1], lags)
        self.series, self.lags, self.index = series, lags, design.index
        self.n_variables = d = design.n_variables
        self.n_edge_columns = d * len(lags)
        self.owners = np.tile(np.arange(d), len(lags))
        """The variable of each column."""
        rows = clipped(design.rows) if outliers == "clipped" else design.rows
        self.damping = np.ones((len(rows), 1)) if outliers == "kept" else damping(rows, d)
        rows -= np.average(rows, axis=0, weights=self.damping[:, 0] ** 2)
        self.scale = _innovation_scale(rows * self.damping, d)
        """What each variable was divided by. The sampler's weights are in these units."""
        self._store(rows / np.tile(self.scale, len(lags)), design.missing)

    def with_terms(self, terms: Sequence[np.ndarray]) -> Self:
        """A copy that also has each nonzero column of these (n, d) layers. A row that they explain
        is no longer damped."""
        if not terms:
            return self
        owners = [np.flatnonzero(layer.any(axis=0)) for layer in terms]
        added = np.hstack([layer[:, own] for layer, own in zip(terms, owners, strict=True)])
        rows, values = copy(self), np.hstack([self.undamped, added])
        rows.owners = np.concatenate([self.owners, *owners])
        if (self.damping < 1).any():
            rows.damping = damping(values, self.n_variables)
        rows._store(values, np.pad(self.missing, ((0, 0), (0, added.shape[1]))))
        return rows

    def without_damping(self) -> Self:
        if (self.damping == 1).all():
            return self
        rows = copy(self)
        rows.damping = np.ones_like(self.damping)
        rows._store(self.undamped, self.missing)
        return rows

    def halves(self) -> list[Self]:
        """The earlier rows and the later ones, with the gaps as they were first drawn."""
        halves, middle = [copy(self), copy(self)], len(self.values) // 2
        for half, part in zip(halves, (slice(middle), slice(middle, None)), strict=True):
            half.index, half.damping = self.index[part], self.damping[part]
            half._store(self.undamped[part], np.zeros_like(self.missing[part]))
        return halves

    def columns(self, chosen: Sequence[int] | np.ndarray) -> np.ndarray:
        """`undamped[:, chosen]`, from a copy in which each column lies together."""
        if self._by_column is None:
            self._by_column = self.undamped.T.copy()
        return self._by_column[chosen].T

    def fixed_parents(self) -> np.ndarray:
        """[effect, column]: the terms beyond the edges."""
        fixed = self.owners == np.arange(self.n_variables)[:, None]
        fixed[:, : self.n_edge_columns] = False
        return fixed

    def regression(self, parents: np.ndarray) -> np.ndarray:
        """The least-squares weights of a graph, as [effect, column]."""
        weights = np.zeros(parents.shape)
        for effect, chosen in enumerate(map(np.flatnonzero, parents)):
            gram = self.gram[np.ix_(chosen, chosen)]
            weights[effect, chosen] = ridge_solve(gram, self.gram[chosen, effect])
        return weights

    def residuals(self, parents: np.ndarray) -> np.ndarray:
        return self.values[:, : self.n_variables] - self.values @ self.regression(parents).T

    def redraws_at(self, step: int) -> bool:
        """Whether the gaps are redrawn at this step: every few steps where that is cheap, and less
        often for large tables."""
        interval = min(_SHORTEST_INTERVAL + self._gapped.size // _CHEAP_CELLS, _LONGEST_INTERVAL)
        return len(self._gapped) > 0 and step % interval == 0

    def redrawn_gram(
        self, weights: np.ndarray, noise: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        """The Gram matrix with the gaps drawn under one sampled model, so that they add no
        evidence."""
        d, p = weights.shape
        whitening = (np.eye(d, p) - weights) / np.sqrt(noise)[:, None]
        precision = whitening.T @ whitening
        past = (self.gram[d:, d:] + np.eye(p - d)) / (len(self.values) + 1)
        precision[d:, d:] += np.linalg.inv(past)
        rows = draw_missing(self._gapped, self._gaps, precision, rng)
        return self._whole_gram + rows.T @ rows

    def _store(self, undamped: np.ndarray, missing: np.ndarray) -> None:
        self.undamped = undamped - np.average(undamped, axis=0, weights=self.damping[:, 0] ** 2)
        self.missing, self.values = missing, self.undamped * self.damping
        self.gram = self.values.T @ self.values
        self._by_column = None
        gapped = missing.any(axis=1)
        self._gapped, self._gaps = self.values[gapped], missing[gapped]
        self._whole_gram = self.gram - self._gapped.T @ self._gapped if gapped.any() else self.gram


def _innovation_scale(rows: np.ndarray, d: int) -> np.ndarray:
    """The spread that a variable's last two values leave. The prior on weights is relative to the
    noise, so in units of its whole spread a smooth variable's own past would seem implausible."""
    own = rows.T.reshape(-1, d, len(rows))[:3].transpose(1, 0, 2)
    gram = own @ own.mT / len(rows)
    total = np.where(gram[:, 0, 0] > 1e-12, gram[:, 0, 0], 1.0)
    left = 1 / np.linalg.inv(gram + 1e-6 * total[:, None, None] * np.eye(own.shape[1]))[:, 0, 0]
    return np.sqrt(np.maximum(left, _LEAST_INNOVATION**2 * total))
