"""A pilot chain finds a graph, whose equations are offered what they lack.

Each step takes a draft of the equations and returns the next. None changes the draft that it took,
and only the random generator moves on.
"""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

from prcd.methods.prcd_bayes.noise import slow_noise
from prcd.methods.prcd_bayes.noise.orientation import evened_out, orientation_evidence
from prcd.methods.prcd_bayes.noise.weights import Weights, fit_weights, widening, with_weights
from prcd.methods.prcd_bayes.readings import Readings
from prcd.methods.prcd_bayes.sampler.pilot import Pilot, run_pilot
from prcd.methods.prcd_bayes.sampler.problem import Likelihood, Problem
from prcd.methods.prcd_bayes.sampler.rows import FittedRows
from prcd.methods.prcd_bayes.sampler.slab_factors import slab_factors
from prcd.methods.prcd_bayes.terms import own_past, windows
from prcd.methods.prcd_bayes.terms.labels import label_evidence
from prcd.methods.prcd_bayes.terms.of_time import held_together_odds, time_terms
from prcd.methods.prcd_bayes.terms.shapes.search import Found, fit_shapes, shape_kinds
from prcd.methods.prcd_bayes.terms.term import Term, Window
from prcd.priors.constraints import Constraints
from prcd.progress import tracked

_MOST_BUILDING_ROUNDS = 2
"""The first graph makes up for missing terms with false edges, so a second round looks again."""
_FEWEST_ROWS_FOR_PROPOSALS = 50
"""In the residuals of fewer, a search would find whatever suits the pilot's graph."""
_LONGEST_FREE_LAG = 2
_LONG_LAG_COST = 1.5
"""A longer lag is one of many, and may have been picked for its fit. These are the log odds against
it, for each factor of e by which it is longer."""
_NOTABLE_DIRECTION_ODDS = 2.0
"""With smaller log odds, the noise hardly tells a link's direction."""
_OWN_PAST_BESIDE_SLOW_NOISE_COST = 1.5
"""The log odds against an equation having dynamics of its own beside slow noise."""
_DOUBTED_DIRECTION = 0.05
"""A link's direction is in doubt if the less likely one has more probability than this."""
_LARGEST_SHOCK = 5.0
"""In standard deviations. A wilder residual would look like a step once its memory is put back."""
LEAST_RESIDUAL_SPREAD = 0.01
"""An equation that leaves less is exact, and its residuals are rounding."""


class Unfiltered(NamedTuple):
    """The equations for checks that treat all alike: with every wild row damped, and with the edges
    that stand in for slow noise."""

    rows: FittedRows
    parents: np.ndarray
    shortfall: np.ndarray
    """The log likelihood by which each falls short of its filtered form."""


class Equations(NamedTuple):
    likelihood: Likelihood
    parents: np.ndarray
    """The pilot's graph, as [effect, column]."""
    unfiltered: Unfiltered
    shapes: Sequence[Found]
    """Their terms are the last of the rows'."""
    weights: Weights
    tied_or_common: np.ndarray
    """The variables whose residuals were not searched."""
    oriented: np.ndarray
    """The variables with a link whose direction their noise tells."""


class _Given(NamedTuple):
    readings: Readings
    rows: FittedRows
    """With the lags alone."""
    constraints: Constraints
    without: Collection[str]
    rng: np.random.Generator


class _Offer(NamedTuple):
    """The columns that the sampler weighs for itself: lags, windows and terms of time."""

    rows: FittedRows
    time_terms: list[Term]
    """As they were proposed, before the rows scaled them."""


class _Fitted(NamedTuple):
    """What is fitted beside one graph, and so anew in each round."""

    terms: Sequence[Term]
    """The longer pasts, and then the shapes."""
    shapes: Sequence[Found]
    evidence: np.ndarray
    """[effect, column of a lag]: log Bayes factors from shapes, labels and the noise."""
    weights: Weights
    damped: FittedRows
    """The offered rows with these terms, and with every wild row damped in place of the weights."""

    @property
    def is_empty(self) -> bool:
        return not self.terms and self.weights.values is None and not self.evidence.any()


class _Graph(NamedTuple):
    """What the last pilot found, and the rows in which it did."""

    rows: FittedRows
    parents: np.ndarray
    slab_factors: np.ndarray
    pilot: Pilot


