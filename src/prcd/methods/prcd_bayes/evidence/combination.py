"""The trained combination of the posterior, the views and the checks.

    exact  = min(1, 1.15 / (1 + exp(weights · doubts)))
    causes = exact · posterior + (1 − exact) · logistic(weights · clues)

So where nothing raises a doubt, it gives the posterior back. A second set of weights on the clues
says in the same way whether a pair's likelier direction holds too, given that the other does.
"""

import csv
from functools import cache
from pathlib import Path

import numpy as np
from scipy.special import expit

from prcd.methods.prcd_bayes.evidence.inputs import Evidence, Facts
from prcd.methods.prcd_bayes.evidence.pairs import Pairs, log_odds_of

Weights = dict[str, dict[str, float]]
"""For each part, "doubt", "causes" and "mutual", the weight of each input."""

WEIGHTS_FILE = Path(__file__).with_suffix(".csv")
STRETCH = 1.15
PUBLIC_OFFSET = -0.3
"""Real data is harder than the worlds, so where the posterior is in doubt, the final log odds are
lower by this much. It is the one number that was fitted on the public suite."""
REVERSE = "log odds of the reverse"
"""The one input of the part "mutual" that is not a clue, but the result of the part "causes"."""


@cache
def shipped_weights() -> Weights:
    weights: Weights = {}
    with WEIGHTS_FILE.open(encoding="utf-8", newline="") as table:
        for row in csv.DictReader(table):
            weights.setdefault(row["part"], {})[row["input"]] = float(row["weight"])
    return weights


def combine(facts: Facts, weights: Weights) -> tuple[Pairs, np.ndarray]:
    """The probabilities of the pairs, and the share `exact` that the posterior has in each."""
    evidence, own = Evidence(facts), facts.pairs
    doubt, for_causes, for_mutual = np.zeros((3, *facts.free.shape))
    for name, value in evidence.doubts():
        doubt += weights["doubt"][name] * value
    for name, value in evidence.clues():
        for_causes += weights["causes"][name] * value
        for_mutual += weights["mutual"][name] * value
    exact = np.where(facts.free, exact_share(doubt), 1.0)
    causes = exact * own.causes + (1 - exact) * expit(for_causes)
    for_mutual += weights["mutual"][REVERSE] * log_odds_of(causes.T)
    mutual = causes * (exact * reverse_given(own) + (1 - exact) * expit(for_mutual))
    mutual = np.where(causes <= causes.T, mutual, mutual.T)
    return Pairs(causes, (mutual + mutual.T) / 2).coherent(), exact


def exact_share(doubt: np.ndarray) -> np.ndarray:
    return np.minimum(STRETCH * expit(-doubt), 1.0)


def reverse_given(pairs: Pairs) -> np.ndarray:
    """The probability of the reverse, given that a cell's cause causes its effect."""
    return pairs.mutual / np.maximum(pairs.causes, 1e-300)
