"""Named effects beside the answers of a fitted graph: for a target, and for a what-if."""
