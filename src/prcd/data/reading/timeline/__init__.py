"""Brings the series of one or more files to one clock and one step."""
