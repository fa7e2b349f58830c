"""The total response of each variable to a push of another, step by step.

All draws of a system are solved at once, as the blocks of one sparse system.
"""

import warnings
from collections import deque
from collections.abc import Hashable, Iterator, Sequence
from copy import copy
from itertools import islice
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.linalg import splu

from prcd.errors import DataWarning, InputError, unknown
from prcd.methods.fitted.dynamics import as_terms
from prcd.methods.fitted.protocols import HasEffects, HasProbabilities
from prcd.progress import tracked

_QUANTILES = (0.5, 0.025, 0.975)
_MOST_ROWS, _BLOCK_CELLS = 20_000_000, 4_000_000
# A system is stable if a push shrinks to 0.9 of its size within a span of this many steps a lag.
_STEPS_PER_LAG, _MOST_STEPS, _LEAST_DECAY = 50, 2000, 0.9
# A curved link counts as a standardised weight of 0.5, and may carry a fifth of a response.
_SIZE_OF_A_CURVE, _MOST_THROUGH_CURVES = 0.5, 0.2

Layers = dict[int, sparse.csr_array]
"""For each lag, the coefficients as [draw·d + cause, draw·d + effect]."""


def effects_table(
    model: Any, horizon: int, cause: Any, effect: Any, cumulative: bool
) -> pd.DataFrame:
    """Builds the table that `Method.effects` describes."""
    if not isinstance(model, HasEffects):
        model = _in_standard_units(model)
    if isinstance(horizon, bool) or not isinstance(horizon, Integral) or horizon < 0:
        raise InputError(f"horizon must be a whole number of steps, 0 or more; not {horizon!r}.")
    owners = model.columns_["variable"].to_numpy()
    causes, effects = (_chosen(names, model.names_, owners) for names in (cause, effect))
    if (n_rows := len(causes) * len(effects) * (horizon + 1)) > _MOST_ROWS:
        raise InputError(
            f"The table of effects would have {n_rows:,} rows. Name a cause or an effect, or "
            "choose a shorter horizon."
        )
    _warn_if_unstable(model.terms_, model.n_draws_, len(owners))
    layers = _with_siblings_held(_layers(model.terms_, model.n_draws_, len(owners)), owners)
    found = _quantiles(layers, model.n_draws_, causes, effects, horizon, cumulative)
    if model.n_draws_ == 1:
        found[1:] = np.nan
    found[:, _through_curves(model, owners[causes], owners[effects], horizon, cumulative)] = np.nan

    ends = np.meshgrid(causes, effects, np.arange(horizon + 1), indexing="ij")
    first, second, step = (part.ravel() for part in ends)
    names = pd.Index(model.names_, tupleize_cols=False)[owners]
    table = pd.DataFrame({"cause": names[first], "effect": names[second], "step": step})
    table[["response", "low", "high"]] = found.reshape(3, -1).T
    if (labels := model.columns_["label"].to_numpy(dtype=object)).any():
        table["cause_label"], table["effect_label"] = labels[first], labels[second]
    return table


def _in_standard_units(stored: Any) -> Any:
    """Release 0.1 kept only the weights, which not every method means as coefficients."""
    text = "Release 0.1 stored this model without the data's units, so its effects are "
    model, d = copy(stored), len(stored.names_)
    known = model.linear or isinstance(model, HasProbabilities)
    text += "in standard deviations, without intervals" if known else "empty where it has an edge"
    warnings.warn(f"{text}. Fit it again to get them in full.", DataWarning, stacklevel=5)
    cells = np.nonzero(model.weights_ * known)
    model.terms_, model.n_draws_ = as_terms(0, *cells, model.weights_[cells]), 1
    model.coefficient_ = model.weights_ if known else np.full(model.weights_.shape, np.nan)
    model.columns_ = pd.DataFrame({"variable": range(d), "label": "", "scale": 1.0})
    return model


def _chosen(wanted: Any, names: Sequence[Hashable], owners: np.ndarray) -> np.ndarray:
    """The columns of one variable, of a list of them, or of all."""
    if wanted is None:
        return np.arange(len(owners))
    position = {str(name): j for j, name in enumerate(names)}
    several = pd.api.types.is_list_like(wanted) and str(wanted) not in position
    for name in (listed := list(wanted) if several else [wanted]):
        if str(name) not in position:
            raise unknown("variable", name, names)
    return np.flatnonzero(np.isin(owners, [position[str(name)] for name in listed]))


def _layers(terms: np.ndarray, n_draws: int, d: int) -> Layers:
    layers = {}
    for lag in np.union1d(terms["lag"], [0]).tolist():
        own = terms[terms["lag"] == lag]
        start = own["draw"].astype(int) * d
        cells = start + own["cause"], start + own["effect"]
        layers[lag] = sparse.csr_array((own["value"], cells), shape=(n_draws * d,) * 2)
    return layers