class _Draft(NamedTuple):
    given: _Given
    offer: _Offer
    fitted: _Fitted
    graph: _Graph
    oriented: np.ndarray
    unfiltered: Unfiltered | None = None
    """Only once filters were tried does it differ from the graph."""


def fit_equations(
    readings: Readings,
    lags: Sequence[int],
    constraints: Constraints,
    without: Collection[str],
    rng: np.random.Generator,
) -> Equations:
    """The prior's beliefs play no part, so that the data is read alike under any."""
    rows = FittedRows(readings.series, lags)
    given = _Given(readings=readings, rows=rows, constraints=constraints, without=without, rng=rng)
    draft = _first_draft(given)
    for _ in tracked(range(_MOST_BUILDING_ROUNDS), "Building the equations"):
        wider = _wider_offer(draft)
        if wider:
            draft = _search(draft._replace(offer=wider))
        was_plain = draft.fitted.is_empty
        draft = _refit(draft)
        if not (was_plain and draft.fitted.is_empty):
            draft = _search(draft)
        elif not wider:
            break
    draft = _orient(draft)
    if "own_past" not in without:
        draft = _try_slow_noise(draft)
    return _finished(draft)


def _first_draft(given: _Given) -> _Draft:
    """A graph beside the terms of time that the variables themselves show."""
    rows = given.rows
    d = rows.n_variables
    terms = []
    if len(rows.lags) > 1:
        terms = time_terms(given.readings.zero_for_common(rows.filled), rows.times, given.without)
    offer = _Offer(rows.with_terms(terms), terms)
    no_evidence = np.zeros((d, rows.n_lag_columns), np.float32)
    nothing = _Fitted(
        terms=(), shapes=(), evidence=no_evidence, weights=Weights(None), damped=offer.rows
    )
    graph = _pilot_graph(given, _likelihood(given, offer.rows, no_evidence, factors=1.0))
    return _Draft(
        given=given,
        offer=offer,
        fitted=nothing,
        graph=graph,
        oriented=np.empty(0, dtype=int),
    )


def _search(draft: _Draft, memory: np.ndarray | None = None) -> _Draft:
    """Finds a new graph, beside all that is offered and fitted."""
    fitted = draft.fitted
    rows = with_weights(draft.offer.rows.with_terms(fitted.terms), fitted.weights.values)
    if memory is not None:
        rows = rows.filtered(memory)
    likelihood = _likelihood(draft.given, rows, fitted.evidence, draft.graph.slab_factors)
    return draft._replace(graph=_pilot_graph(draft.given, likelihood))


def _pilot_graph(given: _Given, likelihood: Likelihood) -> _Graph:
    pilot = run_pilot(Problem(likelihood, given.constraints), given.rng)
    factors = slab_factors(likelihood.rows, pilot.parents)
    return _Graph(rows=likelihood.rows, parents=pilot.parents, slab_factors=factors, pilot=pilot)


def _likelihood(
    given: _Given, rows: FittedRows, evidence: np.ndarray, factors: np.ndarray | float
) -> Likelihood:
    excess = np.maximum(rows.lags, _LONGEST_FREE_LAG) / _LONGEST_FREE_LAG
    lag_costs = (_LONG_LAG_COST * np.log(excess)).astype(np.float32)
    return Likelihood(
        rows=rows,
        evidence=evidence - lag_costs.repeat(rows.n_variables),
        power=given.readings.power,
        slab_factors=factors,
    )


def _wider_offer(draft: _Draft) -> _Offer | None:
    """With the terms of time and the windows that the residuals show to be lacking, if any."""
    given = draft.given
    rows = draft.offer.rows
    if len(rows.lags) == 1 or len(rows.values) < _FEWEST_ROWS_FOR_PROPOSALS:
        return None
    rows = with_weights(rows, draft.fitted.weights.values)
    parents = _offered_parents(draft)
    is_searched = ~given.readings.tied_or_common
    unexplained = _unexplained(rows, parents) * is_searched
    terms = time_terms(unexplained, rows.times, given.without, draft.offer.time_terms)
    return _offer_if_new(draft, terms, _proposed_windows(given, rows, parents, is_searched))


