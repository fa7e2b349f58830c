"""The PRCD-Bayes estimator: its parameters, and how they assemble a fit."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, ClassVar, Literal

import numpy as np
import pandas as pd
from pydantic import Field
from sklearn.exceptions import ConvergenceWarning

from prcd.data.cleaning.clean import clean
from prcd.data.findings import Findings
from prcd.data.series import Series
from prcd.errors import DataWarning
from prcd.loading import collector_paused
from prcd.methods.base import Method
from prcd.methods.estimate import Estimate
from prcd.methods.prcd_bayes import posterior
from prcd.methods.prcd_bayes.posterior import MOST_PARENTS, NOTABLY_TRANSPOSED, Posterior
from prcd.methods.variant import Cost, Style, Variant
from prcd.parameters import Count, Jobs, Probability
from prcd.priors.prior import NO_OPINION, Prior

if TYPE_CHECKING:
    from prcd.methods.prcd_bayes.model import Model

Part = Literal[
    "spikes",
    "cycles",
    "trends",
    "shifts",
    "levels",
    "heavy_tails",
    "own_past",
    "curves",
    "interactions",
    "changes",
    "orientation",
    "hidden_causes",
    "views",
    "agreement",
    "prior_direction",
    "caution",
    "hedge",
]

_DISAGREEMENT_TO_WARN = 0.2
_LITTLE_TRUST = 0.1


@dataclass(eq=False, repr=False, kw_only=True)
class PRCDBayes(Method):
    """The posterior over structural VAR graphs, with learned trust in the priors and the model.

    This model is this project's own, not the PRCD-MAP paper's. `scores_` are probabilities, and
    `weights_` are posterior means. The prior that `fit` takes may be a list of priors.

    Parameters
    ----------
    max_lag : int
        The largest lag.
    fdr : float
        The largest share of false edges that `graph_` is expected to hold.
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
    random_state : int or None
        The same seed gives the same result.

    Attributes
    ----------
    probability_ : ndarray of shape (max_lag + 1, d, d)
        Of each edge.
    weight_low_, weight_high_ : ndarray of shape (max_lag + 1, d, d)
        The 95% credible interval of each weight.
    undirected_ : ndarray of bool, of shape (d, d)
        The pairs that are linked within a step, in a direction that is open.
    findings_ : DataFrame
        What was modelled beside the edges, or warned of.
    prior_trust_ : DataFrame
        The trust in each prior, with its interval.
    model_trust_ : float
        The mean trust in the variables' equations, from 0 to 1.
    converged_ : bool
        Whether the chains agree on the links.
    r_hat_, effective_draws_ : float
        The worst split R-hat and effective sample size.

    References
    ----------
    Shan and Zhou, "PRCD-MAP: Learning How Much to Trust Imperfect Priors in Causal Discovery", for
    the idea of learned trust. docs/prcd-bayes.md derives the model, and has all its attributes.
    """

    fdr: Probability = 0.1
    model_trust: Annotated[float, Field(gt=0, le=1)] | Literal["auto"] = "auto"
    without: Sequence[Part] | Part = ()
    n_chains: Count = 4
    n_samples: Count = 150
    n_burn_in: Count = 45
    n_jobs: Jobs = 1

    sorts_columns: ClassVar[bool] = True
    skips_lags: ClassVar[bool] = True
    _edge_columns: ClassVar[tuple[str, ...]] = (
        *("probability", "weight_low", "weight_high", "trust"),
        *("nonlinear", "changing"),
    )
    uses_prior = True

    @property
    def models_data(self) -> bool:
        return self.model_trust == "auto"

    def stationary(self, series: Series) -> Series:
        if not self.models_data:
            return super().stationary(series)
        cleaned = clean(series.pooled(), self.max_lag, self._without, Findings(series.names))
        return cleaned.divided(1 / series.spreads())

    @property
    def _without(self) -> set[str]:
        return {self.without} if isinstance(self.without, str) else set(self.without)

    @collector_paused()
    def prepare(self) -> None:
        from prcd.methods.prcd_bayes.warm_up import warm_up

        warm_up()

    def estimate(self, series: Series, prior: Prior) -> Estimate:
        with collector_paused():
            from prcd.methods.prcd_bayes.draws import drawn_dynamics
            from prcd.methods.prcd_bayes.model import fit_model, plain_model

        model_rng, *rngs = np.random.default_rng(self.random_state).spawn(4)
        lags, findings = prior.constraints.lags, Findings(series.names)
        prior = prior.at_lags(lags)
        if self.model_trust == "auto":
            no_beliefs = prior.without_beliefs()
            model = fit_model(series, lags, no_beliefs, self._without, findings, model_rng)
            trust_in_model = float(model.equation_trust.mean().round(12))
        else:
            model, trust_in_model = plain_model(series, lags, self.model_trust), self.model_trust
        found = self._posterior(series, model, prior, rngs)
        trusts = _trust_table(found.trust_draws, prior)
        _warn(found, findings, trusts)

        matrices = self._matrices(found, model) | model.shape_marks(self.max_lag)
        dynamics = drawn_dynamics(found, model, matrices, model_rng)
        source_trust = found.pair_trust * (trusts["opinions"].to_numpy() > 0)[:, None, None]
        return Estimate(
            matrices.pop("weights"),
            matrices.pop("graph"),
            lag_scores=matrices["probability"],
            scores=found.summary.link.clip(0, 1),
            matrices=matrices | {"trust": source_trust.mean(axis=0), "source_trust": source_trust},
            details={
                "findings": findings.table(),
                "prior_trust": trusts,
                "model_trust": trust_in_model,
                "equation_trust": dict(zip(findings.names, model.equation_trust, strict=True)),
                "misfit": {check: float(values.mean()) for check, values in model.misfit.items()},
                "converged": found.agreement.disagreement <= _DISAGREEMENT_TO_WARN,
                **found.agreement._asdict(),
            },
            dynamics=dynamics,
        )

    def _posterior(
        self, series: Series, model: "Model", prior: Prior, rngs: list[np.random.Generator]
    ) -> Posterior:
        from prcd.methods.prcd_bayes.sampling import Sampler
        from prcd.methods.prcd_bayes.second_opinion import with_second_opinion

        sampler = Sampler(self.n_chains, self.n_burn_in, self.n_samples, self.n_jobs)
        without, brief = self._without, sampler.brief()
        only_a_view = "views" not in without and np.median(model.equation_trust) < _LITTLE_TRUST
        found = (brief if only_a_view else sampler).run(model.likelihood, prior, rngs[0])
        if "hedge" not in without and not only_a_view:
            found = sampler.hedged(found, model.likelihood, prior, rngs[1])
        if "views" not in without and model.trust.min() < 1:
            found = with_second_opinion(found, series, model, prior, without, brief, rngs[2])
        return found

    def _matrices(self, found: Posterior, model: "Model") -> dict[str, np.ndarray]:
        mean, rows, confounded, least = found.summary, model.likelihood.rows, model.confounded, 0.5
        if self.models_data and "caution" not in self._without:
            least = posterior.least_firm(self.fdr, len(rows.values), plain=model.trust.min() == 1)
        edge = mean.edge.clip(0, 1)
        eligible = (mean.link > least) & ~confounded
        graph = posterior.select(edge, self.fdr, eligible)
        graph |= posterior.sure_but_for_the_lag(edge, mean.link, self.fdr) & eligible
        low, high = posterior.credible_interval(mean.present, mean.weight, mean.weight_square)
        matrices = {"undirected": posterior.undirected_links(edge * ~confounded, graph)}
        by_layer = {"weights": mean.weight, "graph": graph, "probability": edge}
        for name, layers in (by_layer | {"weight_low": low, "weight_high": high}).items():
            matrices[name] = layers
            if len(layers) <= self.max_lag:
                matrices[name] = np.zeros((self.max_lag + 1, *layers.shape[1:]), layers.dtype)
                matrices[name][list(rows.lags)] = layers
        return matrices


def _trust_table(draws: np.ndarray, prior: Prior) -> pd.DataFrame:
    """A row a prior. One without an opinion has no trust to learn."""
    opinions = np.array([np.count_nonzero(source != NO_OPINION) for source in prior.sources])
    low, high = np.quantile(draws[..., 0], [0.025, 0.975], axis=0)
    overall, transposed = draws.mean(axis=0).T
    table = pd.DataFrame({"trust": overall, "low": low, "high": high, "transposed": transposed})
    table.loc[opinions == 0] = np.nan
    return table.assign(opinions=opinions)


def _warn(found: Posterior, findings: Findings, trusts: pd.DataFrame) -> None:
    text = (
        f"The sampler's limit of {MOST_PARENTS} causes was reached for {{}}, so some of their "
        "edges may be missing. Fit fewer lags or variables."
    )
    findings.add("crowded", np.flatnonzero(found.full), text, warns=True)
    for message in (*findings.warnings(), *_prior_warnings(trusts)):
        warnings.warn(message, DataWarning, stacklevel=4)
    if (disputed := found.agreement.disagreement) > _DISAGREEMENT_TO_WARN:
        warnings.warn(
            f"The chains disagree on {disputed:.0%} of the links, so the probabilities are rough. "
            "Raise n_burn_in, n_samples or n_chains.",
            ConvergenceWarning,
            stacklevel=4,
        )


def _prior_warnings(trusts: pd.DataFrame) -> Iterator[str]:
    for number, row in enumerate(trusts.to_dict("records"), start=1):
        name = "The prior" if len(trusts) == 1 else f"Prior {number}"
        if row["high"] < -0.01:  # an unused trust is zero only to rounding
            yield (
                f"{name} is reliably wrong (trust {row['trust']:.2f}), so it was read the other "
                "way round: what it claims counts against an edge. Check how it is coded."
            )
        if row["transposed"] > max(row["high"], NOTABLY_TRANSPOSED):
            yield f"{name} agrees with the data better when transposed. Are causes its rows?"


VARIANTS = {
    "prcd_bayes": Variant(
        PRCDBayes,
        "Edge probabilities, with learned trust in the priors and in the model",
        style=Style("vermilion", "o"),
        cost=Cost(seconds=0.4, power=1.6),
    ),
}
