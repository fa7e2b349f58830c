"""Links that no constant weight describes. Each kind is a subclass of `shape.Shape`."""
