"""The PRCD-Bayes estimator: its parameters, and how they assemble a fit."""

import warnings
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
import pandas as pd
from pydantic import Field
from sklearn.exceptions import ConvergenceWarning

from prcd.data.design import make_design
from prcd.data.series import Series
from prcd.errors import DataWarning
from prcd.loading import collector_paused
from prcd.methods.base import Estimate, Method
from prcd.methods.prcd_bayes import posterior
from prcd.methods.prcd_bayes.misfit import measure_misfit, model_trust
from prcd.methods.prcd_bayes.rows import Rows
from prcd.methods.variant import Cost, Style, Variant
from prcd.methods.workers import in_parallel
from prcd.parameters import Count, Jobs, Probability
from prcd.priors.prior import NO_OPINION, Prior, as_prior

_PILOT_STEPS = 40
_MOST_DISPUTED = 0.2
_NOTABLE_DISTRUST = 0.5
_CONTRARY, _TRANSPOSED = -0.12, 0.4
_HEDGE = 0.7


@dataclass(eq=False, repr=False, kw_only=True)
class PRCDBayes(Method):
    """The posterior over structural VAR graphs, with learned trust in the priors and the model.

    This model is this project's own, not the PRCD-MAP paper's; docs/prcd-bayes.md derives it and
    lists its attributes. `scores_` are probabilities, `weights_` are posterior means, and `graph_`
    has an expected false-discovery rate of at most `fdr`. `prior` may be a list of priors.
    """

    fdr: Probability = 0.1
    model_trust: Annotated[float, Field(gt=0, le=1)] | Literal["auto"] = "auto"
    n_chains: Count = 4
    n_samples: Count = 150
    n_burn_in: Count = 60
    n_jobs: Jobs = 1

    sorts_columns: ClassVar[bool] = True
    _edge_columns: ClassVar[tuple[str, ...]] = ("probability", "weight_low", "weight_high", "trust")
    uses_prior = True

    @collector_paused()
    def prepare(self) -> None:
        from prcd.methods.prcd_bayes.chain import Chain

        design = make_design(Series((np.eye(2),), (0, 1)), 0)
        Chain(Rows(design), as_prior(None, (0, 1), 0), 1.0, np.random.default_rng(0)).burn_in(1)

    def estimate(self, series: Series, prior: Prior) -> Estimate:
        self.prepare()
        pilot_rng, main_rng, hedge_rng = np.random.default_rng(self.random_state).spawn(3)
        design = make_design(series, self.max_lag)
        rows, misfit = Rows(design), {}
        if self.model_trust == "auto":
            parents = self._pilot_graph(rows, pilot_rng)
            misfit = measure_misfit(rows.values, parents, design.segment, not series.one_level)
            heat = model_trust(sum(misfit.values()), len(rows.values))
        else:
            heat = self.model_trust

        chains, chain_trusts, draws = self._sample(rows, prior, heat, main_rng)
        mean, trusts = posterior.mixture(chains), _trust_table(np.concatenate(draws), prior)
        if (others := _without_reversers(prior, trusts)) is not None:
            hedge = posterior.mixture(self._sample(rows, others, heat, hedge_rng)[0])
            mean = posterior.mixture([mean, hedge], [1 - _HEDGE, _HEDGE])
        disputed = posterior.disagreement(np.array([chain.link for chain in chains]))
        _warn(trusts, disputed, misfit, heat, len(rows.values))

        edge, units = mean.edge.clip(0, 1), rows.scale / rows.scale[:, None]
        graph = posterior.select(edge, self.fdr)
        low, high = posterior.credible_interval(mean.present, mean.weight, mean.weight_square)
        trust = np.mean(chain_trusts, axis=0) * (trusts["opinions"].to_numpy() > 0)[:, None, None]
        return Estimate(
            mean.weight * units,
            graph,
            lag_scores=edge,
            scores=mean.link.clip(0, 1),
            matrices={
                "probability": edge,
                "weight_low": low * units,
                "weight_high": high * units,
                "undirected": posterior.undirected_links(edge, graph),
                "trust": trust.mean(axis=0),
                "source_trust": trust,
            },
            details={
                "prior_trust": trusts,
                "model_trust": heat,
                "misfit": misfit,
                "disagreement": disputed,
                "converged": disputed <= _MOST_DISPUTED,
            },
        )

    def _pilot_graph(self, rows: Rows, rng: np.random.Generator) -> np.ndarray:
        """Without the prior, so that the trust in the model is the same under any."""
        from prcd.methods.prcd_bayes.chain import Chain

        pilot = Chain(rows, as_prior(None, range(rows.n_variables), self.max_lag), 1.0, rng)
        pilot.burn_in(_PILOT_STEPS)
        return pilot.parents

    def _sample(self, rows: Rows, prior: Prior, heat: float, rng: np.random.Generator) -> list[Any]:
        """Each of `Chain.sample`'s three results, for all chains."""
        from prcd.methods.prcd_bayes.chain import Chain

        def run(own_rng: np.random.Generator) -> tuple:
            chain = Chain(rows, prior, heat, own_rng)
            chain.burn_in(self.n_burn_in)
            return chain.sample(self.n_samples)

        return list(zip(*in_parallel(run, rng.spawn(self.n_chains), self.n_jobs), strict=True))


