"""The commands that ask a fitted model about rows of data."""
