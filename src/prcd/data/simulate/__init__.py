"""Simulators of time series with a known graph."""