def _with_siblings_held(layers: Layers, owners: np.ndarray) -> Layers:
    """The indicators of one variable exclude each other, which lag-0 edges among them express. A
    push of one label should not move the others, so what those edges pass on is made direct."""
    now = layers[0].tocoo()
    among = owners[now.row % len(owners)] == owners[now.col % len(owners)]
    if not among.any():
        return layers
    siblings = sparse.csr_array((now.data[among], (now.row[among], now.col[among])), now.shape)
    held = {}
    for lag, layer in (layers | {0: layers[0] - siblings}).items():
        held[lag] = passed_on = layer
        for _ in range(np.bincount(owners).max() - 1):
            passed_on = passed_on @ siblings
            held[lag] = held[lag] + passed_on
    return held


class _System:
    """Runs a system forwards in time. Run `backwards`, it goes from effects to their causes."""

    def __init__(self, layers: Layers, backwards: bool = False) -> None:
        self._lagged = {lag: one if backwards else one.T.tocsr() for lag, one in layers.items()}
        now = self._lagged.pop(0)
        # Pivots on the diagonal keep a response exactly zero where no path leads.
        within_step = sparse.csc_array(sparse.eye_array(now.shape[0]) - now)
        self._settle = splu(within_step, diag_pivot_thresh=0.0).solve

    def after(self, push: np.ndarray) -> Iterator[np.ndarray]:
        past = deque[np.ndarray](maxlen=max(self._lagged, default=1))
        while True:
            past.appendleft(self._settle(push))
            yield past[0]
            push = np.zeros_like(push)
            for lag, layer in self._lagged.items():
                if lag <= len(past):
                    push += layer @ past[lag - 1]


@np.errstate(over="ignore", invalid="ignore")
def _quantiles(
    layers: Layers,
    n_draws: int,
    causes: np.ndarray,
    effects: np.ndarray,
    horizon: int,
    cumulative: bool,
) -> np.ndarray:
    """The quantiles of the responses over the draws, as [quantile, cause, effect, step]. The work
    grows with the shorter of the two lists."""
    backwards, d = len(effects) < len(causes), layers[0].shape[0] // n_draws
    pushed, read = (effects, causes) if backwards else (causes, effects)
    system = _System(layers, backwards)
    found = np.empty((len(_QUANTILES), len(pushed), len(read), horizon + 1))
    size = max(1, _BLOCK_CELLS // (n_draws * d * (horizon + 1)))
    ranks = np.round(np.array(_QUANTILES) * (n_draws - 1)).astype(int)
    for start in tracked(range(0, len(pushed), size), "Working out the effects"):
        block = pushed[start : start + size]
        push = np.tile(np.arange(d)[:, None] == block, (n_draws, 1)).astype(float)
        total = np.zeros((len(block), len(read), n_draws))
        for step, state in enumerate(islice(system.after(push), horizon + 1)):
            response = state.T.reshape(len(block), n_draws, d)[:, :, read].transpose(0, 2, 1)
            total = total + response if cumulative else np.ascontiguousarray(response)
            found[:, start : start + size, :, step] = np.moveaxis(np.sort(total)[..., ranks], -1, 0)
    return found.transpose(0, 2, 1, 3) if backwards else found


@np.errstate(over="ignore", invalid="ignore")
def _warn_if_unstable(terms: np.ndarray, n_draws: int, d: int) -> None:
    """Warns unless a push to all variables dies out in the mean of the draws."""
    mean = terms.copy()
    mean["draw"], mean["value"] = 0, terms["value"] / n_draws
    layers = _layers(mean, 1, d)
    span = min(_STEPS_PER_LAG * max(*layers, 1), max(_MOST_STEPS, 2 * max(layers)))
    states = _System(layers).after(np.random.default_rng(0).standard_normal((d, 1)))
    sizes = np.array([np.abs(state).max() for state in islice(states, 3 * span)])
    earlier, later = sizes[span:].reshape(2, span).max(axis=1)
    if not later <= _LEAST_DECAY * earlier:
        warnings.warn(
            "The fitted system is unstable: a push grows, or never dies out. Its effects beyond "
            "the first few steps are not to be trusted. Consider differencing the data.",
            DataWarning,
            stacklevel=6,
        )


@np.errstate(over="ignore", invalid="ignore")
def _through_curves(
    model: Any, causes: np.ndarray, effects: np.ndarray, horizon: int, cumulative: bool
) -> np.ndarray:
    """[cause, effect, step]: where a good part of a response passes through links of the best graph
    that no one coefficient describes. Each path counts by its standardised size."""
    _, cause, effect = edges = np.nonzero(model.best_graph_)
    if not (curved := np.isnan(model.coefficient_[edges])).any():
        return np.zeros((len(causes), len(effects), horizon + 1), dtype=bool)
    d = len(model.names_)
    scale = model.columns_.groupby("variable")["scale"].mean().reindex(range(d)).to_numpy()
    sizes = np.abs(model.coefficient_[edges]) * scale[cause] / scale[effect]
    straight, whole = (
        _quantiles(_layers(terms, 1, d), 1, causes, effects, horizon, cumulative)[0]
        for size in (0.0, _SIZE_OF_A_CURVE)
        for terms in [as_terms(0, *edges, np.where(curved, size, np.nan_to_num(sizes)))]
    )
    return whole - straight > _MOST_THROUGH_CURVES * whole + 1e-12
