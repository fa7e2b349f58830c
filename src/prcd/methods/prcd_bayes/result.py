"""From the weighed evidence to what the user gets: matrices, tables and warnings."""

from collections.abc import Sequence
from copy import deepcopy
from typing import NamedTuple

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from prcd.findings import Finding, Findings, raise_warning, warning
from prcd.methods.estimate import Estimate
from prcd.methods.prcd_bayes.draws import drawn_dynamics
from prcd.methods.prcd_bayes.evidence.firm import firm_edges, undirected_links
from prcd.methods.prcd_bayes.evidence.weighing import Weighed, lag_shares
from prcd.methods.prcd_bayes.model import Model
from prcd.methods.prcd_bayes.sampler.convergence import MOST_LINK_ERROR, Agreement
from prcd.methods.prcd_bayes.sampler.posterior import (
    MOST_PARENTS,
    Posterior,
    Summary,
    credible_interval,
)
from prcd.methods.prcd_bayes.terms.telling import tell_terms
from prcd.methods.prcd_bayes.trust import account
from prcd.priors.constraints import Constraints
from prcd.priors.prior import Prior

_ERRORS_BETWEEN_SEEDS = 3
"""By how many standard errors another seed may move a probability."""


class Settings(NamedTuple):
    max_lag: int
    fdr: float
    cautious: bool


class _Probabilities(NamedTuple):
    edge: np.ndarray
    """[place in the lags, cause, effect]."""
    link: np.ndarray
    """That the cause acts on the effect at some lag."""
    linked: np.ndarray
    """That either acts on the other."""


class _EdgeWeights(NamedTuple):
    mean: np.ndarray
    low: np.ndarray
    high: np.ndarray


def as_estimate(
    weighed: Weighed, model: Model, prior: Prior, settings: Settings, rng: np.random.Generator
) -> Estimate:
    found = weighed.posterior
    matrices = _matrices(weighed, model, prior, settings) | model.shape_marks(settings.max_lag)
    trusts = account.trust_table(weighed.readings, prior)
    findings = _findings(weighed, model)
    _raise_warnings([*findings, *account.prior_warnings(trusts)], found.agreement)
    dynamics = drawn_dynamics(found, model, matrices, rng)

    weights = matrices.pop("weights")
    graph = matrices.pop("graph")
    scores = matrices.pop("scores")
    return Estimate(
        weights=weights,
        graph=graph,
        lag_scores=matrices["probability"],
        scores=scores,
        matrices=matrices | {"trust": weighed.trust.mean(axis=0), "source_trust": weighed.trust},
        details={
            "prior_trust": trusts,
            "model_trust": model.overall_trust,
            "equation_trust": dict(zip(findings.names, model.equation_trust, strict=True)),
            "misfit": _mean_misfit(model),
            "converged": found.agreement.converged,
            **found.agreement._asdict(),
        },
        dynamics=dynamics,
        findings=list(findings),
    )


def _mean_misfit(model: Model) -> dict[str, float]:
    means = {check: float(values.mean()) for check, values in model.misfit.items()}
    if means:
        means["instability"] = 0.0  # a released key, which programs may ask for
    return means


def _matrices(
    weighed: Weighed, model: Model, prior: Prior, settings: Settings
) -> dict[str, np.ndarray]:
    summary = weighed.posterior.summary
    final = _final_probabilities(weighed, prior.constraints)
    weights = _edge_weights(summary, final.link, model.confounded)
    # An edge that a hidden cause explains is neither firm nor an undirected link.
    eligible_edge = final.edge * ~model.confounded
    eligible_link = final.link * ~model.confounded
    graph = firm_edges(eligible_edge, eligible_link, summary.link, settings.fdr, settings.cautious)

    by_pair = {
        "scores": final.link,
        "link_probability": final.linked,
        "undirected": undirected_links(eligible_edge, eligible_link, final.linked, graph),
        "posterior_share": weighed.posterior_share,
        "prior_alone": account.rests_on_prior(weighed),
    }
    by_fitted_lag = {
        "weights": weights.mean,
        "graph": graph,
        "probability": final.edge,
        "weight_low": weights.low,
        "weight_high": weights.high,
    }
    lags = model.likelihood.rows.lags
    return by_pair | {
        name: _at_every_lag(layers, lags, settings.max_lag)
        for name, layers in by_fitted_lag.items()
    }


