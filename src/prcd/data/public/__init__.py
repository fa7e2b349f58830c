"""Public benchmarks: who made them, where they come from, and how to read them."""
