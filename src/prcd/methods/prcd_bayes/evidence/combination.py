"""The trained combination of the posterior, the views and the checks.

    share  = min(1, 1.15 / (1 + exp(weights · doubt features)))
    causes = share · posterior + (1 − share) · logistic(weights · edge features)

So where nothing raises a doubt, it gives the posterior back. A second set of weights on the edge
features says in the same way whether a pair's likelier direction holds too, given that the other
does.
"""

import csv
from collections import defaultdict
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from prcd.methods.prcd_bayes.evidence.inputs import Facts, Features
from prcd.methods.prcd_bayes.evidence.pairs import Pairs, log_odds_of

WEIGHTS_FILE = Path(__file__).with_suffix(".csv")
SHARE_STRETCH = 1.15
"""A logistic curve never reaches 1. Stretched by this factor, the posterior's share does."""
PUBLIC_OFFSET = -0.3
"""Real data is harder than the simulations, so where the posterior is in doubt, the final log odds
are lower by this much. It is the one number that was fitted on the public suite."""
REVERSE = "log odds of the reverse"
"""The one input of the part `mutual` that is no edge feature, but the result of `causes`."""


class TrainedWeights(NamedTuple):
    """The weight of each feature, by its name, in each part of the combination."""

    doubt: dict[str, float]
    causes: dict[str, float]
    mutual: dict[str, float]


class Combined(NamedTuple):
    pairs: Pairs
    posterior_share: np.ndarray
    """[cause, effect]: how far each probability is the posterior's own."""


@cache
def shipped_weights() -> TrainedWeights:
    parts: dict[str, dict[str, float]] = defaultdict(dict)
    with WEIGHTS_FILE.open(encoding="utf-8", newline="") as table:
        for row in csv.DictReader(table):
            parts[row["part"]][row["input"]] = float(row["weight"])
    return TrainedWeights(**parts)


def combine(facts: Facts, weights: TrainedWeights) -> Combined:
    features = Features(facts)
    doubt = np.zeros(facts.free.shape)
    for name, value in features.of_doubt():
        doubt += weights.doubt[name] * value
    causes_odds = np.zeros(facts.free.shape)
    mutual_odds = np.zeros(facts.free.shape)
    for name, value in features.of_edges():
        causes_odds += weights.causes[name] * value
        mutual_odds += weights.mutual[name] * value

    share = np.where(facts.free, posterior_share(doubt), 1.0)
    causes = mixed(share, facts.pairs.causes, expit(causes_odds))
    mutual_odds += weights.mutual[REVERSE] * log_odds_of(causes.T)
    mutual = causes * mixed(share, facts.pairs.reverse_given, expit(mutual_odds))
    # The weights were trained on the less likely direction of each pair.
    mutual = np.where(causes <= causes.T, mutual, mutual.T)
    return Combined(Pairs(causes, (mutual + mutual.T) / 2).coherent(), share)


def posterior_share(doubt: np.ndarray) -> np.ndarray:
    return np.minimum(SHARE_STRETCH * expit(-doubt), 1.0)


def mixed(share: np.ndarray, posterior: np.ndarray, from_features: np.ndarray) -> np.ndarray:
    return share * posterior + (1 - share) * from_features
