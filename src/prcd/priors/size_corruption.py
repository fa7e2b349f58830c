"""A prior of controlled quality on the size of the effect that a question asks for."""

from typing import Literal

import numpy as np

from prcd.data.dataset import Dataset
from prcd.data.questions import EffectQuestion, TrueEffect
from prcd.data.seeding import stream
from prcd.errors import InputError
from prcd.parameters import Positive

_FIELDS = [("size", float), ("std_error", float), ("source", "U10")]


def size(
    dataset: Dataset,
    seed: int,
    *,
    spread: Positive = 0.25,
    bias: float = 0.0,
    overconfidence: Positive = 1.0,
    source: Literal["belief", "experiment"] = "belief",
) -> np.ndarray:
    """One statement, as an array with the fields `size`, `std_error` and `source`.

    It errs by chance with the standard deviation `spread`, and always by `bias`, both as shares of
    the true size. So a bias of −2 gives the wrong sign. It states an error that is `overconfidence`
    times too small. Where there is no effect, the shares are of the oracle's standard error.
    """
    truth = dataset.solution
    if not (isinstance(dataset.question, EffectQuestion) and isinstance(truth, TrueEffect)):
        raise InputError("A prior on a size needs a question about an effect whose truth is known.")
    unit = truth.per_unit or truth.standard_error
    stated = truth.per_unit + unit * (bias + spread * stream(seed, "prior size").normal())
    return np.array([(stated, abs(unit) * spread / overconfidence, source)], dtype=_FIELDS)
