"""Redraws the missing cells under a sampled model, so that they add no evidence."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from prcd.data.design import draw_missing
from prcd.methods.prcd_bayes.sampler.rows import FittedRows

_SHORTEST_INTERVAL = 3
"""The steps between redraws where these are cheap."""
_CELLS_PER_STEP = 5000
"""Each so many cells in the rows with gaps add a step, so that redraws do not take all the time."""
_LONGEST_INTERVAL = 25
"""However large the table, a chain sees several draws of its gaps."""
_FEW_GAPS = 0.03
"""Below this share of the cells, redrawing them in each weighted equation is not worth the time."""


class _WeightedEquation(NamedTuple):
    effect: int
    columns: np.ndarray
    means: np.ndarray
    """Of those columns, under the equation's weights."""
    root_weights: np.ndarray
    """[row with a gap, 1]."""


class Gaps:
    def __init__(self, rows: FittedRows) -> None:
        self._rows = rows
        self._gapped = np.flatnonzero(rows.missing.any(axis=1))
        n_cells = len(self._gapped) * len(rows.gram)
        self._interval = min(_SHORTEST_INTERVAL + n_cells // _CELLS_PER_STEP, _LONGEST_INTERVAL)

    def are_due(self, step: int) -> bool:
        """Whether there are any to redraw at this step of a chain."""
        return len(self._gapped) > 0 and step % self._interval == 0

    def redrawn_grams(
        self, weights: np.ndarray, noise: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        """The Gram matrices with the gaps drawn under these weights and noise variances."""
        rows = self._rows
        d, n_columns = weights.shape
        whitening = (np.eye(d, n_columns) - weights) / np.sqrt(noise)[:, None]
        precision = whitening.T @ whitening
        # The equations say nothing of the other columns, which keep the covariance that they have.
        covariance = (rows.gram[d:, d:] + np.eye(n_columns - d)) / (len(rows.values) + 1)
        precision[d:, d:] += np.linalg.inv(covariance)
        drawn = draw_missing(rows.values[self._gapped], rows.missing[self._gapped], precision, rng)
        return self._grams_of_other_rows + self._grams_of(drawn)

    @cached_property
    def _grams_of_other_rows(self) -> np.ndarray:
        return self._rows.grams - self._grams_of(self._rows.values[self._gapped])

    def _grams_of(self, values: np.ndarray) -> np.ndarray:
        """What these values of the rows with gaps add to the Gram matrices that are redrawn."""
        grams = np.zeros(self._rows.grams.shape)
        grams[0] = values.T @ values
        for equation in self._weighted_equations:
            columns = equation.columns
            table = (values[:, columns] - equation.means) * equation.root_weights
            grams[self._rows.gram_of[equation.effect], columns[:, None], columns] = table.T @ table
        return grams

    @cached_property
    def _weighted_equations(self) -> list[_WeightedEquation]:
        """Each row is drawn by itself, so an equation with a filter across rows keeps to the first
        draws."""
        rows = self._rows
        if not rows.gram_of.any() or rows.missing[:, : rows.n_variables].mean() < _FEW_GAPS:
            return []
        roots = rows.root_weights()
        weights = roots**2
        means = weights.T @ rows.values / weights.sum(axis=0)[:, None]
        return [
            _WeightedEquation(
                effect=effect,
                columns=columns,
                means=means[effect, columns],
                root_weights=roots[self._gapped, effect, None],
            )
            for effect, columns in rows.open_columns.items()
            if not rows.memory[effect]
        ]
