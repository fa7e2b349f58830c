"""The one engine that runs a fitted system forward, for all its draws at once."""
