"""The pages of the answers about rows of data."""
