"""The one estimator shape that every method has."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar, Literal, NamedTuple, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, clone
from sklearn.utils.validation import check_is_fitted

from prcd.data.codes import outage_warnings
from prcd.data.diagnostics import arithmetic, data_warnings
from prcd.data.limits import check_size
from prcd.data.series import MIN_ROWS, Series
from prcd.data.tables.frames import as_series
from prcd.errors import DataWarning, InputError, listing
from prcd.methods.estimate import Estimate, checked_matrices, with_best_graph
from prcd.methods.fitted import dynamics, units, upward
from prcd.methods.fitted.answering import Answering
from prcd.methods.fitted.edge_table import edge_table
from prcd.methods.fitted.record import record
from prcd.methods.indicators import (
    by_variable,
    column_table,
    fixed_warning,
    for_indicators,
    with_indicators,
)
from prcd.methods.known_ahead import calendar_hint, leads_of, moved_back, moved_prior, moved_series
from prcd.parameters import Index, check_arguments
from prcd.priors.constraints import Constraints, checked_lags
from prcd.priors.prior import Prior, as_prior, reordered

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Accepted(NamedTuple):
    """What `estimate` gets, and how to lead its result back to the user's columns."""

    series: Series
    prior: Prior
    order: np.ndarray
    owners: np.ndarray
    """For each column before it was ordered, the user's variable that it stands for."""
    names: tuple[Hashable, ...]
    constraints: Constraints
    """The constraints on the user's variables, before any indicator was made."""
    units: units.Units
    columns: pd.DataFrame
    """The variable, label and scale of each column before it was ordered."""
    coding: dict[str, Any]
    """The `label_codes`, `labels` and `constants` of the variables, by their names as text."""
    leads: np.ndarray
    """The rows by which each variable was moved earlier, as it is known ahead."""
    arithmetic: np.ndarray
    """The pairs of the series' columns whose links are arithmetic."""


