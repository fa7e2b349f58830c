"""Analyses of learned trust, and of the quantities that the paper's theory rests on."""

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure

from prcd.data.dataset import off_diagonal
from prcd.data.design import make_design
from prcd.evaluate import comparisons
from prcd.evaluate.metrics import metric_title
from prcd.evaluate.summary import CELL, NO_PRIOR
from prcd.methods.prcd_map.evidence import calibrated
from prcd.methods.prcd_map.outer_loop import l1_factors
from prcd.priors.diagnostics import CONSISTENT_FROM, neighbourhood_consistency
from prcd.priors.prior import lag_free
from prcd.report.benchmark.analyses.results import Analysis, Results
from prcd.report.benchmark.figures import curves
from prcd.report.colours import DARK_GREY, PALETTE

_BLUE = PALETTE["blue"]


def trust(results: Results) -> Analysis:
    fits = results.done[results.done["prior"] != NO_PRIOR].dropna(subset=["trust"])
    table = fits.groupby(CELL, sort=False)["trust"].agg(["count", "mean", "std"]).reset_index()
    note = "PRCD-MAP's τ, and PRCD-Bayes's slope b, averaged over the edges."
    has_figure = (fits["prior_model"] == "random").any()
    return Analysis("Learned trust", note, table, shown=table.head(0) if has_figure else None)


def trust_figure(results: Results) -> Figure | None:
    graded = results.done[results.done["prior_model"] == "random"].dropna(subset=["trust"])
    if graded.empty:
        return None
    return curves(graded, "dataset", "prior_accuracy", "trust", results.styles)


def consistency(results: Results) -> Analysis:
    name, methods = next(iter(results.settings["contrasts"].items()))
    table = comparisons.contrasts(results.fits, {name: methods}, results.metric)
    first_method, _ = methods
    done = results.kept
    fits = done[(done["method"] == first_method) & (done["prior"] != NO_PRIOR)]
    note = f"The neighbourhood consistency of each prior, beside the gain “{name}”."
    if fits.empty or table.empty:
        return Analysis("Neighbourhood consistency", note, pd.DataFrame())
    values = fits["fit"].map(lambda fit: _consistency(results, fit)).rename("consistency")
    means = values.groupby([fits["dataset"], fits["prior"]], sort=False).mean().reset_index()
    table = means.merge(table.drop(columns="contrast"))
    known = table.dropna(subset=["consistency", "effect"])
    if len(known) > 2:
        agreement = known["consistency"].corr(known["effect"], method="spearman")
        note += f" Their rank correlation over {len(known)} settings is {agreement:+.2f}."
    return Analysis("Neighbourhood consistency", note, table)


def consistency_figure(results: Results) -> Figure | None:
    table = consistency(results).table
    if table.empty:
        return None
    known = table.dropna(subset=["consistency", "effect"])
    if known.empty:
        return None
    figure = Figure((7.5, 3.6), layout="constrained")
    axes = sns.scatterplot(known, x="consistency", y="effect", color=_BLUE, ax=figure.subplots())
    axes.vlines(known["consistency"], known["ci_low"], known["ci_high"], _BLUE, linewidth=0.6)
    axes.axhline(0, color=DARK_GREY, linewidth=0.8)
    axes.axvline(CONSISTENT_FROM, color=DARK_GREY, linestyle=":")
    axes.set(ylabel=f"gain in {metric_title(results.metric)}")
    return figure


def _consistency(results: Results, fit: str) -> float:
    design = make_design(results.stored.series(fit).standardised(), 0)
    return neighbourhood_consistency(lag_free(np.asarray(results.stored.prior(fit))), design)


def constants(results: Results) -> Analysis:
    rows = []
    for fit in results.kept.to_dict("records"):
        trust = results.stored.array(fit["fit"], "lag_trust")
        prior = results.stored.prior(fit["fit"])
        if trust is None or prior is None:
            continue
        design = make_design(results.stored.series(fit["fit"]).standardised(), fit["max_lag"])
        cell = {name: fit[name] for name in CELL}
        rows.append(cell | _constants(prior, trust, design.rows))
    table = pd.DataFrame(rows)
    note = (
        "Means over the seeds. c is an edge's factor on the ℓ1 penalty, K = 3·max c / min c, the "
        "inflation of the error bound is ((1 + K) / 4)², and Σ is the regressors' covariance."
    )
    means = table.groupby(CELL, sort=False).mean().reset_index() if rows else table
    return Analysis("Realised constants", note, means)


def _constants(prior: np.ndarray, trust: np.ndarray, regressors: np.ndarray) -> dict[str, float]:
    """`trust` is by lag, and `prior` may be. The factors are those of lag 0."""
    d = prior.shape[-1]
    at_lag_zero = calibrated(prior.reshape(-1, d, d)[0], trust[0])
    factors = l1_factors(at_lag_zero)[off_diagonal(d)]
    cone = 3 * factors.max() / factors.min()
    covariance = regressors.T @ regressors / len(regressors)
    return {
        "min c": factors.min(),
        "median c": np.median(factors),
        "mean c": factors.mean(),
        "max c": factors.max(),
        "cone K": cone,
        "inflation": ((1 + cone) / 4) ** 2,
        "max τ": trust.max(),
        "λmin(Σ)": np.linalg.eigvalsh(covariance).min(),
    }