def _final_probabilities(weighed: Weighed, constraints: Constraints) -> _Probabilities:
    link = weighed.pairs.causes
    edge = link * lag_shares(weighed.posterior, constraints)
    # The two directions of a pair exclude each other within a step.
    excess = edge[0] * (1 - 1 / np.maximum(edge[0] + edge[0].T, 1))
    edge[0] -= excess
    link = np.minimum(link, np.maximum(link - excess, edge.max(axis=0)))
    link[constraints.linked] = 1.0
    linked = weighed.pairs._replace(causes=link).coherent().linked
    np.fill_diagonal(linked, 0)
    return _Probabilities(edge, link, linked)


def _edge_weights(drawn: Summary, link: np.ndarray, confounded: np.ndarray) -> _EdgeWeights:
    """The posterior's weights, with each edge as frequent as its final probability has it."""
    # An interval says how large an edge is that the equations hold, whatever the views make of it.
    held = (drawn.link > 0.5) & (link > 0.5) & ~confounded
    factor = np.where(held, 1.0, link / np.maximum(drawn.link, 1e-12))
    factor = np.minimum(factor, 1 / np.maximum(drawn.present, 1e-12))
    mean = factor * drawn.weight
    low, high = credible_interval(factor * drawn.present, mean, factor * drawn.weight_square)
    return _EdgeWeights(mean, low, high)


def _at_every_lag(layers: np.ndarray, lags: Sequence[int], max_lag: int) -> np.ndarray:
    """Puts zeros at the lags that were not fitted."""
    if len(layers) > max_lag:
        return layers
    whole = np.zeros((max_lag + 1, *layers.shape[1:]), layers.dtype)
    whole[list(lags)] = layers
    return whole


def _findings(weighed: Weighed, model: Model) -> Findings:
    """The model's own findings, which serve several fits, and those of this one."""
    findings = deepcopy(model.findings)
    tell_terms(weighed.posterior, model.likelihood.rows, model.shapes, findings)
    account.tell_reversals(weighed, findings)
    _tell_narrow_intervals(weighed, model, findings)
    _tell_crowded(weighed.posterior, findings)
    return findings


def _tell_narrow_intervals(weighed: Weighed, model: Model, findings: Findings) -> None:
    in_doubt = (weighed.posterior_share < 0.5) | model.confounded.any(axis=0)
    effects = ((weighed.pairs.causes > 0.5) & in_doubt).any(axis=0)
    text = (
        "The intervals of effects on {variables} may be too narrow: the data looks as it does when "
        "measurements are noisy or a driver is hidden."
    )
    findings.add("intervals", np.flatnonzero(effects), text)


def _tell_crowded(found: Posterior, findings: Findings) -> None:
    text = (
        "The sampler's limit of {limit} causes was reached for {variables}, so some of their "
        "edges may be missing. Fit fewer lags or variables."
    )
    findings.add("crowded", np.flatnonzero(found.full), text, warning="crowded", limit=MOST_PARENTS)


def _raise_warnings(findings: Sequence[Finding], chains: Agreement) -> None:
    for finding in findings:
        if finding.warning:
            raise_warning(finding)
    if not chains.converged:
        raise_warning(_not_converged(chains), ConvergenceWarning)


def _not_converged(chains: Agreement) -> Finding:
    differences = "the chains disagree on {disagreement:.0%} of the links"
    if chains.link_error > MOST_LINK_ERROR:
        differences = "another seed may move a probability by {move:.2f}"
    text = (
        "The sampler did not converge: R-hat is {r_hat:.2f}, there are {effective_draws:.0f} "
        f"effective draws, and {differences}. The probabilities are therefore rough. Raise "
        "n_burn_in and n_samples (--set n_burn_in=200 --set n_samples=1000), or remove columns "
        "that nearly repeat others."
    )
    move = _ERRORS_BETWEEN_SEEDS * chains.link_error
    return warning("not-converged", text, move=move, **chains._asdict())
