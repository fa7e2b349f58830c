"""Weighs what was stated about an effect's size against the data, and learns whom to trust.

Each source is either sound, and then measures the effect with its stated error, or useless, and
then says nothing. A belief may be useless. An experiment is sound, and beside one it is the data
that may be useless, since a hidden cause can bias it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.interpolate import make_interp_spline
from scipy.special import ndtr, softmax
from scipy.stats import norm

from prcd.data.reading.knowledge.size import StatedSize
from prcd.effects.checks import Estimate
from prcd.effects.wording import Wording
from prcd.findings import Finding
from prcd.regression.errors import HIGH, LOW, Z_95
from prcd.words import counted

BORNE_OUT, CONTRADICTED, UNSETTLED = "borne out", "contradicted", "unsettled"
COLUMNS = ["source", "size", "std_error", "trust", "verdict"]

_SOUND_BELIEF = 0.6
_SOUND_BESIDE_EXPERIMENT = 0.1
"""The chances before the data: that a belief is sound, and that nothing biases the data. They were
chosen on simulated trials."""
_KNOTS = Z_95 / 4 * np.arange(-6, 7)
SHARES = ndtr(_KNOTS)
_MOST_TOLD = 3


class Weighed(NamedTuple):
    estimate: Estimate
    table: pd.DataFrame
    """A row for each statement."""
    notes: Sequence[str] = ()
    findings: Sequence[Finding] = ()


class _Source(NamedTuple):
    quantiles: np.ndarray
    """Of the size, if this source alone were known and sound. They are at the `SHARES`."""
    chance: float
    """That it is sound."""

    @property
    def centre(self) -> float:
        return float(np.median(self.quantiles))

    @property
    def magnitude(self) -> float:
        low, high = np.interp([-1, 1], _KNOTS, self.quantiles)
        return float(np.hypot(self.centre, high - low))

    @property
    def points(self) -> np.ndarray:
        return make_interp_spline(_KNOTS, self.quantiles, k=1)(np.linspace(-8, 8, 1601))

    def log_density(self, sizes: np.ndarray) -> np.ndarray:
        """Between two quantiles, and beyond the last, it is a piece of a normal density."""
        z = make_interp_spline(self.quantiles, _KNOTS, k=1)
        return norm.logpdf(z(sizes)) + np.log(z(sizes, nu=1))


def weighed(
    alone: Estimate,
    stated: Sequence[StatedSize],
    words: Wording,
    quantiles: np.ndarray | None = None,
) -> Weighed:
    """The data's `quantiles` are at the `SHARES`. Without them, its doubt is taken as normal."""
    if not stated:
        return Weighed(alone, pd.DataFrame(columns=COLUMNS))
    beliefs = [one for one in stated if not one.is_experiment]
    experiment = _pooled([one for one in stated if one.is_experiment])
    if quantiles is None:
        quantiles = alone.per_unit + _KNOTS * (alone.high - alone.low) / (2 * Z_95)
    # An exact fit has no spread, and a density needs some.
    least = 1e-9 * max(np.abs(quantiles).max(), *(one.std_error for one in stated))
    data = _Source(quantiles + least * _KNOTS, _SOUND_BESIDE_EXPERIMENT if experiment else 1.0)
    sources = [data, *(_source(one, _SOUND_BELIEF) for one in beliefs)]
    sources += [_source(experiment, 1.0)] if experiment else []
    estimate, trusts = _posterior(sources)

    of_beliefs = iter(trusts[1:])
    rows = [
        ("experiment", one.size, one.std_error, 1.0, verdict(alone, one))
        if one.is_experiment
        else ("belief", one.size, one.std_error, next(of_beliefs), verdict(alone, one))
        for one in stated
    ]
    table = pd.DataFrame(rows, columns=COLUMNS)
    without = f"{words.size(alone.per_unit)} {words.interval(alone.low, alone.high)}"
    notes = [f"That uses {counted(len(stated), 'stated size')}. The data alone gives {without}."]
    told = zip(beliefs[:_MOST_TOLD], trusts[1:], strict=False)
    notes += [_about_belief(belief, trust, alone, words) for belief, trust in told]
    if experiment and verdict(alone, experiment) == CONTRADICTED:
        return Weighed(estimate, table, notes, [_confounded(alone, experiment, words)])
    if experiment:
        notes.append(f"It does not conflict with the experiment's {words.size(experiment.size)}.")
    return Weighed(estimate, table, notes)


