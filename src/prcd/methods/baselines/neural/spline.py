"""The monotone rational-quadratic spline of neural spline flows (Durkan et al., 2019)."""

from math import log

import torch
from torch import Tensor
from torch.nn import functional

BOUND = 5.0
_MIN_SHARE = 1e-3
_MIN_SLOPE = 1e-3


def n_spline_parameters(bins: int) -> int:
    return 3 * bins - 1


def spline(x: Tensor, parameters: Tensor) -> tuple[Tensor, Tensor]:
    """The image of x and the log of the slope there. Outside ±BOUND it is the identity.

    `parameters` is (3·bins − 1, *x.shape), unconstrained: the bins' widths, their heights, and
    the slopes at the inner knots. All zeros give the identity.
    """
    bins = (len(parameters) + 1) // 3
    raw_widths, raw_heights, raw_slopes = parameters.split([bins, bins, bins - 1])
    inner = _MIN_SLOPE + (1 - _MIN_SLOPE) * functional.softplus(raw_slopes, beta=log(2))
    edge = torch.ones_like(x)[None]
    knots = torch.stack([_knots(raw_widths), _knots(raw_heights), torch.cat([edge, inner, edge])])

    inside = x.clamp(-BOUND, BOUND)
    index = (inside >= knots[0, 1:-1]).sum(0)
    ends = knots.gather(1, torch.stack([index, index + 1]).expand(3, 2, *x.shape))
    left, right, bottom, top, left_slope, right_slope = ends.flatten(0, 1).unbind()

    chord = (top - bottom) / (right - left)
    along = (inside - left) / (right - left)
    before = (1 - along).square()
    across = along * (1 - along)
    after = along.square()
    denominator = chord + (left_slope + right_slope - 2 * chord) * across
    image = bottom + (top - bottom) * (chord * after + left_slope * across) / denominator
    numerator = right_slope * after + 2 * chord * across + left_slope * before
    # The slope is 1 at both ends, so clamping already gives the tails their log slope of zero.
    return image + (x - inside), (numerator * (chord / denominator).square()).log()


def _knots(raw_sizes: Tensor) -> Tensor:
    shares = _MIN_SHARE / len(raw_sizes) + (1 - _MIN_SHARE) * raw_sizes.softmax(0)
    return BOUND * (2 * torch.cat([torch.zeros_like(shares[:1]), shares.cumsum(0)]) - 1)