def _without_reversers(prior: Prior, trusts: pd.DataFrame) -> Prior | None:
    """The priors without those that both deny edges and claim their reverses, if there are any.

    Such errors follow the edges themselves, as they do when a prior is wrong about the strongest
    ones. What strong edges teach about the trust then need not hold for weak ones.
    """
    reverses = (trusts["trust"] < _CONTRARY) & (trusts["transposed"] > _TRANSPOSED)
    if not reverses.any():
        return None
    flat = np.full_like(prior.sources[0], NO_OPINION)
    kept = (flat if drop else source for source, drop in zip(prior.sources, reverses, strict=True))
    return Prior(tuple(kept), prior.constraints)


def _trust_table(draws: np.ndarray, prior: Prior) -> pd.DataFrame:
    """A row a prior. One without an opinion has no trust to learn."""
    opinions = np.array([np.count_nonzero(source != NO_OPINION) for source in prior.sources])
    low, high = np.quantile(draws[..., 0], [0.025, 0.975], axis=0)
    overall, transposed = draws.mean(axis=0).T
    table = pd.DataFrame({"trust": overall, "low": low, "high": high, "transposed": transposed})
    table.loc[opinions == 0] = np.nan
    return table.assign(opinions=opinions)


def _warn(
    trusts: pd.DataFrame, disputed: float, misfit: dict[str, float], heat: float, n_rows: int
) -> None:
    def warn(text: str, kind: type[Warning] = DataWarning) -> None:
        warnings.warn(text, kind, stacklevel=5)

    for number, row in enumerate(trusts.to_dict("records"), start=1):
        name = "The prior" if len(trusts) == 1 else f"Prior {number}"
        if row["high"] < -0.01:  # an unused trust is zero only to rounding
            warn(
                f"{name} is reliably wrong (trust {row['trust']:.2f}), so it was read the other "
                "way round: what it claims counts against an edge. Check how it is coded."
            )
        if row["transposed"] > max(row["high"], _TRANSPOSED):
            warn(f"{name} agrees with the data better when transposed. Are causes its rows?")
    if misfit and heat < _NOTABLE_DISTRUST:
        faults = " and ".join(k for k, v in misfit.items() if v >= max(misfit.values()) / 3)
        warn(
            f"The linear model's residuals show {faults}, so the {n_rows} rows count as "
            f"{heat * n_rows:.0f}, and only strong edges stand out. A longer lag, logs or "
            "differences may fit better; model_trust=1 takes the model at its word."
        )
    if disputed > _MOST_DISPUTED:
        warn(
            f"The chains disagree on {disputed:.0%} of the links, so the probabilities are rough. "
            "Raise n_burn_in, n_samples or n_chains.",
            ConvergenceWarning,
        )


VARIANTS = {
    "prcd_bayes": Variant(
        PRCDBayes,
        "Edge probabilities, with learned trust in the priors and in the model",
        style=Style("vermilion", "o"),
        cost=Cost(seconds=1.3, power=1.8),
    ),
}
