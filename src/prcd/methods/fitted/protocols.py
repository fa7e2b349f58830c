"""What a fitted method may have beyond its graph. Ask with `isinstance`, which also serves for a
user's own method, and for one that an earlier release stored."""

from typing import Protocol, runtime_checkable

import numpy as np
import pandas as pd


@runtime_checkable
class HasProbabilities(Protocol):
    probability_: np.ndarray


@runtime_checkable
class HasEffects(Protocol):
    """Its system is known in the data's units, in one draw or in several."""

    terms_: np.ndarray
    n_draws_: int


@runtime_checkable
class HasFindings(Protocol):
    findings_: pd.DataFrame
    equation_trust_: dict[str, float]


@runtime_checkable
class HasUndirectedLinks(Protocol):
    undirected_: np.ndarray


@runtime_checkable
class HasLinkProbabilities(Protocol):
    link_probability_: np.ndarray


@runtime_checkable
class HasDirections(Protocol):
    oriented_: np.ndarray


@runtime_checkable
class HasMarks(Protocol):
    marks_: np.ndarray


@runtime_checkable
class HasTrustByPrior(Protocol):
    source_trust_: np.ndarray
    prior_trust_: pd.DataFrame


@runtime_checkable
class HasHistory(Protocol):
    history_: pd.DataFrame
