"""Solvers and adapters that the baselines run on."""
