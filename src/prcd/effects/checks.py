"""Tries to break an answer. A check describes the answer, and never alters it.

All but the last two use the analysis that has the most weight.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from prcd.effects.averaging.analyses import Analysis, whole_response
from prcd.effects.averaging.regression import Added, Regression
from prcd.effects.wording import Wording
from prcd.regression.errors import Z_95

_PLACEBO_SHIFTS = np.linspace(0.1, 0.9, 20)
"""As shares of a series' length."""
_FEWEST_PLACEBOS = 5
_MOST_FALSE_ALARMS = 0.2
_CLEAR_T_VALUE = 3.0
_NOTABLE_SHARE = 0.01
"""Of what is unexplained in the target. Long data makes even less than this clear."""
_LEAST_AGREEMENT = 0.8
_POWER = 0.8


class Check(NamedTuple):
    check: str
    figure: float
    passed: bool | None
    """It is None where there was nothing to test."""
    verdict: str


class Estimate(NamedTuple):
    per_unit: float
    low: float
    high: float

    @property
    def holds_zero(self) -> bool:
        return self.low <= 0 <= self.high


def placebo(leading: Regression, words: Wording) -> Check:
    """Adds the cause again, at times when it cannot have acted. The figure is the share of those
    copies that seem to have an effect."""
    name = "shifted in time"
    rows = leading.design.variables.rows
    length = np.bincount(rows.stretch)[rows.stretch]
    first = np.arange(len(rows)) - rows.position
    found = []
    for shift in np.unique(np.ceil(_PLACEBO_SHIFTS * rows.typical_length).astype(int)):
        moved = first + (rows.position + shift) % length
        if added := leading.added(leading.felt[moved]):
            found.append(abs(added.t_value) > Z_95)
    if len(found) < _FEWEST_PLACEBOS:
        return Check(name, np.nan, None, f"Moved in time, {words.cause} only repeats itself.")
    share = float(np.mean(found))
    text = f"Of {len(found)} copies of {words.cause} that were moved in time, {sum(found)} seem to "
    if share <= _MOST_FALSE_ALARMS:
        return Check(name, share, True, text + "have an effect, as chance would have it.")
    advice = "That is more than chance gives, so the interval may be too narrow."
    return Check(name, share, False, f"{text}have an effect. {advice}")


def early_movement(leading: Regression) -> Added | None:
    """The clearer coefficient, of the cause's next value and of the mean of its next four."""
    design = leading.design
    if not design.order:
        return None
    first = min(design.spread.lags) - 1
    ahead = design.past.columns(range(first, first - 4, -1))
    found = filter(None, [leading.added(ahead[0]), leading.added(np.mean(ahead, axis=0))])
    return max(found, key=lambda added: abs(added.t_value), default=None)


def moves_first(leading: Regression) -> bool:
    """Whether the target clearly moves before the cause, and by enough to matter."""
    early = early_movement(leading)
    least = max(_CLEAR_T_VALUE, np.sqrt(_NOTABLE_SHARE * leading.freedom))
    return early is not None and abs(early.t_value) > least


def order_in_time(leading: Regression, words: Wording) -> Check:
    """The figure is the t value of the cause's later values, as an explanation of the target."""
    name = "before the cause"
    if (early := early_movement(leading)) is None:
        return Check(name, np.nan, None, "These rows cannot tell what moves first.")
    if abs(early.t_value) <= _CLEAR_T_VALUE:
        text = f"{words.target} does not clearly move before {words.cause} does."
        return Check(name, early.t_value, True, text)
    if not moves_first(leading):
        text = (
            f"{words.target} moves a little before {words.cause} does, but that is under "
            f"{_NOTABLE_SHARE:.0%} of what is unexplained in it."
        )
        return Check(name, early.t_value, True, text)
    text = (
        f"{words.target} moves before {words.cause} does. Either the cause answers the target, or "
        "it is foreseen, or both follow something else."
    )
    return Check(name, early.t_value, False, text)


