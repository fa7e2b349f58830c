"""From the weighed evidence to what the user gets: matrices, tables and warnings."""

from copy import deepcopy
from typing import NamedTuple

import numpy as np
import pandas as pd
from sklearn.exceptions import ConvergenceWarning

from prcd.findings import Finding, Findings, raise_warning, warning
from prcd.methods.estimate import Estimate
from prcd.methods.prcd_bayes.draws import drawn_dynamics
from prcd.methods.prcd_bayes.evidence.firm import firm_edges, undirected_links
from prcd.methods.prcd_bayes.evidence.weighing import Weighed, lag_shares
from prcd.methods.prcd_bayes.model import Model
from prcd.methods.prcd_bayes.sampler.convergence import MOST_LINK_ERROR, Agreement
from prcd.methods.prcd_bayes.sampler.posterior import MOST_PARENTS, Posterior, credible_interval
from prcd.methods.prcd_bayes.terms.telling import tell_terms
from prcd.methods.prcd_bayes.trust import account
from prcd.priors.prior import Prior


class Settings(NamedTuple):
    max_lag: int
    fdr: float
    cautious: bool


def as_estimate(
    weighed: Weighed, model: Model, prior: Prior, settings: Settings, rng: np.random.Generator
) -> Estimate:
    found, findings = weighed.posterior, deepcopy(model.findings)
    matrices = _matrices(weighed, model, prior, settings) | model.shape_marks(settings.max_lag)
    trusts = account.trust_table(weighed.readings, prior)
    tell_terms(found, model.likelihood.rows, model.shapes, findings)
    account.tell_reversals(weighed, findings)
    text = (
        "The intervals of effects on {variables} may be too narrow: the data looks as it does when "
        "measurements are noisy or a driver is hidden."
    )
    doubted = (weighed.pairs.causes > 0.5) & ((weighed.exact < 0.5) | model.confounded.any(axis=0))
    findings.add("intervals", np.flatnonzero(doubted.any(axis=0)), text)
    _warn(found, findings, list(account.prior_warnings(trusts)))
    dynamics = drawn_dynamics(found, model, matrices, rng)
    return Estimate(
        matrices.pop("weights"),
        matrices.pop("graph"),
        lag_scores=matrices["probability"],
        scores=matrices.pop("scores"),
        matrices=matrices | {"trust": weighed.trust.mean(axis=0), "source_trust": weighed.trust},
        details={
            "findings": pd.DataFrame(
                [(x.kind, sorted({*x.variables, *x.causes}), str(x)) for x in findings],
                columns=["kind", "variables", "message"],
                dtype=object,
            ),
            "prior_trust": trusts,
            "model_trust": model.overall_trust,
            "equation_trust": dict(zip(findings.names, model.equation_trust, strict=True)),
            "misfit": _mean_misfit(model),
            "converged": found.agreement.converged,
            **found.agreement._asdict(),
        },
        dynamics=dynamics,
    )


def _mean_misfit(model: Model) -> dict[str, float]:
    means = {check: float(values.mean()) for check, values in model.misfit.items()}
    # Earlier releases had this check, and programs may still ask for it.
    return means | {"instability": 0.0} if means else means


def _matrices(
    weighed: Weighed, model: Model, prior: Prior, settings: Settings
) -> dict[str, np.ndarray]:
    drawn, link = weighed.posterior.summary, weighed.pairs.causes
    edge = link * lag_shares(weighed.posterior, prior.constraints)
    # The two directions of a pair exclude each other within a step.
    excess = edge[0] * (1 - 1 / np.maximum(edge[0] + edge[0].T, 1))
    edge[0] -= excess
    link = np.minimum(link, np.maximum(link - excess, edge.max(axis=0)))
    link[prior.constraints.linked] = 1.0
    linked = weighed.pairs._replace(causes=link).coherent().linked
    np.fill_diagonal(linked, 0)
    eligible = ~model.confounded
    graph = firm_edges(
        edge * eligible, link * eligible, drawn.link, settings.fdr, settings.cautious
    )
    # An interval says how large an edge is that the equations hold, whatever the views make of it.
    held = (drawn.link > 0.5) & (link > 0.5) & ~model.confounded
    factor = np.where(held, 1.0, link / np.maximum(drawn.link, 1e-12))
    factor = np.minimum(factor, 1 / np.maximum(drawn.present, 1e-12))
    present, weight, square = (factor * moment for moment in drawn[2:])
    low, high = credible_interval(present, weight, square)
    matrices = {
        "scores": link,
        "link_probability": linked,
        "undirected": undirected_links(edge * eligible, link * eligible, linked, graph),
        "posterior_share": weighed.exact,
        "prior_alone": account.rests_on_prior(weighed),
    }
    by_layer = {"weights": weight, "graph": graph, "probability": edge}
    for name, layers in (by_layer | {"weight_low": low, "weight_high": high}).items():
        matrices[name] = layers
        if len(layers) <= settings.max_lag:
            matrices[name] = np.zeros((settings.max_lag + 1, *layers.shape[1:]), layers.dtype)
            matrices[name][list(model.likelihood.rows.lags)] = layers
    return matrices


def _warn(found: Posterior, findings: Findings, about_priors: list[Finding]) -> None:
    text = (
        f"The sampler's limit of {MOST_PARENTS} causes was reached for {{variables}}, so "
        "some of their "
        "edges may be missing. Fit fewer lags or variables."
    )
    findings.add("crowded", np.flatnonzero(found.full), text, warning="crowded")
    for finding in (*findings, *about_priors):
        if finding.warning:
            raise_warning(finding)
    if not found.agreement.converged:
        raise_warning(_not_converged(found.agreement), ConvergenceWarning)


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
    return warning("not-converged", text, move=3 * chains.link_error, **chains._asdict())
