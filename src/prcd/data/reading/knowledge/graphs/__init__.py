"""Graphs as other programs write them: each form becomes a `Drawing`."""
