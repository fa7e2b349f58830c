"""Worlds of many kinds, most of which no structural VAR describes."""
