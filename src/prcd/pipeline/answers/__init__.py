"""Experiments on the answers of a fit, in worlds whose counterfactuals are known exactly."""
