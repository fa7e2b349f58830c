"""The rows to come, under a plan and under business as usual."""
