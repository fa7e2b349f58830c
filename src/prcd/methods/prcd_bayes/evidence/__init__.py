"""Checks of the equations, and other views of the data for those that fail."""