def verdict(alone: Estimate, stated: StatedSize) -> str:
    """To bear a size out, the data must be about as sharp as the statement, or sharp enough to
    have refuted half of it."""
    excess, error = _excess(alone, stated)
    if abs(excess) > Z_95 * error:
        return CONTRADICTED
    half_width = (alone.high - alone.low) / 2
    is_sharp = half_width < max(Z_95 * stated.std_error, abs(stated.size) / 2)
    return BORNE_OUT if is_sharp else UNSETTLED


def _excess(alone: Estimate, stated: StatedSize) -> tuple[float, float]:
    """By how much the data's estimate exceeds the statement, and the standard error of that."""
    nearer_end = alone.low if stated.size < alone.per_unit else alone.high
    error = np.hypot((nearer_end - alone.per_unit) / Z_95, stated.std_error)
    return alone.per_unit - stated.size, float(error)


def _pooled(experiments: list[StatedSize]) -> StatedSize | None:
    """If they disagree by more than their errors allow, the pooled error grows by as much."""
    if not experiments:
        return None
    sizes, errors = np.array([(one.size, one.std_error) for one in experiments]).T
    weights = (errors.min() / errors) ** 2
    mean = np.average(sizes, weights=weights)
    disagreement = (((sizes - mean) / errors) ** 2).sum() / max(len(sizes) - 1, 1)
    error = errors.min() * np.sqrt(max(disagreement, 1.0) / weights.sum())
    return experiments[0]._replace(size=float(mean), std_error=float(error))


def _source(stated: StatedSize, chance: float) -> _Source:
    return _Source(stated.size + stated.std_error * _KNOTS, chance)


def _posterior(sources: list[_Source]) -> tuple[Estimate, list[float]]:
    """The size, and for each source the chance that it is sound. Both are sums over a grid."""
    points = np.concatenate([source.points for source in sources])
    edges = np.union1d(points, np.linspace(points.min(), points.max(), 2000))
    sizes = (edges[1:] + edges[:-1]) / 2
    # A useless source names any size of the order of those at hand.
    magnitudes = [source.magnitude for source in sources]
    log_mass = np.log(np.diff(edges))
    soundness = []
    for source, magnitude in zip(sources, magnitudes, strict=True):
        if_sound = np.log(source.chance) + source.log_density(sizes)
        either = if_sound
        if source.chance < 1:
            scale = np.hypot(magnitude, np.median(magnitudes))
            if_useless = np.log1p(-source.chance) + norm.logpdf(source.centre, 0, scale)
            either = np.logaddexp(if_sound, if_useless)
        soundness.append(np.exp(if_sound - either))
        log_mass += either
    mass = softmax(log_mass)
    quantiles = np.interp([0.5, LOW, HIGH], np.append(0, mass.cumsum()), edges)
    return Estimate(*map(float, quantiles)), [float(mass @ one) for one in soundness]


def _about_belief(belief: StatedSize, trust: float, alone: Estimate, words: Wording) -> str:
    outcomes = {
        BORNE_OUT: "the data bears it out",
        CONTRADICTED: "the data contradicts it",
        UNSETTLED: "the data is too weak to test it",
    }
    said = words.give_or_take(belief.size, belief.std_error)
    return f"The belief of {said}, has the trust {trust:.2f}: {outcomes[verdict(alone, belief)]}."


def _confounded(alone: Estimate, experiment: StatedSize, words: Wording) -> Finding:
    _, error = _excess(alone, experiment)
    return words.warning(
        "confounded",
        "The data looks confounded: it gives {excess} than the experiment's {stated}. The answer "
        "follows the experiment.",
        excess=words.excess(alone.per_unit, experiment.size, Z_95 * error),
        stated=words.size(experiment.size),
    )
