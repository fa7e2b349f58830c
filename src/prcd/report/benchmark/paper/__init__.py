"""The parts of the table for a paper."""
