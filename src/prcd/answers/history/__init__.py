"""Questions about rows of data: what would have been, and where an incident began."""
