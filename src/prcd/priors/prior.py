"""The validated form of a prior: edge probabilities, with 0.5 for no opinion."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from prcd.errors import InputError, listing, unknown
from prcd.priors.beliefs import Beliefs
from prcd.priors.constraints import Constraints, as_constraints
from prcd.priors.makers import may_print_as_a_graph

NO_OPINION = 0.5
_SUREST = 0.99


@dataclass(frozen=True)
class Prior:
    """All that is known before the data: soft beliefs, and hard constraints."""

    sources: tuple[np.ndarray, ...]
    """One array for each prior: (1, d, d) for "at some lag", or (max_lag + 1, d, d)."""
    constraints: Constraints
    signs: tuple[np.ndarray, ...] = ()
    """For each prior, as [cause, effect]: 1 or −1 where a claim has a sign, and else 0."""

    @property
    def probabilities(self) -> np.ndarray:
        """The beliefs, for a method that takes one prior."""
        if len(self.sources) > 1:
            raise InputError(
                f"This method takes one prior, not {len(self.sources)}. (A prior by lag "
                "is one array of shape (max_lag + 1, d, d), as numpy.stack makes.)"
            )
        return self.sources[0]

    def at_lags(self, lags: Sequence[int]) -> "Prior":
        """Keeps only the layers of these lags."""
        sources = (source[list(lags)] if len(source) > 1 else source for source in self.sources)
        return Prior(tuple(sources), self.constraints.at_lags(lags), self.signs)

    def masked(self) -> "Prior":
        """Forbids every edge that the prior denies, unless it is required."""
        hard = self.constraints
        kept = (self.probabilities >= NO_OPINION) | hard.required | hard.linked
        return replace(self, constraints=replace(hard, allowed=hard.allowed & kept))

    def reordered(self, order: np.ndarray) -> "Prior":
        parts = (reordered(part, order) for part in vars(self.constraints).values())
        sources, signs = (
            tuple(reordered(x, order) for x in own) for own in (self.sources, self.signs)
        )
        return Prior(sources, Constraints(*parts), signs)


def reordered(matrix: np.ndarray, order: np.ndarray) -> np.ndarray:
    """An array that ends in [cause, effect], with its variables in another order."""
    return matrix.take(order, axis=-2).take(order, axis=-1)


def as_prior(
    prior: Any,
    names: Sequence[Hashable],
    max_lag: int,
    required: Any = None,
    forbidden: Any = None,
    lags: Any = None,
    tiers: Any = None,
) -> Prior:
    """Validate and copy one prior, or a list of them, and the hard constraints."""
    given = each_prior(prior)
    if not all(map(_is_plain, given)) or required is not None or forbidden is not None:
        from prcd.priors import written  # most fits need not wait for the readers

        given = [written.stated_beliefs(one, names, max_lag) for one in given]
        required, forbidden = written.stated_constraints(required, forbidden, names, max_lag)
    signs = [one.signs if isinstance(one, Beliefs) else np.zeros((1, 1)) for one in given]
    return Prior(
        tuple(as_probabilities(one, names, max_lag) for one in given),
        as_constraints(required, forbidden, names, max_lag, lags, tiers),
        tuple(np.broadcast_to(x, (len(names),) * 2) for x in signs) * any(map(np.any, signs)),
    )


def _is_plain(prior: Any) -> bool:
    """Whether it needs no reader. Other programs' matrices have marks, or numbers beyond [0, 1]."""
    if isinstance(prior, np.ndarray):
        return prior.dtype.kind in "biuf" and not ((prior < 0) | (prior > 1)).any()
    return prior is None or isinstance(prior, Beliefs)


def each_prior(prior: Any) -> list[Any]:
    several = isinstance(prior, list | tuple) and any(
        getattr(item, "ndim", 0) >= 2 or _is_written(item) for item in prior
    )
    return list(prior) if several else [prior]


def _is_written(item: Any) -> bool:
    """Whether it is a whole prior in another form than an array, and no row of one."""
    if isinstance(item, list) and item and isinstance(item[0], tuple):
        return True
    return (
        isinstance(item, Path | Mapping)
        or hasattr(item, "is_directed")
        or may_print_as_a_graph(item)
        or (isinstance(item, str) and "." in item)
    )


def as_probabilities(prior: Any, names: Sequence[Hashable], max_lag: int) -> np.ndarray:
    """A copy of shape (1, d, d) for "at some lag", or (max_lag + 1, d, d) for a prior by lag.

    The diagonal of the first layer is set to no opinion: no variable causes itself at lag 0, and
    people fill the diagonal of a lag-free matrix by convention, not from belief.
    """
    d = len(names)
    if prior is None:
        return np.full((1, d, d), NO_OPINION)
    if isinstance(prior, Beliefs):
        prior = prior.probabilities
    if isinstance(prior, pd.DataFrame):
        prior = aligned(prior, names)
    try:
        values = np.array(prior, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"The prior must be a matrix of probabilities ({error}).") from None
    if values.shape not in ((d, d), (max_lag + 1, d, d)):
        raise InputError(
            f"The prior has shape {values.shape}; with {d} variables and max_lag={max_lag} "
            f"it must be {(d, d)} or {(max_lag + 1, d, d)}."
        )
    layers = np.where(np.isnan(values), NO_OPINION, values).reshape(-1, d, d)
    if outside := np.argwhere((layers < 0) | (layers > 1)).tolist():
        lag, cause, effect = outside[0]
        at_lag = f" at lag {lag}" if values.ndim == 3 else ""
        raise InputError(
            f"The prior for {names[cause]!r} → {names[effect]!r}{at_lag} is "
            f"{layers[lag, cause, effect]:g}; a probability lies in [0, 1]."
        )
    np.fill_diagonal(layers[0], NO_OPINION)
    return layers


def aligned(matrix: pd.DataFrame, names: Sequence[Hashable]) -> np.ndarray:
    """A named matrix in the order of `names`, with NaN for the variables that it leaves out.

    Names are compared as text, since a CSV header and its index column disagree on type.
    """
    wanted = [str(name) for name in names]
    matrix = matrix.rename(index=str, columns=str)
    for labels in (matrix.index, matrix.columns):
        if labels.has_duplicates:
            raise InputError(f"The prior names {listing(labels[labels.duplicated()])} twice.")
        for label in labels.difference(wanted, sort=False):
            raise unknown("variable in the prior", label, wanted)
    cells = matrix.reindex(index=wanted, columns=wanted).to_numpy(dtype=object)
    return np.where(pd.isna(cells), np.nan, cells)


def log_odds(prior: np.ndarray) -> np.ndarray:
    """A soft prior is never certain, whatever it says."""
    beliefs = np.clip(prior, 1 - _SUREST, _SUREST)
    return np.log(beliefs / (1 - beliefs))


def lag_free(prior: np.ndarray) -> np.ndarray:
    """The (d, d) belief in "i causes j at some lag": that of its most believed lag."""
    return prior.max(axis=0)
