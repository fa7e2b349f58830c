"""The prior that comes with a data set, such as a call graph or a language model's answers."""

import numpy as np

from prcd.data.dataset import Dataset
from prcd.errors import InputError
from prcd.priors.prior import NO_OPINION


def recorded(dataset: Dataset) -> np.ndarray:
    if dataset.prior is None:
        raise InputError("No prior was recorded with this data set.")
    return np.nan_to_num(dataset.prior, nan=NO_OPINION)