@dataclass(eq=False, repr=False)
class Method(Answering, BaseEstimator, ABC):
    """A causal discovery method. A subclass adds its parameters and implements `estimate`.

    `fit` itself obeys two parameters, where a subclass has them: `hard_mask` forbids the edges that
    the prior denies, and `standardise=False` only centres the data.

    Parameters
    ----------
    max_lag : int
        The largest lag. With 0, the rows are taken as independent.
    random_state : int or None
        The same seed gives the same result.

    Attributes
    ----------
    weights_ : ndarray of shape (max_lag + 1, d, d)
        As [lag, cause, effect]; signed, on standardised data, and not thresholded.
    coefficient_ : ndarray of shape (max_lag + 1, d, d)
        In the data's own units. It is NaN for a link that no one number describes.
    graph_, best_graph_ : ndarray of bool, of shape (max_lag + 1, d, d)
        The firm edges, and the best guess, which contains them. Lag 0 is acyclic.
    scores_ : ndarray of shape (d, d)
        Ranks "row causes column at some lag".
    lag_scores_ : ndarray of shape (max_lag + 1, d, d)
        Ranks the edges of each lag.
    curves_ : DataFrame
        Points on the curve of each nonlinear edge.
    sizes_ : DataFrame
        The coefficient in each case, for an edge that depends on the season or on another variable.
    names_ : list
        The variables.
    label_codes_ : dict
        For each variable that was given as two labels or as ordered ones, the number of each label.
    """

    max_lag: Index = 1
    _: KW_ONLY
    random_state: Index | None = 0

    uses_gpu: ClassVar[bool] = False
    """Whether its fits can use a GPU, so that the workflow may ask for one."""
    lagged_only: ClassVar[bool] = False
    """Whether it has no lag-0 edges, and so refuses `max_lag=0`."""
    sorts_columns: ClassVar[bool] = False
    """Whether `estimate` gets the columns in an order that the data decides, so that neither
    rounding, random draws nor broken ties depend on the order that the user chose."""
    skips_lags: ClassVar[bool] = False
    """Whether the lags that `fit` is told to leave out cost it nothing."""
    linear: ClassVar[bool] = False
    """Whether its weights are the coefficients of a linear model. If not, the coefficients in the
    data's units come from least squares on its graph."""
    _edge_columns: ClassVar[tuple[str, ...]] = ()
    _shares_one_mean: ClassVar[bool] = False
    """Whether separate series are centred together, even though it does not model the data."""

    if TYPE_CHECKING:  # set by `fit`; as dataclass fields they would become parameters

        def __getattr__(self, name: str) -> Any: ...

    @property
    def uses_prior(self) -> bool:
        """False if the method accepts a prior and ignores it."""
        return self._masks

    @property
    def uses_seed(self) -> bool:
        """False if the result does not depend on `random_state`."""
        return True

    @property
    def learns_trust(self) -> bool:
        """True if each edge comes with the trust in the prior, from `trust_`."""
        return "trust" in self._edge_columns

    @property
    def models_data(self) -> bool:
        """True if it deals with trends and with the levels of separate series itself. `estimate`
        then gets the series about one mean, and not each about its own."""
        return False

    @abstractmethod
    def estimate(self, series: Series, prior: Prior) -> Estimate:
        """Fit standardised data. The hard constraints are enforced on the result in any case."""

    def _estimates(self, series: Series, priors: Sequence[Prior]) -> Iterator[Estimate]:
        """An estimate under each prior in turn. A method may share work between them."""
        return (self.estimate(series, prior) for prior in priors)

    def prepare(self) -> None:
        """Load libraries and compiled code ahead of `fit`, to keep that out of timings."""

    def stationary(self, series: Series) -> Series:
        """The series without what `fit` would remove from it, in the same units. The bootstrap
        starts from this, since resampling would scramble cycles and trends."""
        return series.centred()

    def check_parameters(self) -> None:
        check_arguments(type(self), self.get_params(deep=False), strict=True)

    def fit(
        self,
        X: Any,
        y: Any = None,
        *,
        prior: Any = None,
        required: Any = None,
        forbidden: Any = None,
        lags: Sequence[int] | None = None,
        tiers: Any = None,
        known_ahead: Any = None,
    ) -> Self:
        """Find the graph. The data is standardised inside, and never modified.

        Parameters
        ----------
        X : array or table of shape (T, d), or a list of them
            A list holds separate series. An index of times gives the rows their order and gaps, and
            the other levels of a MultiIndex tell series apart. NaN is a missing value.
        y : optional
            The prior, so that `fit(X, P)` works. A target of one column, such as a `Pipeline`
            passes, is ignored.
        prior : matrix, edge list, graph or path, optional
            A matrix of shape (d, d) or (max_lag + 1, d, d) holds the belief that each row causes
            each column, and NaN and 0.5 are no opinion. docs/priors.md has the other forms.
        required, forbidden : list of (cause, effect) or (cause, effect, lag), optional
            Edges that the graph must or must not have. "*" in a name stands for any text.
        lags : list of int, optional
            The only lags at which to look for edges, beside 0.
        tiers : list of lists of names, optional
            Groups of variables, none of which causes an earlier one.
        known_ahead : list of names, or dict, optional
            Variables that are fixed in advance, such as holidays. Nothing causes them, and they may
            act up to 2 rows early, or as many as a dict gives. `edges` has those at negative lags.

        Returns
        -------
        Method
            This method, fitted.
        """
        inputs = self._accept(X, _prior_of(y, prior), required, forbidden, lags, tiers, known_ahead)
        self._keep(self._reaching(inputs).estimate(inputs.series, inputs.prior), inputs)
        return self

    @property
    def feature_names_in_(self) -> np.ndarray:
        """The names of the variables, if they are all text."""
        if not all(isinstance(name, str) for name in self.names_):
            raise AttributeError("The variables have no names of their own.")
        return np.array(self.names_, dtype=object)

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "graph_" in state and "best_graph_" not in state:  # stored by release 0.1
            matrices = {name.removesuffix("_"): value for name, value in state.items()}
            state = state | {"best_graph_": with_best_graph(matrices)["best_graph"]}
        super().__setstate__(state)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def edges(self, best: bool = False) -> pd.DataFrame:
        """The edges of `graph_`, best score first. With `best`, those of `best_graph_`, each with a
        grade: firm if it is in `graph_`, likely if it is likelier than not, and else tentative."""
        check_is_fitted(self)
        return edge_table(self, self.best_graph_ if best else self.graph_, best)

    def effects(
        self,
        horizon: int = 10,
        *,
        cause: Any = None,
        effect: Any = None,
        cumulative: bool = False,
        push: Literal["shock", "once", "sustained"] = "shock",
    ) -> pd.DataFrame:
        """The total response of each variable to a push of 1 to another, in the data's units.

        Parameters
        ----------
        horizon : int
            The last step. The push comes at step 0.
        cause, effect : name or list of names, optional
            Only these variables.
        cumulative : bool
            Whether to add up the responses until each step.
        push : "shock", "once" or "sustained"
            After a shock, the cause follows its own dynamics. With "once", it is 1 higher for one
            row and otherwise held to its course, so the sum of the responses is the return on one
            more unit. With "sustained", it is held 1 higher from step 0 on.

        Returns
        -------
        DataFrame
            `cause`, `effect`, `step`, `response`, and its 95% interval from `low` to `high`. The
            interval is NaN for a method without posterior draws. All three are NaN where the
            response passes through a link that no one coefficient describes; see `curves_`.
        """
        check_is_fitted(self)
        return upward.effects_table(self, horizon, cause, effect, cumulative, push)

    def plot(self, best: bool = True) -> "Figure":
        """A Matplotlib figure of the best graph, or of the firm one, with causes on top."""
        check_is_fitted(self)
        return upward.graph_figure(self, best)

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        """In a notebook, a fitted method shows its graph."""
        if "graph_" not in vars(self):
            return super()._repr_mimebundle_(**options)
        return {"text/plain": repr(self), "text/html": self._repr_html_()}

    @property
    def _repr_html_(self) -> Callable[[], str]:
        if "graph_" not in vars(self):
            return super()._repr_html_
        return lambda: upward.notebook_html(self)

    def _accept(
        self,
        X: Any,
        prior: Any,
        required: Any = None,
        forbidden: Any = None,
        lags: Any = None,
        tiers: Any = None,
        known_ahead: Any = None,
    ) -> Accepted:
        for name in [name for name in vars(self) if name.endswith("_")]:
            delattr(self, name)
        self.check_parameters()
        series = as_series(X, timed=self.max_lag > 0)
        fitted = checked_lags(lags, self.max_lag) if self.skips_lags and lags is not None else ()
        check_data(series, self.max_lag, fitted)
        if self.lagged_only and self.max_lag == 0:
            raise InputError(
                f"{type(self).__name__} predicts from the past and has no instantaneous edges, so "
                "max_lag=0 leaves it nothing to find. Use max_lag=1 or more, or another method."
            )
        beliefs = prior if self.uses_prior else None
        known = as_prior(beliefs, series.names, self.max_lag, required, forbidden, lags, tiers)
        if self._masks:
            known = known.masked()
        leads, lags = leads_of(known_ahead, series.names, self.max_lag), known.constraints.lags
        known, leads = moved_prior(known, leads, series.names), leads.clip(0)
        series = moved_series(series, leads)
        columns, owners = with_indicators(series)
        constraints = known.constraints
        if columns is not series:
            known = for_indicators(known, owners)
        scaled, scale = self._scaled(columns)
        # A file's reader has left the outages out, or was told to keep them.
        outages = () if isinstance(X, Series) else outage_warnings(series)
        fitted_part = series if columns is series else series.select(np.unique(owners))
        pairs, others = arithmetic(fitted_part)
        others += data_warnings(fitted_part, lags, self.models_data)
        for warning in filter(None, [fixed_warning(series), *outages, *others]):
            warnings.warn(warning, DataWarning, stacklevel=3)
        order = _data_order(scaled) if self.sorts_columns else np.arange(len(owners))
        constants = {**series.constants, **series.constant_values()}
        return Accepted(
            *(scaled.select(order), known.reordered(order), order, owners, series.names),
            constraints,
            units.Units(np.nanmean(columns.values, axis=0)[order], scale[order]),
            column_table(series, columns, owners).assign(scale=scale, lead=leads[owners]),
            {
                "label_codes": {str(name): dict(ranks) for name, ranks in series.levels.items()},
                "labels": {str(name): list(labels) for name, labels in series.labels.items()},
                "constants": {str(name): value for name, value in constants.items()},
            },
            leads,
            reordered(pairs, np.unique(owners, return_inverse=True)[1][order]),
        )

    def _reaching(self, inputs: Accepted) -> Self:
        """This method, with room for the lags that the variables known ahead add."""
        if not (lead := int(inputs.leads.max())):
            return self
        return clone(self).set_params(max_lag=self.max_lag + lead)

    def _scaled(self, series: Series) -> tuple[Series, np.ndarray]:
        """The series as `estimate` gets it, and what each column was divided by."""
        centred = series.centred(pooled=self.models_data or self._shares_one_mean)
        keeps_units = not self.get_params().get("standardise", True)
        scale = np.ones(series.n_variables) if keeps_units else centred.spreads()
        return centred.divided(scale), scale

    def _keep(self, estimate: Estimate, inputs: Accepted) -> None:
        back = np.argsort(inputs.order)
        if "probability" in estimate.matrices:  # only then is a firm edge a promise
            estimate = replace(estimate, graph=estimate.graph & ~inputs.arithmetic)
        checked = checked_matrices(estimate, inputs.prior.constraints)
        system = estimate.dynamics or (
            dynamics.of_weights(checked["weights"], inputs.series)
            if self.linear
            else dynamics.of_graph(checked["best_graph"], inputs.series)
        )
        checked |= units.coefficient_matrices(system, checked, inputs.units)
        details = {
            **record(
                system, inputs.series, checked["graph"], inputs.units, inputs.order, inputs.columns
            ),
            **inputs.coding,
            "curves": units.curves(system, checked, inputs.units),
            "sizes": units.sizes(system, checked, inputs.units),
        }
        matrices = {name: reordered(checked.pop(name), back) for name in list(checked)}
        if not np.array_equal(inputs.owners, range(len(inputs.names))):
            merged = by_variable(matrices, inputs.owners, len(inputs.names))
            whole = Estimate(
                merged["weights"], merged["graph"], merged["lag_scores"], merged["scores"], merged
            )
            matrices = checked_matrices(whole, inputs.constraints)
        sure = matrices["graph"] | (matrices.get("probability", 0.0) > 0.9)
        if hint := calendar_hint(sure, inputs.names):
            warnings.warn(hint, DataWarning, stacklevel=3)
        matrices = moved_back(matrices, inputs.leads)
        for name, value in {**matrices, **details, **estimate.details}.items():
            setattr(self, f"{name}_", value)
        self.names_: list[Any] = list(inputs.names)
        self.n_features_in_ = len(inputs.names)

    @property
    def _masks(self) -> bool:
        return self.get_params().get("hard_mask", False)


