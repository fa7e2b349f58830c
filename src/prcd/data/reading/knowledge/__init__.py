"""Reads what people know about edges, in the forms in which they write it."""