def _offer_if_new(draft: _Draft, terms: list[Term], spans: Sequence[Window]) -> _Offer | None:
    known = draft.offer
    if len(terms) > len(known.time_terms) or _n_pairs(spans) > _n_pairs(known.rows.windows):
        return _Offer(draft.given.rows.with_terms(terms, spans), terms)
    return None


def _offered_parents(draft: _Draft) -> np.ndarray:
    """The graph without the fitted terms."""
    return draft.graph.parents[:, : len(draft.offer.rows.gram)]


def _proposed_windows(
    given: _Given, rows: FittedRows, parents: np.ndarray, effects: np.ndarray
) -> Sequence[Window]:
    if "windows" in given.without or len(rows.values) < _FEWEST_ROWS_FOR_PROPOSALS:
        return ()
    return windows.propose(rows, parents, given.constraints.allowed & effects)


def _n_pairs(spans: Sequence[Window]) -> int:
    return sum(window.pairs.sum() for window in spans)


def _unexplained(rows: FittedRows, parents: np.ndarray) -> np.ndarray:
    """What the causes and terms leave of each variable. It is each residual with the memory put
    back that the variable's own past took out, since that past would hide a step or a cycle."""
    d = rows.n_variables
    residuals = rows.residuals(parents)
    spreads = residuals.std(axis=0)
    bounded = residuals.clip(-_LARGEST_SHOCK * spreads, _LARGEST_SHOCK * spreads)
    shocks = rows.on_all_rows(bounded * (spreads > LEAST_RESIDUAL_SPREAD))
    weights = rows.regression(parents)
    for j in range(d):
        polynomial = np.zeros(rows.lags[-1] + 1)
        polynomial[list(rows.lags)] = -weights[j, j : rows.n_lag_columns : d]
        polynomial[0] = 1
        with np.errstate(over="ignore", invalid="ignore"):
            restored = lfilter([1], polynomial, shocks[:, j])
        if np.abs(restored).max() <= np.abs(shocks[:, j]).sum():  # else that past is explosive
            shocks[:, j] = restored
    return shocks


def _refit(draft: _Draft) -> _Draft:
    """Fits the longer pasts, then the shapes, and then the rows' weights, beside the graph."""
    given = draft.given
    offered = draft.offer.rows
    parents = _offered_parents(draft)
    damped = offered if "heavy_tails" in given.without else offered.damped()

    pasts = _longer_pasts(given, damped, parents)
    with_pasts = damped.with_terms(pasts)
    parents = with_pasts.extended(parents)

    allowed = given.constraints.allowed.reshape(-1, offered.n_variables).T
    may_bend = allowed & ~given.readings.tied_or_common[:, None]
    shapes = fit_shapes(with_pasts, parents, may_bend, shape_kinds(damped, given.without))
    shape_terms = shapes.terms(damped)

    terms = [*pasts, *shape_terms]
    fitted = _Fitted(
        terms=terms,
        shapes=shapes.found,
        evidence=shapes.evidence + label_evidence(with_pasts, parents),
        weights=_row_weights(draft, terms, shapes.found, parents),
        damped=with_pasts.with_terms(shape_terms),
    )
    return draft._replace(fitted=fitted)


def _longer_pasts(given: _Given, rows: FittedRows, parents: np.ndarray) -> list[Term]:
    if "own_past" in given.without:
        return []
    proposed = own_past.propose(rows, parents)
    return [past for past in proposed if not given.readings.common[past.effect]]


def _row_weights(
    draft: _Draft, terms: Sequence[Term], shapes: Sequence[Found], parents: np.ndarray
) -> Weights:
    """From the residuals beside the new terms, under the weights so far."""
    rows = with_weights(draft.offer.rows.with_terms(terms), draft.fitted.weights.values)
    parents = rows.extended(parents)
    for shape in shapes:
        parents[shape.effect, shape.form.causes] = True
    return fit_weights(rows, parents, draft.given.readings.tied_or_common, draft.given.without)


