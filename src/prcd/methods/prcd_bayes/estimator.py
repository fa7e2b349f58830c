"""The PRCD-Bayes estimator: its parameters, and how they assemble a fit."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from prcd.data.series import Series
from prcd.loading import collector_paused
from prcd.methods.base import Method
from prcd.methods.estimate import Estimate
from prcd.methods.prcd_bayes.terms import kinds
from prcd.methods.variant import Cost, Style, Variant
from prcd.parameters import Count, Jobs, Probability
from prcd.priors.constraints import Constraints
from prcd.priors.prior import Prior

if TYPE_CHECKING:
    from prcd.methods.prcd_bayes.evidence.weighing import Weighing

_OTHER_PARTS = (
    "interpolation",
    "spikes",
    "levels",
    "heavy_tails",
    "volatility",
    "own_past",
    "windows",
    "orientation",
    "hidden_causes",
    "views",
    "agreement",  # It switches nothing off, and is accepted for the programs that name it.
    "prior_direction",
    "caution",
    "hedge",
    "indirect",
)
"""What `without` can name beside the terms of time and the shapes."""

if TYPE_CHECKING:
    Part = str  # A type checker cannot read a Literal whose values are computed.
else:
    Part = Literal[(*kinds.SWITCHES, *_OTHER_PARTS)]


@dataclass(eq=False, repr=False, kw_only=True)
class PRCDBayes(Method):
    """The posterior over structural VAR graphs, with learned trust in the priors and the model.

    This model is this project's own, not the PRCD-MAP paper's. `scores_` are probabilities, and
    `weights_` are posterior means. The prior that `fit` takes may be a list of priors.

    Parameters
    ----------
    max_lag : int
        The largest lag of an edge. A cause that acts over a window or fades may run on beyond it.
    fdr : float
        The share of false edges that `graph_` aims at.
    model_trust : float or "auto"
        A number fits the plain linear model, with its likelihood to that power.
    without : str or list of str
        Parts of the model to switch off, such as "cycles".
    n_chains : int
        The number of independent chains.
    n_burn_in : int
        The steps that each takes before it draws.
    n_samples : int
        The most that each draws. They stop sooner once they agree.
    n_jobs : int
        Threads for the chains, or -1 for all cores. The result does not depend on it.
    expected_trust : "unknown" or "high"
        With "high", a prior is taken to be useful unless the data clearly shows otherwise.
    random_state : int or None
        The same seed gives the same result.

    Attributes
    ----------
    probability_ : ndarray of shape (max_lag + 1, d, d)
        Of each edge.
    weight_low_, weight_high_ : ndarray of shape (max_lag + 1, d, d)
        The 95% credible interval of each weight.
    link_probability_ : ndarray of shape (d, d)
        That two variables are linked, in either direction.
    undirected_ : ndarray of bool, of shape (d, d)
        The pairs that are all but surely linked, in a direction that is open.
    prior_alone_ : ndarray of bool, of shape (d, d)
        The pairs that the prior made likelier, and that the data by itself hardly favours.
    posterior_share_ : ndarray of shape (d, d)
        From 0 to 1: how far each pair's probability is that of equations that fit.
    findings_ : DataFrame
        What was modelled beside the edges, or warned of.
    prior_trust_ : DataFrame
        For each prior: its trust, precision and recall, whether the data could test it, and the
        share of its claims that were taken to be indirect.
    model_trust_ : float
        The mean trust in the variables' equations, from 0 to 1.
    converged_ : bool
        Whether R-hat is at most 1.1, there are 50 effective draws, and the chains agree on links.
    r_hat_, effective_draws_ : float
        The worst rank-normalised R-hat and effective sample size.
    link_error_ : float
        Among up to 8 variables, the largest standard error of a probability, from the chains.

    References
    ----------
    Shan and Zhou, "PRCD-MAP: Learning How Much to Trust Imperfect Priors in Causal Discovery", for
    the idea of learned trust. docs/prcd-bayes.md explains the model.
    """

    fdr: Probability = 0.1
    model_trust: Annotated[float, Field(gt=0, le=1)] | Literal["auto"] = "auto"
    without: Sequence[Part] | Part = ()
    n_chains: Count = 4
    n_samples: Count = 150
    n_burn_in: Count = 30
    n_jobs: Jobs = 1
    expected_trust: Literal["unknown", "high"] = "unknown"

    sorts_columns: ClassVar[bool] = True
    skips_lags: ClassVar[bool] = True
    _edge_columns: ClassVar[tuple[str, ...]] = (
        "probability",
        "weight_low",
        "weight_high",
        "trust",
        "nonlinear",
        "changing",
        "prior_alone",
    )
    uses_prior = True

    @property
    def models_data(self) -> bool:
        return self.model_trust == "auto"

    def stationary(self, series: Series) -> Series:
        if not self.models_data:
            return super().stationary(series)
        from prcd.methods.prcd_bayes.stationary import without_shared_time

        rest = without_shared_time(series.pooled(), self.max_lag, self._without)
        return rest.divided(1 / series.spreads())

    @property
    def _without(self) -> set[str]:
        return {self.without} if isinstance(self.without, str) else set(self.without)

    @collector_paused()
    def prepare(self) -> None:
        from prcd.methods.prcd_bayes.warm_up import warm_up

        kinds.load(kinds.ALL)
        warm_up()

    def estimate(self, series: Series, prior: Prior) -> Estimate:
        return next(self._estimates(series, [prior]))

    def _estimates(self, series: Series, priors: Sequence[Prior]) -> Iterator[Estimate]:
        with collector_paused():
            from prcd.methods.prcd_bayes.result import Settings, as_estimate

        cautious = self.models_data and "caution" not in self._without
        settings = Settings(self.max_lag, self.fdr, cautious)
        weighing = None
        constraints = None
        for given in priors:
            if weighing is None or given.constraints != constraints:
                constraints = given.constraints
                weighing = self._weighing(series, constraints)
            prior = given.at_lags(given.constraints.lags)
            weighed = weighing.weigh(prior, self.expected_trust)
            rng = np.random.default_rng(self.random_state)
            yield as_estimate(weighed, weighing.model, prior, settings, rng)

    def _weighing(self, series: Series, constraints: Constraints) -> "Weighing":
        """All that the data says by itself: its equations, their posterior, and its combination
        with other views."""
        with collector_paused():
            from prcd.methods.prcd_bayes.evidence.weighing import Weighing
            from prcd.methods.prcd_bayes.model import fit_model, plain_model
            from prcd.methods.prcd_bayes.sampler.sampling import Sampler

        lags = constraints.lags
        at_fitted_lags = constraints.at_lags(lags)
        for_model, for_chains = np.random.default_rng(self.random_state).spawn(2)
        if self.model_trust == "auto":
            model = fit_model(series, lags, at_fitted_lags, self._without, for_model)
        else:
            model = plain_model(series, lags, at_fitted_lags, self.model_trust)
        sampler = Sampler(
            n_chains=self.n_chains,
            n_burn_in=self.n_burn_in,
            n_samples=self.n_samples,
            n_jobs=self.n_jobs,
        )
        return Weighing(series, model, sampler, self._without, for_chains)


VARIANTS = {
    "prcd_bayes": Variant(
        PRCDBayes,
        "Edge probabilities, with learned trust in the priors and in the model",
        style=Style("vermilion", "o"),
        cost=Cost(seconds=0.4, power=1.6),
    ),
}
