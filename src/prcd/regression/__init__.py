"""Least squares on time series and panels: designs, unit and date effects, and robust errors."""
