"""The further analyses that an experiment can ask for by name."""
