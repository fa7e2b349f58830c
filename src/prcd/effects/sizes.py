"""Weighs what was stated about an effect's size against the data, and learns whom to trust.

Each source is either sound, and then measures the effect with its stated error, or useless, and
then says nothing. A belief may be useless. An experiment is sound, and beside one it is the data
that may be useless, since a hidden cause can bias it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri, softmax
from scipy.stats import norm

from prcd.data.reading.knowledge.size import StatedSize
from prcd.effects.checks import Estimate
from prcd.effects.wording import Wording
from prcd.errors import with_name
from prcd.regression.errors import Z_95
from prcd.words import counted

BORNE_OUT, CONTRADICTED, UNSETTLED = "borne out", "contradicted", "unsettled"
COLUMNS = ["source", "size", "std_error", "trust", "verdict"]

_SOUND_BELIEF = 0.5
_SOUND_BESIDE_EXPERIMENT = 0.25
"""The chances before the data: that a belief is sound, and that nothing biases the data."""
_STANDARD_POINTS = ndtri(np.linspace(1e-4, 1 - 1e-4, 801))
_MOST_TOLD = 3


class Weighed(NamedTuple):
    estimate: Estimate
    table: pd.DataFrame
    """A row for each statement."""
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()


class _Source(NamedTuple):
    """Its error may differ on the two sides."""

    centre: float
    below: float
    above: float
    chance: float
    """That it is sound."""

    @property
    def points(self) -> np.ndarray:
        z = np.concatenate([[-8, -6, -5, -4.3], _STANDARD_POINTS, [4.3, 5, 6, 8]])
        return self.centre + z * np.where(z < 0, self.below, self.above)

    def log_density(self, sizes: np.ndarray) -> np.ndarray:
        errors = np.where(sizes < self.centre, self.below, self.above)
        return norm.logpdf(sizes, self.centre, errors)


def weighed(alone: Estimate, stated: Sequence[StatedSize], words: Wording) -> Weighed:
    if not stated:
        return Weighed(alone, pd.DataFrame(columns=COLUMNS))
    beliefs = [one for one in stated if not one.is_experiment]
    experiment = _pooled([one for one in stated if one.is_experiment])
    least = 1e-6 * min(one.std_error for one in stated)
    data = _Source(
        alone.per_unit,
        max((alone.per_unit - alone.low) / Z_95, least),
        max((alone.high - alone.per_unit) / Z_95, least),
        _SOUND_BESIDE_EXPERIMENT if experiment else 1.0,
    )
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
    return _Source(stated.size, stated.std_error, stated.std_error, chance)


def _posterior(sources: list[_Source]) -> tuple[Estimate, list[float]]:
    """The size, and for each source the chance that it is sound. Both are sums over a grid."""
    points = np.concatenate([source.points for source in sources])
    edges = np.union1d(points, np.linspace(points.min(), points.max(), 2000))
    sizes = (edges[1:] + edges[:-1]) / 2
    # A useless source names any size of the order of those at hand.
    magnitudes = [np.hypot(x.centre, Z_95 * max(x.below, x.above)) for x in sources]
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
    quantiles = np.interp([0.5, 0.025, 0.975], np.append(0, mass.cumsum()), edges)
    return Estimate(*map(float, quantiles)), [float(mass @ one) for one in soundness]


def _about_belief(belief: StatedSize, trust: float, alone: Estimate, words: Wording) -> str:
    outcomes = {
        BORNE_OUT: "the data bears it out",
        CONTRADICTED: "the data contradicts it",
        UNSETTLED: "the data is too weak to test it",
    }
    said = f"{words.size(belief.size)}, give or take {words.size(belief.std_error)}"
    return f"The belief of {said}, has the trust {trust:.2f}: {outcomes[verdict(alone, belief)]}."


def _confounded(alone: Estimate, experiment: StatedSize, words: Wording) -> str:
    excess, error = _excess(alone, experiment)
    ends = abs(excess) - Z_95 * error, abs(excess) + Z_95 * error
    text = (
        f"The data looks confounded: it gives {words.size(abs(excess))} "
        f"{'more' if excess > 0 else 'less'} {words.interval(*ends)} than the experiment's "
        f"{words.size(experiment.size)}. The answer follows the experiment."
    )
    return with_name("confounded", text)
