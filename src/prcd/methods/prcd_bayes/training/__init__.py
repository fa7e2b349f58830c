"""Trains the combination of evidence in PRCD-Bayes on simulations."""
