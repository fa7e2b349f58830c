"""Finds columns that were computed, and not measured."""
