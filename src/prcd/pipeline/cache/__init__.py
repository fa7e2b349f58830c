"""The keys of results, and the files that keep them."""
