"""Dated tables of the kinds that users bring, such as a price that changes a few times."""
