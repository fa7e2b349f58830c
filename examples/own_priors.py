"""A prior model of your own: it makes a prior of known quality from the true graph."""

import numpy as np


def specialist(truth, seed, share: float = 0.5):
    """Someone who knows all the causes of a share of the variables, and nothing of the others."""
    generator = np.random.default_rng([seed, 1])  # not the draws of a simulator with this seed
    is_known = generator.random(len(truth)) < share
    beliefs = np.where(truth, 0.9, 0.1)
    beliefs[:, ~is_known] = 0.5
    return beliefs