def hidden_cause(leading: Regression, estimate: Estimate, words: Wording) -> Check:
    """The figure is the robustness value of Cinelli and Hazlett (2020)."""
    name = "hidden cause"
    if estimate.holds_zero:
        return Check(name, np.nan, None, "There is no clear effect to explain away.")
    response = whole_response(leading.design, leading.fit)
    strength = response.so_far[-1] ** 2 / max(response.variance[-1] * leading.freedom, 1e-100)
    needed = 2 / (1 + np.sqrt(1 + 4 / max(strength, 1e-100)))
    text = (
        f"To explain the effect away, a hidden cause would have to account for {needed:.0%} of "
        f"what is unexplained in both {words.cause} and {words.target}."
    )
    measured = _control_strengths(leading, response.jacobian[:, -1])
    if not measured:
        return Check(name, needed, None, f"{text} No measured control is there to compare with.")
    control = max(measured, key=lambda control: measured[control].bias)
    of_cause, of_target = measured[control]
    passed = bool(measured[control].bias < strength)
    text += (
        f" The strongest control, {control!r}, accounts for {of_cause:.0%} and {of_target:.0%}, "
        f"so one as strong {'could not' if passed else 'could'} do it."
    )
    return Check(name, needed, passed, text)


def detectable(estimate: Estimate, words: Wording) -> Check:
    """The figure is the effect that would be found in four of five such data sets."""
    error = (estimate.high - estimate.low) / (2 * Z_95)
    smallest = float((Z_95 + ndtri(_POWER)) * error)
    text = (
        f"This data would most likely have shown an effect of {words.size(smallest)} or more, "
        "either way. A smaller one may well be there."
    )
    return Check("smallest detectable effect", smallest, None, text)


def agreement(analyses: Sequence[Analysis], step: int, estimate: Estimate, words: Wording) -> Check:
    """The figure is the weight of the analyses whose own interval holds the answer."""
    weights = np.array([one.weight for one in analyses])
    centres = np.array([one.so_far[step] for one in analyses])
    errors = np.array([one.error[step] for one in analyses])
    holds = np.abs(centres - estimate.per_unit) <= Z_95 * errors + 1e-6 * abs(estimate.per_unit)
    share = float(weights[holds].sum() / weights.sum())
    low, high = np.quantile(centres, [0.05, 0.95], weights=weights, method="inverted_cdf")
    span = f"nine in ten of them, by weight, lie from {words.size(low)} to {words.size(high)}"
    if share >= _LEAST_AGREEMENT:
        return Check("agreement", share, True, f"The analyses agree: {span}.")
    return Check("agreement", share, False, f"The answer depends on the analysis: {span}.")


class _Strength(NamedTuple):
    """A control's partial R² with the cause, and with the target."""

    of_cause: float
    of_target: float

    @property
    def bias(self) -> float:
        """The square of the most that leaving it out could do, on the scale of Cohen's f."""
        return self.of_cause * self.of_target / max(1 - self.of_cause, 1e-12)


def _control_strengths(leading: Regression, gradient: np.ndarray) -> dict[str, _Strength]:
    numbers: dict[str, list[int]] = defaultdict(list)
    for term in leading.fit.setting.terms:
        if term.control is not None:
            numbers[term.control] += leading.design.numbers(term)
    with_effect = leading.inverse[:, -len(gradient) :] @ gradient
    squares = leading.residual @ leading.residual
    found = {}
    for control, own in numbers.items():
        places = np.flatnonzero(np.isin(leading.fit.background.numbers, own))
        precision = np.linalg.pinv(leading.inverse[np.ix_(places, places)], hermitian=True)
        explained = leading.coefficients[places] @ precision @ leading.coefficients[places]
        shared = with_effect[places] @ precision @ with_effect[places]
        of_cause = shared / (with_effect[-len(gradient) :] @ gradient)
        found[control] = _Strength(of_cause, explained / (explained + squares + 1e-100))
    return found
