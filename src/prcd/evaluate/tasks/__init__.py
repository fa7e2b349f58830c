"""Scores one answer against the solution of its question. No answer counts as a miss.

Each task's module has a class that sets an answer beside its solution, and its `METRICS`, which are
functions of that. A metric is NaN only where the question does not call for it.
"""