def _prior_of(y: Any, prior: Any) -> Any:
    """Tells the prior from a target. scikit-learn passes a target where `fit(X, P)` passes a prior,
    and a target is one column."""
    try:
        array = np.asarray(() if y is None else y)
        is_target = array.ndim > 0 and array.shape[1:] in ((), (1,))
        # A graph, and a short list of graphs or paths, also look like one column.
        is_target &= not (
            hasattr(y, "is_directed") or (isinstance(y, list) and 0 < len(y) < MIN_ROWS)
        )
    except ValueError:  # a list of priors of different shapes
        is_target = False
    if not is_target and prior is not None:
        raise InputError("The prior was given twice: as the second argument, and by name.")
    return prior if is_target else y


def check_data(series: Series, max_lag: int, lags: Sequence[int] = ()) -> None:
    """Refuse data that is too large, or too short for the lag. With `lags`, only those count."""
    check_size(sum(map(len, series.segments)), series.n_variables, max_lag, lags)
    usable = sum((~np.isnan(part[max_lag:])).sum(axis=0) for part in series.segments)
    total = sum(max(len(part) - max_lag, 0) for part in series.segments)
    if total < MIN_ROWS:
        raise InputError(
            f"Too few rows: max_lag={max_lag} leaves {total} with a full history, "
            f"and at least {MIN_ROWS} are needed. Lower the lag or bring more data."
        )
    if scarce := [series.names[j] for j in np.flatnonzero(np.less(usable, MIN_ROWS))]:
        raise InputError(
            f"Column {listing(scarce)} has fewer than {MIN_ROWS} values that are not missing."
        )


def _data_order(series: Series) -> np.ndarray:
    values = np.nan_to_num(series.values)
    signature = np.abs(np.random.default_rng(0).standard_normal(len(values)) @ values)
    return np.argsort(signature, kind="stable")