def _orient(draft: _Draft) -> _Draft:
    """Adds what the noise tells of the directions of lag-0 links."""
    fitted = draft.fitted
    d = draft.given.rows.n_variables
    linear = draft.graph.parents.copy()
    for shape in fitted.shapes:  # a shape was given its direction already
        linear[shape.effect, [column for column in shape.form.causes if column < d]] = False

    directions = np.zeros((d, d))
    if "orientation" not in draft.given.without:
        directions = orientation_evidence(fitted.damped, linear)
    evidence = fitted.evidence.copy()
    evidence[:, :d] += directions + evened_out(draft.graph.rows, linear)
    strongest = np.abs(directions - directions.T).max(axis=0)
    oriented = np.flatnonzero(strongest > _NOTABLE_DIRECTION_ODDS)

    draft = draft._replace(fitted=fitted._replace(evidence=evidence), oriented=oriented)
    # The checks would take a link in the wrong direction for a misfit.
    return _search(draft) if oriented.size else draft


def _try_slow_noise(draft: _Draft) -> _Draft:
    """Searches again with a filter on each suspected equation, and keeps those that gain."""
    graph = draft.graph
    guess, simpler = slow_noise.suspected(graph.rows, graph.parents)
    guess = np.where(draft.given.readings.tied_or_common, 0.0, guess)
    guess = _without_doubted_directions(guess, graph)
    if not guess.any():
        return draft
    spans = _proposed_windows(draft.given, graph.rows.filtered(guess), simpler, guess > 0)
    offer = _offer_if_new(draft, draft.offer.time_terms, spans) or draft.offer
    filtered = _search(draft._replace(offer=offer), guess)
    return _keep_filters_that_gain(filtered, before=graph)


def _without_doubted_directions(memory: np.ndarray, graph: _Graph) -> np.ndarray:
    """A filter that suits one direction of a link would decide it, so that must be sure already."""
    same_row = graph.parents[:, : len(memory)]
    linked = same_row | same_row.T
    if not linked[memory > 0].any():
        return memory
    chances = graph.pilot.same_row_probabilities()
    doubted = linked & (np.minimum(chances, chances.T) > _DOUBTED_DIRECTION)
    return np.where(doubted.any(axis=1), 0.0, memory)


def _keep_filters_that_gain(draft: _Draft, before: _Graph) -> _Draft:
    """The graph was found with filters. Each equation that does not gain by its own goes back to
    the parents that it had before."""
    graph = draft.graph
    d = graph.rows.n_variables
    n_added = graph.rows.n_edge_columns - before.rows.n_edge_columns  # by the new windows
    plain = np.insert(before.parents, [before.rows.n_edge_columns] * n_added, False, axis=1)

    memory, gains = slow_noise.confirmed(graph.rows, plain, graph.parents, graph.rows.memory > 0)
    rows = graph.rows.filtered(memory)
    parents = np.where(memory[:, None] > 0, graph.parents, plain)
    evidence = draft.fitted.evidence.copy()
    slow = np.flatnonzero(memory)
    evidence[slow, d + slow] -= _OWN_PAST_BESIDE_SLOW_NOISE_COST
    damped = rows.filtered(np.zeros(d)).damped() if n_added else draft.fitted.damped
    return draft._replace(
        graph=graph._replace(rows=rows, parents=parents, slab_factors=slab_factors(rows, parents)),
        fitted=draft.fitted._replace(evidence=evidence),
        unfiltered=Unfiltered(damped, plain, gains),
    )


def _finished(draft: _Draft) -> Equations:
    """Adds what no pilot should see: the odds of whole cycles, and the widening of the draws."""
    rows = draft.graph.rows
    parents = draft.graph.parents
    likelihood = _likelihood(draft.given, rows, draft.fitted.evidence, draft.graph.slab_factors)
    of_windows = np.zeros((rows.n_variables, rows.n_edge_columns - rows.n_lag_columns), np.float32)
    of_terms = held_together_odds(rows.terms, rows.term_of, parents[:, rows.n_edge_columns :])
    evidence = np.hstack([likelihood.evidence, of_windows, of_terms])
    as_it_is = Unfiltered(draft.fitted.damped, parents, np.zeros(rows.n_variables))
    return Equations(
        likelihood=likelihood._replace(evidence=evidence, widening=widening(rows, parents)),
        parents=parents,
        unfiltered=draft.unfiltered or as_it_is,
        shapes=draft.fitted.shapes,
        weights=draft.fitted.weights,
        tied_or_common=draft.given.readings.tied_or_common,
        oriented=draft.oriented,
    )
