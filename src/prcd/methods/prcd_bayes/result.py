"""From a posterior to what the user gets: matrices, tables and warnings."""

import warnings
from collections.abc import Iterator
from copy import deepcopy

import numpy as np
import pandas as pd
from sklearn.exceptions import ConvergenceWarning

from prcd.data.findings import Findings
from prcd.errors import DataWarning
from prcd.methods.estimate import Estimate
from prcd.methods.prcd_bayes.draws import drawn_dynamics
from prcd.methods.prcd_bayes.evidence.firm import (
    direction_in_doubt,
    firm_graph,
    least_firm,
    undirected_links,
)
from prcd.methods.prcd_bayes.model import Model
from prcd.methods.prcd_bayes.sampler.posterior import (
    MOST_PARENTS,
    NOTABLY_TRANSPOSED,
    Posterior,
    Summary,
    credible_interval,
)
from prcd.methods.prcd_bayes.terms.telling import tell_terms
from prcd.priors.prior import NO_OPINION, Prior

_DISAGREEMENT_TO_WARN = 0.2


def as_estimate(
    found: Posterior,
    model: Model,
    prior: Prior,
    max_lag: int,
    fdr: float,
    cautious: bool,
    rng: np.random.Generator,
) -> Estimate:
    trusts, findings = _trust_table(found.trust_draws, prior), deepcopy(model.findings)
    tell_terms(found, model.likelihood.rows, model.shapes, findings)
    _warn(found, findings, trusts)
    matrices = _matrices(found.summary, model, max_lag, fdr, cautious) | model.shape_marks(max_lag)
    dynamics = drawn_dynamics(found, model, matrices, deepcopy(rng))
    source_trust = found.pair_trust * (trusts["opinions"].to_numpy() > 0)[:, None, None]
    return Estimate(
        matrices.pop("weights"),
        matrices.pop("graph"),
        lag_scores=matrices["probability"],
        scores=matrices.pop("scores"),
        matrices=matrices | {"trust": source_trust.mean(axis=0), "source_trust": source_trust},
        details={
            "findings": findings.table(),
            "prior_trust": trusts,
            "model_trust": model.overall_trust,
            "equation_trust": dict(zip(findings.names, model.equation_trust, strict=True)),
            "misfit": {check: float(values.mean()) for check, values in model.misfit.items()},
            "converged": found.agreement.disagreement <= _DISAGREEMENT_TO_WARN,
            **found.agreement._asdict(),
        },
        dynamics=dynamics,
    )


def _matrices(
    mean: Summary, model: Model, max_lag: int, fdr: float, cautious: bool
) -> dict[str, np.ndarray]:
    edge, link = mean.edge.clip(0, 1), mean.link.clip(0, 1)
    # The two directions of a pair are estimated apart, but exclude each other within a step.
    excess = edge[0] * (1 - 1 / np.maximum(edge[0] + edge[0].T, 1))
    edge[0] -= excess
    link = np.minimum(link, np.maximum(link - excess, edge.max(axis=0)))
    least = (
        least_firm(fdr, len(model.likelihood.rows.values), len(link), model.plain)
        if cautious
        else 0.5
    )
    candidates = edge * ~(cautious & direction_in_doubt(edge, fdr))
    graph = firm_graph(candidates, link * ~model.confounded, fdr, least)
    low, high = credible_interval(mean.present, mean.weight, mean.weight_square)
    matrices = {"scores": link, "undirected": undirected_links(edge * ~model.confounded, graph)}
    by_layer = {"weights": mean.weight, "graph": graph, "probability": edge}
    for name, layers in (by_layer | {"weight_low": low, "weight_high": high}).items():
        matrices[name] = layers
        if len(layers) <= max_lag:
            matrices[name] = np.zeros((max_lag + 1, *layers.shape[1:]), layers.dtype)
            matrices[name][list(model.likelihood.rows.lags)] = layers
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
        warnings.warn(message, DataWarning, stacklevel=6)
    if (disputed := found.agreement.disagreement) > _DISAGREEMENT_TO_WARN:
        warnings.warn(
            f"The chains disagree on {disputed:.0%} of the links, so the probabilities are rough. "
            "Raise n_burn_in, n_samples or n_chains.",
            ConvergenceWarning,
            stacklevel=6,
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
