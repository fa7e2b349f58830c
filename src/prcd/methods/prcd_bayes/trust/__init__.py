"""The model of a prior: a rater of unknown quality, which the data judges."""
