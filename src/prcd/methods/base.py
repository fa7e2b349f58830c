"""The one estimator shape that every method has."""

import warnings
from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, clone
from sklearn.utils.validation import check_is_fitted

from prcd.data.series import MIN_ROWS, Series
from prcd.errors import InputError
from prcd.findings import Finding, raised_warnings
from prcd.methods.estimate import Estimate
from prcd.methods.fitted import upward
from prcd.methods.fitted.answering import Answering
from prcd.methods.fitted.attributes import as_attributes, from_attributes
from prcd.methods.fitted.edge_table import edge_table
from prcd.methods.fitted.result import FitResult, Traits
from prcd.methods.fitting.accepted import Accepted, Knowledge, accept
from prcd.methods.fitting.accepted import check_data as check_data
from prcd.methods.fitting.examination import Examination, SeenData
from prcd.methods.fitting.record import as_result
from prcd.parameters import Index, check_arguments
from prcd.priors.prior import Prior

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_RESULT = "_fit_result"


@dataclass(eq=False, repr=False)
class Method(Answering, BaseEstimator):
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
    fit_warnings_ : list of str
        What the fit warned of. It is saved with the model.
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
        with raised_warnings() as raised:
            inputs = self._accept(
                X,
                _prior_of(y, prior),
                required=required,
                forbidden=forbidden,
                lags=lags,
                tiers=tiers,
                known_ahead=known_ahead,
            )
            estimate = self._reaching(inputs).estimate(inputs.series, inputs.prior)
            self._keep(estimate, inputs, raised)
        return self

    def fit_and_examine(self, series: Series, prior: Any = None, **knowledge: Any) -> Examination:
        """Does what `fit` does, and returns all that a report needs. If there is a prior to judge,
        that includes a fit without it, which shares what work it can with the first."""
        inputs = self._accept(series, prior, **knowledge)
        is_constrained = bool(knowledge.keys() - {"lags"})
        is_judged = prior is not None and (self.uses_prior or is_constrained)
        bare = inputs
        if is_judged:
            with warnings.catch_warnings(action="ignore"):  # the first fit has raised them
                lags = knowledge.get("lags")
                bare = self._accept(series, lags=lags, known_ahead=knowledge.get("known_ahead"))

        estimates = self._reaching(inputs)._estimates(inputs.series, [inputs.prior, bare.prior])
        estimate = next(estimates)
        self._keep(estimate, inputs)
        alone = self.fit_result
        if is_judged:
            with warnings.catch_warnings(action="ignore"):
                alone = as_result(self._traits, next(estimates), bare)
        return Examination(self.fit_result, SeenData.of(series, estimate, inputs), alone)

    @property
    def fit_result(self) -> FitResult:
        """All that the fit found, in the one typed form that answers and reports take."""
        if _RESULT not in vars(self):
            check_is_fitted(self)
            attributes = {name[:-1]: vars(self)[name] for name in self._fitted_names}
            self.__dict__[_RESULT] = from_attributes(attributes, self._traits)
        return vars(self)[_RESULT]

    @property
    def feature_names_in_(self) -> np.ndarray:
        """The names of the variables, if they are all text."""
        if not all(isinstance(name, str) for name in self.names_):
            raise AttributeError("The variables have no names of their own.")
        return np.array(self.names_, dtype=object)

    def __setattr__(self, name: str, value: Any) -> None:
        # A program may replace an attribute, as to rename the variables, and answers must see that.
        self.__dict__.pop(_RESULT, None)
        super().__setattr__(name, value)

    def __getstate__(self) -> dict[str, Any]:
        """A pickle holds the attributes alone, and so depends on none of the result's classes."""
        return {name: value for name, value in super().__getstate__().items() if name != _RESULT}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Reads the result at once, so that what an earlier release stored is migrated here."""
        super().__setstate__(state)
        if "graph_" in state:
            self.__dict__.setdefault("best_graph_", self.fit_result.edges.best_graph)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def edges(self, best: bool = False) -> pd.DataFrame:
        """The edges of `graph_`, best score first. With `best`, those of `best_graph_`, each with a
        grade: firm if it is in `graph_`, likely if it is likelier than not, and else tentative."""
        return edge_table(self.fit_result, best)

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
            response passes through a link that no one coefficient describes (see `curves_`), and
            from the step at which it explodes.
        """
        return upward.effects_table(self.fit_result, horizon, cause, effect, cumulative, push)

    def plot(self, best: bool = True) -> "Figure":
        """A Matplotlib figure of the best graph, or of the firm one, with causes on top."""
        return upward.graph_figure(self.fit_result, best)

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        """In a notebook, a fitted method shows its graph."""
        if "graph_" not in vars(self):
            return super()._repr_mimebundle_(**options)
        return {"text/plain": repr(self), "text/html": self._repr_html_()}

    @property
    def _repr_html_(self) -> Callable[[], str]:
        if "graph_" not in vars(self):
            return super()._repr_html_
        return lambda: upward.notebook_html(self.fit_result, repr(self))

    @property
    def _traits(self) -> Traits:
        return Traits(
            name=type(self).__name__,
            path=f"{type(self).__module__}:{type(self).__name__}",
            parameters=self.get_params(),
            uses_prior=self.uses_prior,
            models_data=self.models_data,
            lagged_only=self.lagged_only,
            sorts_columns=self.sorts_columns,
            skips_lags=self.skips_lags,
            linear=self.linear,
            shares_one_mean=self._shares_one_mean,
            edge_columns=self._edge_columns,
        )

    @property
    def _fitted_names(self) -> list[str]:
        return [name for name in vars(self) if name.endswith("_")]

    def _accept(self, X: Any, prior: Any = None, **knowledge: Any) -> Accepted:
        """Starts a fit. If it fails, nothing of an earlier one is left."""
        for name in [*self._fitted_names, _RESULT]:
            self.__dict__.pop(name, None)
        self.check_parameters()
        return accept(self._traits, self.max_lag, X, Knowledge(prior=prior, **knowledge))

    def _reaching(self, inputs: Accepted) -> Self:
        """This method, with room for the lags that the variables known ahead add."""
        lead = int(inputs.leads.max())
        if not lead:
            return self
        return clone(self).set_params(max_lag=self.max_lag + lead)

    def _keep(self, estimate: Estimate, inputs: Accepted, raised: Sequence[Finding] = ()) -> None:
        """Ends a fit, and shows its result as the released attributes."""
        result = as_result(self._traits, estimate, inputs)
        result = replace(result, warnings=list(raised))
        self.__dict__.update({f"{name}_": value for name, value in as_attributes(result).items()})
        self.__dict__[_RESULT] = result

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
