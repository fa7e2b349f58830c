"""The compiled parts of PRCD-Bayes."""
