"""What takes the model's place, as far as it misfits: other views, combined with the prior."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from prcd.data.dataset import off_diagonal
from prcd.data.series import Series
from prcd.methods.prcd_bayes.evidence import views
from prcd.methods.prcd_bayes.evidence.latent_class import combine_with_priors
from prcd.methods.prcd_bayes.model import Model
from prcd.methods.prcd_bayes.sampler import posterior
from prcd.methods.prcd_bayes.sampler.posterior import Posterior, Summary
from prcd.methods.prcd_bayes.sampler.sampling import Sampler
from prcd.priors.prior import Prior, lag_free, log_odds

_LINKS_PER_VARIABLE = 0.85
# The factor on the model's own probability of a pair that a hidden cause explains.
_LEFT_OF_CONFOUNDED = 0.1
# From this probability of a lag-0 link on, the prior may direct a pair.
_LINKED_NOW = 0.05
# An edge above the first probability in every run keeps the second share of the model's own.
_SURE, _AGREED_TRUST = 0.9, 0.85


class Views(NamedTuple):
    alone: Summary
    """The model's own posterior without the prior."""
    others: list[Summary]
    by_past: list[np.ndarray]
    with_present: list[np.ndarray]


def other_views(
    alone: Summary,
    series: Series,
    lags: Sequence[int],
    no_beliefs: Prior,
    sampler: Sampler,
    rng: np.random.Generator,
) -> Views:
    plain = views.plain_likelihoods(series, lags)
    others = [sampler.run(one, no_beliefs, rng).summary for one in plain]
    by_past, with_present = views.pairwise_tests(series, plain[-1].rows)
    return Views(alone, others, by_past, [with_present, views.partial_correlations(plain[-1].rows)])


def with_second_opinion(
    first: Posterior,
    seen: Views,
    model: Model,
    prior: Prior,
    without: Collection[str],
    rng: np.random.Generator,
) -> Posterior:
    """Mixes the model's own posterior, `first`, with the other views. It keeps the share that the
    model is trusted with."""
    hard, d = prior.constraints, len(model.confounded)
    settled = hard.required.any(axis=0) | hard.linked | ~hard.allowed.any(axis=0)
    if not (pairs := off_diagonal(d) & ~settled).any():
        return first
    alone, others, by_past, with_present = seen
    own_view = np.where(model.confounded, _LEFT_OF_CONFOUNDED, 1.0) * alone.link
    rankings = [own_view, *(one.link for one in others), *by_past, *with_present]
    scores, link = np.zeros((d, d)), first.summary.link.copy()
    scores[pairs] = views.fused([ranking[pairs] for ranking in rankings])

    # Ranks alone would find edges in pure noise, so the model bounds how many there are. A model
    # that misfits finds too many, so those count only up to a fixed number.
    believed = (own_view * model.equation_trust)[pairs].sum()
    count = np.clip(own_view[pairs].sum(), 1e-3, max(believed, _LINKS_PER_VARIABLE * d))
    density = count / pairs.sum()
    beliefs = [log_odds(lag_free(source)) for source in prior.sources]
    readings = [np.array([one[pairs], one.T[pairs]]) for one in beliefs]
    link[pairs], trust = combine_with_priors(scores[pairs], readings, density, rng)
    second = first._replace(
        summary=_spread_over_lags(link, posterior.mixture([first.summary, *others])),
        trust_draws=trust,
        pair_trust=trust[..., 0].mean(axis=0)[:, None, None],
        agreement=first.agreement._replace(disagreement=0.0),
    )
    agreed = _agreed([alone, *others], by_past, pairs) & ~model.confounded
    agreed &= "agreement" not in without
    found = posterior.blend(first, second, np.maximum(model.trust, _AGREED_TRUST * agreed), pairs)
    # An interval says how large an edge is that the model holds, whatever the views make of it.
    held = (first.summary.link > 0.5) & ~model.confounded
    moments = (
        np.where(held, *pair) for pair in zip(first.summary[2:], found.summary[2:], strict=True)
    )
    found = found._replace(summary=Summary(*found.summary[:2], *moments))
    if "prior_direction" in without or not prior.has_beliefs:
        return found
    transposed = (trust[..., 1] > 0).mean(axis=0) > 0.5
    beliefs = [one.T if flip else one for one, flip in zip(beliefs, transposed, strict=True)]
    free = pairs & pairs.T & hard.allowed[0] & hard.allowed[0].T
    now = np.minimum(alone.edge[0] + alone.edge[0].T, 1.0) * free
    return found._replace(summary=_directed(found.summary, now, scores, beliefs, density, rng))


def _agreed(runs: list[Summary], by_past: list[np.ndarray], pairs: np.ndarray) -> np.ndarray:
    """The lagged edges that every run is sure of, and that are among the d best of every test of
    single pairs. They do not rest on the model."""
    sure = [(run.edge[1:] > _SURE).any(axis=0) for run in runs]
    leading = [shares >= np.sort(shares[pairs])[-len(pairs) :][0] for shares in by_past]
    return np.all([*sure, *leading], axis=0)


def _spread_over_lags(link: np.ndarray, runs: Summary) -> Summary:
    """The lags and weights of a linked pair are those that the runs gave it when it was linked."""
    edge = link * np.minimum(runs.edge / np.maximum(runs.link, 1e-300), 1.0)
    scale = edge / np.maximum(runs.present, 1e-12)
    return Summary(edge, link, edge, runs.weight * scale, runs.weight_square * scale)


def _directed(
    found: Summary,
    now: np.ndarray,
    scores: np.ndarray,
    beliefs: list[np.ndarray],
    density: float,
    rng: np.random.Generator,
) -> Summary:
    """Lets the priors direct the pairs that are linked within a step, with the chances `now`.

    There the data's direction is right only if the model is exactly so. A prior is therefore judged
    by which pairs it links, whichever way, and has its say as far as it prefers one direction.
    """
    if not (linked := now > _LINKED_NOW).any():
        return found
    upper = np.triu(off_diagonal(len(now)))
    either = [np.maximum(one, one.T)[upper][None] for one in beliefs]
    ranks = views.fused([np.maximum(scores, scores.T)[upper]])
    trust = combine_with_priors(ranks, either, 2 * density, rng).trust[..., 0].clip(0)
    forward = expit(trust @ np.array([(one - one.T)[linked] for one in beliefs]))
    influence, preferred = np.zeros((2, *now.shape))
    preference = (2 * forward - 1) ** 2 + 1e-12
    influence[linked] = now[linked] * preference.mean(axis=0)
    preferred[linked] = np.average(forward, axis=0, weights=preference)

    def moved(layers: np.ndarray) -> np.ndarray:
        return np.array(
            [
                (1 - influence) * layers[0] + influence * preferred * (layers[0] + layers[0].T),
                *layers[1:],
            ]
        )

    edge = moved(found.edge).clip(max=1)
    link = np.maximum(found.link + edge[0] - found.edge[0], edge.max(axis=0))
    return Summary(edge, link, moved(found.present).clip(max=1), *map(moved, found[-2:]))
