"""The schema of a config, and the data, priors and methods that it can name."""
